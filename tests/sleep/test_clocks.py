"""Events, clock times and pauses never shift a stage."""

import datetime as dt
from types import SimpleNamespace

import edfio
import mne
import numpy as np
import pytest
import yasa

from mne_icaplus import art_detect, read_hypnogram, read_recording, score_windows

from ..helpers import write_edf

STAGES = np.repeat(["N1", "N2", "N3", "REM"], 30)


def staged(raw, hypno):
    rows = score_windows(raw, hypno=hypno, method="std").to_rows()
    return np.array([row["stage"] for row in rows])


def marks(stages, duration=30):
    return [
        edfio.EdfAnnotation(30 * k, duration, f"Sleep stage {x}")
        for k, x in enumerate(stages)
    ]


@pytest.fixture
def night(tmp_path, rng):
    def write(**options):
        signals = {name: 20 * rng.standard_normal(36_000) for name in ("C3", "C4")}
        return write_edf(tmp_path / "night.edf", signals, 10, **options)

    return write


@pytest.mark.parametrize("duration", [30, 0])
def test_events_inside_a_stage(night, duration):
    events = [
        (1000, None, "Movement"),
        (47, 0.1, "S  1"),
        (1230, None, "R"),
        (2000, 3, "M"),
        (2100, None, "M"),
    ]
    path = night(
        annotations=marks(STAGES, duration) + [edfio.EdfAnnotation(*x) for x in events]
    )
    raw = mne.io.read_raw(path)
    for hypno in (raw.annotations, path):
        assert np.array_equal(staged(raw, hypno), np.repeat(STAGES, 6))


@pytest.mark.parametrize("date", [None, dt.date(2020, 2, 1)])
@pytest.mark.parametrize("clocks", [((22, 0), (22, 20)), ((23, 50), (0, 10))])
def test_hidden_dates_line_up_by_the_clock(night, tmp_path, clocks, date):
    raw = mne.io.read_raw(
        night(starttime=dt.time(*clocks[0]), recording=edfio.Recording(startdate=date))
    )
    path = tmp_path / "stages.edf"
    edfio.Edf([], annotations=marks(STAGES[:80]), starttime=dt.time(*clocks[1])).write(
        path
    )
    for hypno in (path, read_hypnogram(path), read_hypnogram(path, raw=raw)):
        with pytest.warns(RuntimeWarning, match="no known stage for 20.0 min"):
            assert (
                staged(raw, hypno).tolist()
                == ["UNS"] * 240 + np.repeat(STAGES[:80], 6).tolist()
            )


def test_a_time_that_was_never_set(night, tmp_path):
    raw = mne.io.read_raw(night(starttime=dt.time(23, 50)))
    edfio.Edf([], annotations=marks(STAGES)).write(tmp_path / "stages.edf")
    assert np.array_equal(staged(raw, tmp_path / "stages.edf"), np.repeat(STAGES, 6))


@pytest.mark.filterwarnings("ignore:Creating EDF")
def test_a_long_year_and_a_fraction(night, tmp_path):
    start = dict(
        starttime=dt.time(22, 0, 1, 250_000),
        recording=edfio.Recording(startdate=dt.date(2084, 2, 3)),
    )
    paths = night(**start), tmp_path / "stages.edf"
    edfio.Edf([], annotations=marks(STAGES), **start).write(paths[1])
    for path in paths:
        path.write_bytes(path.read_bytes().replace(b"FEB-2084", b"FEB-1984"))
    raw = mne.io.read_raw(paths[0])
    assert read_hypnogram(paths[1]).orig_time == raw.info["meas_date"].replace(
        microsecond=250_000
    )
    assert raw.info["meas_date"].year == 1984
    for inst in (raw, mne.io.RawArray(raw.get_data(), raw.info)):
        assert np.array_equal(staged(inst, paths[1]), np.repeat(STAGES, 6))


@pytest.fixture
def paused(night, tmp_path):
    """An hour of samples, with a pause of ten minutes after 1,202 s."""
    stages = np.repeat(["N1", "N2", "N3", "REM"], 35)
    path = night(annotations=marks(stages), starttime=dt.time(22))
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for record in range(3599, 1201, -1):
        content = content.replace(
            b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + 600)
        )
    path.write_bytes(content)
    edfio.Edf([], annotations=marks(stages), starttime=dt.time(22)).write(
        tmp_path / "h.edf"
    )
    onsets = 5 * np.arange(720)
    return path, stages, stages[(onsets + 600 * (onsets >= 1202)) // 30]


@pytest.mark.filterwarnings("ignore:(Omitted|Limited) . *annot", "ignore:Omitted")
def test_a_pause(paused, tmp_path):
    path, stages, expected = paused
    read_recording(path).save(tmp_path / "a_raw.fif")
    for raw in (
        mne.io.read_raw(path),
        read_recording(path),
        mne.io.read_raw(tmp_path / "a_raw.fif"),
    ):
        for hypno in (tmp_path / "h.edf", raw.annotations, stages):
            assert np.array_equal(staged(raw, hypno), expected)
        scores = art_detect(raw, hypno=stages, method="std")[1]
        assert np.flatnonzero(np.isnan(scores[:, 0])).tolist() == [240]
    cropped = mne.io.read_raw(path).crop(1500)
    assert np.array_equal(staged(cropped, tmp_path / "h.edf"), expected[300:])
    assert (
        score_windows(cropped, method="std").to_rows()[0]["clock"].endswith("22:35:00")
    )


def test_edf_d_with_no_gap(data_folder):
    raw = read_recording(data_folder / "clinical/nihon_kohden.edf")
    assert np.isfinite(art_detect(raw, window=0.5, method="std")[1][5:]).all()
    assert not any("pause" in label for label in raw.annotations.description)


def test_what_yasa_allows(night):
    raw = mne.io.read_raw(
        night(
            starttime=dt.time(22),
            recording=edfio.Recording(startdate=dt.date(2020, 2, 1)),
        )
    )
    new = yasa.Hypnogram(["W", *STAGES], start="2020-02-01 21:59:30")
    old = SimpleNamespace(
        start="2020-02-01 21:59:30", as_int=new.as_int, sampling_frequency=1 / 30
    )
    assert np.array_equal(staged(raw, old), np.repeat(STAGES, 6))
    assert np.isfinite(
        art_detect(raw, hypno=STAGES, include=range(7), method="std")[1]
    ).all()


def test_pandas_header_over_integers(night, tmp_path):
    (tmp_path / "h.txt").write_text("0\n" + "2\n" * 120)
    with pytest.warns(RuntimeWarning, match="header that pandas writes"):
        staged(mne.io.read_raw(night()), tmp_path / "h.txt")
