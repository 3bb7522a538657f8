"""Our blocks hold what ``get_data`` gives, however a recording was put together."""

import edfio
import mne
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_icaplus._blocks.recording import Recording
from mne_icaplus._io.edf_samples import direct_reader
from mne_icaplus._kernels.pool import open_pool

NAMES, RATE, WINDOW = ["Fz", "Cz", "Pz", "Oz", "Status"], 32, 8
FORMATS = ["edf", "bdf", "mixed.edf", "mixed.bdf", "fif"]
SHARES = st.floats(0, 1)
STEPS = st.one_of(
    st.tuples(st.just("join"), st.integers(0, 2), SHARES, st.booleans()),
    st.tuples(st.just("crop"), SHARES, SHARES),
    st.tuples(st.just("pick"), st.integers(0, 4)),
    st.tuples(st.just("reorder"), st.permutations(range(5))),
)


def write(path, number):
    """Each file has its own length, order of channels and scales."""
    rng, seconds = np.random.default_rng(number), 6 + 3 * number
    is_bdf = path.suffix == ".bdf"
    signal, file = (
        (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    )
    signals = []
    for name in map(str, rng.permutation(NAMES)):
        rate = RATE // 4 if "mixed" in path.name and name == "Pz" else RATE
        values = rng.normal(rng.normal(0, 20), rng.uniform(5, 50), seconds * rate)
        unit = str(rng.choice(["uV", "mV"]))
        signals.append(signal(values, rate, label=name, physical_dimension=unit))
    file(signals).write(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    for number in range(3):
        for kind in FORMATS[:-1]:
            write(folder / f"{number}_raw.{kind}", number)
        mne.io.read_raw(folder / f"{number}_raw.edf").save(folder / f"{number}_raw.fif")
    return folder


def build(folder, kind, chain, preload):
    def opened(number, names):
        raw = mne.io.read_raw(folder / f"{number}_raw.{kind}", preload=preload)
        return raw.reorder_channels(names)

    def crop(raw, *shares):
        first, last = (int(x * (raw.n_times - RATE)) for x in sorted(shares))
        return raw.crop(first / RATE, (last + RATE - 1) / RATE)

    raw = opened(0, NAMES)
    for step, *values in chain:
        names = raw.ch_names
        if step == "join":
            other = crop(opened(values[0], names), values[1], 1)
            raw = mne.concatenate_raws([raw, other] if values[2] else [other, raw])
        elif step == "crop":
            crop(raw, *values)
        elif step == "pick":
            raw.pick([x for x in names if x != NAMES[values[0]]] or names)
        else:
            raw.reorder_channels([names[k] for k in values[0] if k < len(names)])
    return raw


def assert_same(found, right):
    # Upsampling in parts matches to round-off of each channel's own size.
    size = np.abs(right).max(axis=-1, keepdims=True) + 1e-30
    assert_allclose(found / size, right / size, rtol=0, atol=1e-9)


@pytest.mark.heavy
@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=40)
@given(st.lists(STEPS, max_size=6), st.permutations(range(5)), st.integers(1, 5))
@example([("join", 2, 0.0, True), ("crop", 0.5, 0.7)], [3, 0, 1, 2, 4], 2)
@example([("join", 1, 0.3, True), ("crop", 0.6, 0.7), ("pick", 4)], range(5), 4)
def test_blocks_equal_get_data(folder, kind, chain, order, count):
    loaded, unloaded = (build(folder, kind, chain, x) for x in (True, False))
    picks = np.array([k for k in order if k < len(loaded.ch_names)][:count])
    right = loaded.get_data(picks)
    starts = np.arange(1, loaded.n_times - WINDOW, 5)
    with open_pool() as pool:
        for inst in (unloaded, loaded, loaded.get_data()):
            recording = Recording(inst, picks)
            assert_same(np.hstack([*map(recording.read, recording.spans())]), right)
            windows = np.full((len(picks), len(starts), WINDOW), np.nan)

            def keep(run, windows=windows):
                columns = run.starts[:, np.newaxis] + np.arange(WINDOW)
                windows[:, run.which] = run.data[run.rows][:, columns]

            recording.map_windows(keep, starts, WINDOW, pool)
            wanted = right[:, starts[:, np.newaxis] + np.arange(WINDOW)]
            assert_same(*(x.reshape(len(picks), -1) for x in (windows, wanted)))

        options = dict(duration=0.5, reject_by_annotation=False)
        expected = mne.make_fixed_length_epochs(loaded, **options).get_data(picks)
        right = np.hstack(expected)
        kept = np.arange(1, right.shape[1], 3)
        for raw, preload in ((unloaded, False), (loaded, False), (loaded, True)):
            epochs = mne.make_fixed_length_epochs(raw, preload=preload, **options)
            found = np.empty((len(kept), len(picks)))
            Recording(epochs, picks).gather(kept, found, pool)
            assert_same(found.T, right[:, kept])


def test_the_direct_reader_runs_only_where_it_is_proved(folder):
    chain, picks = [("join", 2, 0.0, True), ("crop", 0.5, 0.7)], np.arange(2)
    raw = build(folder, "edf", chain, False)
    span = slice(0, raw.n_times)
    assert_same(direct_reader(raw, picks)(span), raw.get_data(picks))
    assert direct_reader(raw, np.array([NAMES.index("Status")])) is None
    assert direct_reader(build(folder, "edf", chain[:1], False), picks) is None
    assert direct_reader(build(folder, "bdf", chain, False), picks) is None
    raw.__class__ = type("OwnReader", (type(raw),), {})
    assert direct_reader(raw, picks) is None
