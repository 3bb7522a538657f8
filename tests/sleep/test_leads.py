"""Faults of single leads. All faults here are simulated, and put into real data."""

import mne
import numpy as np
import pytest

from mne_icaplus import (
    annotate_channel_artifacts,
    art_detect,
    datasets,
    read_recording,
    repair_channel_artifacts,
    score_windows,
)
from mne_icaplus._kernels.leads import lead_features
from mne_icaplus.benchmark._faults import KINDS, add_faults, as_cells

from ..helpers import as_raw, assert_close, write_edf


@pytest.fixture
def run(data_folder):
    return read_recording(datasets.motor_imagery(4, subject=2, path=data_folder)[0])


@pytest.fixture(scope="module")
def sleep_edf(data_folder):
    recording, hypnogram = datasets.sleep_night(path=data_folder)
    raw = read_recording(recording, preload=False).pick("eeg").load_data()
    rows = score_windows(raw, hypno=hypnogram, method="std").to_rows()
    return raw, hypnogram, np.array([row["stage"] for row in rows])


@pytest.mark.parametrize("lag, length", [(1, 37), (2, 128), (4, 501)])
def test_the_kernel_equals_numpy(rng, lag, length):
    data, starts = rng.integers(-2, 2, (3, 2000)).astype(float), np.array([0, 700])
    data[2, 10:40] = 0
    found = np.empty((2, 2, 7))
    lead_features(data, np.array([2, 0]), starts, length, lag, found)
    for window, start in enumerate(starts):
        whole = data[[2, 0], start : start + lag + length]
        x = whole[:, lag:]
        shifted = np.array([x[:, k * lag : length - (4 - k) * lag] for k in range(5)])
        expected = [
            x.std(axis=1),
            np.sqrt(np.mean(np.diff(shifted, 4, axis=0)[0] ** 2, axis=1)),
            np.sqrt(np.mean((shifted[1] - shifted[0]) ** 2, axis=1)),
            abs(x[:, lag:] - x[:, :-lag]).max(axis=1),
            abs(x[:, 0] - whole[:, 0]),
            (np.ptp(shifted, axis=0) == 0).sum(axis=1),
            [np.isin(row, (row.min(), row.max())).sum() for row in x],
        ]
        assert np.allclose(found[window], np.transpose(expected))


@pytest.mark.parametrize("subject", [1, 2, 4])
def test_faults_in_64_channels(data_folder, subject):
    raw = read_recording(
        datasets.motor_imagery(7, subject=subject, path=data_folder)[0]
    )
    truth = add_faults(raw, share=0.06)
    found = annotate_channel_artifacts(raw)
    marked = as_cells(found, raw, len(truth))
    assert marked[truth > 0].mean() >= 0.95 and marked[truth == 0].mean() <= 0.05
    for number, kind in enumerate(KINDS, 1):
        named = as_cells(found[found.description == f"BAD_{kind}"], raw, len(truth))
        assert named[truth == number].mean() > 0.8


def test_faults_in_each_stage_of_a_night(sleep_edf):
    raw, hypnogram, stages = sleep_edf[0].copy(), *sleep_edf[1:]
    truth = add_faults(raw)
    marked = as_cells(annotate_channel_artifacts(raw, hypnogram), raw, len(truth))
    for stage in set(stages):
        here = (stages == stage)[:, np.newaxis]
        assert marked[here & (truth > 0)].mean() >= 0.95
        assert marked[here & (truth == 0)].mean() <= 0.05


@pytest.mark.parametrize(
    "hertz, microvolts, seconds", [(0.8, 100, 5), (1, 150, 1), (13, 40, 1.5)]
)
def test_slow_waves_k_complexes_and_spindles_are_no_faults(
    sleep_edf, hertz, microvolts, seconds
):
    raw, hypnogram, stages = sleep_edf[0].copy(), *sleep_edf[1:]
    times, chosen = np.arange(100 * seconds) / 100, np.flatnonzero(stages == "N2")[::15]
    wave = (
        1e-6
        * microvolts
        * np.sin(2 * np.pi * hertz * times)
        * np.hanning(len(times)) ** 0.5
    )
    for start in 500 * chosen:
        raw[0, start : start + len(wave)] = (
            raw.get_data(0, start, start + len(wave)) + wave
        )
    marked = as_cells(annotate_channel_artifacts(raw, hypnogram), raw, len(stages))
    assert marked[chosen, 0].mean() <= 0.05


def test_a_lead_that_is_bad_all_night(run, rng):
    run["C3.."] = run.get_data("C3..") + 2e-4 * rng.standard_normal(run.n_times)
    run["P4.."], run["O1..", 900:950] = 1e-7 * rng.standard_normal(run.n_times), np.nan
    marked = as_cells(annotate_channel_artifacts(run), run, 24)
    c3, p4, o1 = map(run.ch_names.index, ("C3..", "P4..", "O1.."))
    assert marked[:, [c3, p4]].all() and marked[1, o1]


def test_a_cropped_edf_on_disk_gives_the_preloaded_result(tmp_path, rng):
    signals = {
        name: 20 * rng.standard_normal(90_000) for name in ("C3", "ECG", "C4", "O1")
    }
    signals["C4"][5000:5500] = 7
    path = write_edf(tmp_path / "a.edf", signals, data_record_duration=3)
    raws = [read_recording(path, preload=x).crop(10.01) for x in (False, True)]
    assert_close(*(art_detect(raw, method="std")[1] for raw in raws), 1e-9)
    found = [annotate_channel_artifacts(raw) for raw in raws]
    assert found[0] == found[1]
    (fault,) = raws[0].set_annotations(found[0]).annotations
    assert (fault["onset"], fault["ch_names"]) == (pytest.approx(50.01), ("C4",))


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize("own", [False, True])
def test_repair(run, date, own):
    raw = run.set_annotations(None).set_meas_date(date).crop(3)
    original, row = raw.get_data(), raw.ch_names.index("C3..")
    reference = raw.copy()
    reference.info["bads"] = ["C3.."]
    reference = reference.interpolate_bads().get_data()[row]
    raw[row, 1600:3200] = 0
    raw["C5..", 2400:4000] = 1e-3
    marks = mne.Annotations([10, 15], 10, "BAD_flat", ch_names=[["C3.."], ["C5.."]])
    if own:
        marks = raw.set_annotations(marks).annotations
    assert repair_channel_artifacts(raw, marks) is raw
    data = raw.get_data()
    changed = np.argwhere(data != original)
    assert set(changed[:, 0]) == {row, row - 1} and (
        changed[:, 1].min(),
        changed[:, 1].max(),
    ) == (1600, 3999)
    errors = [np.std((x - original[row])[1600:2400]) for x in (data[row], reference)]
    assert errors[0] < 1.05 * errors[1]
    assert abs(np.diff(data[row])[[1599, 2399, 3199]]).max() < 1e-9
    recorded = [
        (x["onset"], x["duration"], x["description"], x["ch_names"])
        for x in raw.annotations
    ]
    assert recorded == [
        (13, 10, "repaired", ("C3..",)),
        (18, 10, "repaired", ("C5..",)),
    ]


def test_repair_keeps_a_leads_own_level(run):
    row = run.ch_names.index("C3..")
    run[row] = run.get_data(row) + 0.01
    repair_channel_artifacts(run, mne.Annotations(10, 5, "pop", ch_names=[["C3.."]]))
    assert abs(run.get_data(row) - 0.01).max() < 1e-3


def test_what_cannot_be_repaired_is_marked(rng):
    raw = as_raw(1e-5 * rng.standard_normal((12, 3000)))
    before = raw.get_data()
    many = mne.Annotations(5, 5, "BAD_noisy", ch_names=[raw.ch_names[:4]])
    with pytest.warns(RuntimeWarning, match="5 s were not repaired, because too many"):
        repair_channel_artifacts(raw, many)
    with pytest.warns(RuntimeWarning, match="positions"):
        repair_channel_artifacts(
            raw.set_montage(None), mne.Annotations(20, 2, "x", ch_names=[["F7"]])
        )
    with pytest.raises(ValueError, match="'Q'"):
        repair_channel_artifacts(raw, mne.Annotations(1, 2, "x", ch_names=[["Q"]]))
    assert np.array_equal(raw.get_data(), before)
    assert [(x["onset"], x["description"]) for x in raw.annotations] == [
        (5, "BAD_unrepaired"),
        (20, "BAD_unrepaired"),
    ]
