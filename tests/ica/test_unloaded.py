"""Data on disk give what they give when preloaded."""

import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_icaplus import CSP, ICA, art_detect
from mne_icaplus._solvers.upsampling import Upsampler

from ..helpers import assert_close

pytestmark = pytest.mark.filterwarnings("ignore:The data has not been high-pass")


def mixed_rate_file(path, seconds=600, record=30, rates=(100, 200), n_eeg=6):
    rng = np.random.default_rng(0)
    eeg = rng.standard_normal((n_eeg, n_eeg)) @ rng.laplace(
        size=(n_eeg, seconds * rates[0])
    )
    eeg.reshape(n_eeg, -1, 5 * rates[0])[:, 7::20] *= 10
    signals = [(f"E{k}", row, rates[0]) for k, row in enumerate(eeg)]
    signals += [("ECG", rng.laplace(size=seconds * rates[1]), rates[1])]
    signals += [("EOG", eeg[0, :: rates[0] // 50], 50)]
    edfio.Edf(
        [
            edfio.EdfSignal(10 * x, r, label=n, physical_dimension="uV")
            for n, x, r in signals
        ],
        data_record_duration=record,
    ).write(path)
    return path


def both_ways(path):
    return [
        mne.io.read_raw_edf(path, preload=preload).set_channel_types(
            {"ECG": "ecg", "EOG": "eog"}
        )
        for preload in (False, True)
    ]


@given(st.integers(1, 40), st.integers(1, 999), st.integers(1, 900), st.data())
def test_any_part_of_the_upsampling_is_mnes(n_records, given, more, data):
    signal = 3 + np.random.default_rng(0).standard_normal((2, n_records * given))
    expected = mne.filter.resample(signal, given + more, given, npad=0)
    start = data.draw(st.integers(0, expected.shape[1] - 1))
    upsampler = Upsampler(
        lambda a, b: signal[:, a * given : b * given], n_records, given, given + more
    )
    assert (
        abs(upsampler.read(start, expected.shape[1]) - expected[:, start:]).max()
        < 1e-10
    )


@pytest.mark.parametrize("record, rates", [(30, (100, 200)), (1, (200, 256))])
@pytest.mark.heavy
def test_an_edf_with_several_rates(tmp_path, record, rates):
    raws = both_ways(mixed_rate_file(tmp_path / "a.edf", record=record, rates=rates))
    for raw in raws:
        raw.crop(3.3, 590).set_annotations(mne.Annotations(100.3, 2.1, "BAD"))
    icas = [ICA(random_state=0).fit(raw, decim=3) for raw in raws]
    assert_close(*(ica.unmixing_matrix_ for ica in icas), 1e-7)
    ica = icas[1]
    assert_close(
        *(ica.get_sources(raw, ["EOG"], 12.3).get_data() for raw in raws), 1e-9
    )
    assert_close(*(ica.find_bads_eog(raw, threshold=1.5)[1] for raw in raws), 1e-8)
    assert_close(*(ica.find_bads_ecg(raw)[1] for raw in raws), 1e-8)
    (flags, scores), expected = (art_detect(raw) for raw in raws)
    assert np.array_equal(flags, expected[0]) and flags.sum() >= 5
    assert_close(scores, expected[1], 1e-6)
    assert not raws[0].preload


def test_joined_files_projectors_and_epochs_of_several_rates(tmp_path):
    path = mixed_rate_file(tmp_path / "a.edf", 300)
    raws = [
        mne.concatenate_raws(list(x))
        for x in zip(both_ways(path), both_ways(path), strict=True)
    ]
    for raw in raws:
        raw.set_eeg_reference(projection=True).apply_proj()
    ica = ICA(random_state=0).fit(raws[1])
    assert_close(*(ica.get_sources(raw).get_data() for raw in raws), 1e-9)
    events = mne.make_fixed_length_events(raws[0], start=0.7, duration=7.3)
    epochs = [mne.Epochs(raw, events, reject=dict(eeg=5e-4)) for raw in raws]
    assert_close(*(ica.get_sources(each).get_data() for each in epochs), 1e-9)
    assert epochs[0].drop_log == epochs[1].drop_log and any(epochs[0].drop_log)
    labels = np.arange(len(epochs[0])) % 2
    assert_close(*(CSP().fit_transform(each, labels) for each in epochs), 1e-7)


@pytest.mark.heavy
def test_several_rates_need_little_memory(tmp_path):
    raw = both_ways(mixed_rate_file(tmp_path / "a.edf", 3 * 3600, n_eeg=12))[0]
    art_detect(raw.copy().crop(0, 200), method="std")
    tracemalloc.start()
    art_detect(raw, method="std")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.35 * 12 * raw.n_times * 8


def test_a_real_polysomnogram(data_folder):
    path = data_folder / "clinical/nox_psg.edf"
    raws = [mne.io.read_raw(path, preload=x, verbose="error") for x in (False, True)]
    ica = ICA(random_state=0).fit(raws[1], ["C3", "C4", "O1"])
    every = [x for x in raws[0].ch_names if raws[1].get_data(x).std() > 0]
    assert_close(*(ica.get_sources(x, every, 0.37).get_data() for x in raws), 1e-8)


@pytest.mark.parametrize("kind", ["raw", "epo"])
def test_complex_data(raw, ica, tmp_path, kind):
    inst, read = raw.apply_hilbert(), mne.io.read_raw_fif
    if kind == "epo":
        inst, read = mne.make_fixed_length_epochs(inst, 2), mne.read_epochs
    path = tmp_path / f"a-{kind}.fif"
    inst.save(path, verbose="error")
    unloaded = read(path, preload=False)
    sources = ica.get_sources(unloaded).get_data()
    assert np.iscomplexobj(sources)
    assert_close(sources, ica.get_sources(read(path, preload=True)).get_data())
    with pytest.raises(ValueError, match="real data"):
        ICA().fit(unloaded)
    if kind == "raw":
        with pytest.raises(TypeError, match="real numbers"):
            art_detect(unloaded, window=1)
