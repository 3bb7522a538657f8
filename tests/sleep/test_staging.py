"""Every kind of hypnogram lands on the right windows."""

from contextlib import nullcontext
from pathlib import Path

import mne
import numpy as np
import pytest
import yasa

from mne_icaplus import art_detect

from .helpers import NAMES, SF, assert_same


def scores(data, hypno, **options):
    return art_detect(data, hypno=hypno, method="std", **options)


def forms(stages, tmp_path):
    path = tmp_path / "stages.txt"
    path.write_text("\n".join(NAMES[stages]))
    events = mne.Annotations([5, 70], [0, 20], ["2", "Arousal"])
    return [
        stages,
        stages.astype(float).tolist(),
        np.repeat(stages, 30 * SF),
        NAMES[stages].tolist(),
        np.repeat(NAMES[stages], 30 * SF),
        mne.Annotations(30 * np.arange(len(stages)), 30, NAMES[stages]) + events,
        mne.Annotations(30 * np.arange(len(stages)), 0, stages.astype(str)),
        yasa.Hypnogram(NAMES[stages].tolist()),
        path,
        str(path),
    ]


def test_all_forms_agree(raw, night, tmp_path):
    stages = night[1]
    expected = yasa.art_detect(raw, hypno=np.repeat(stages, 30 * SF), method="std")
    for hypno in forms(stages, tmp_path):
        assert_same(scores(raw, hypno), expected)
    assert_same(scores(raw, np.repeat(stages, 3), epoch_length=10), expected)
    assert_same(scores(raw, stages + (stages == 4), coding="rk"), expected)
    assert_same(scores(raw, stages, include=["n1", "N2", 3, "R"]), expected)
    with pytest.warns(RuntimeWarning, match="coding='rk'"):
        scores(raw, stages + (stages == 4))


@pytest.mark.parametrize("meas_date", [None, 1e9])
def test_cropped_recordings_line_up(raw, night, meas_date, tmp_path):
    stages = night[1]
    raw.set_meas_date(meas_date)
    raw.set_annotations(mne.Annotations(30 * np.arange(180), 30, NAMES[stages]))
    raw.crop(1012, 5000, include_tmax=False)
    own = np.repeat(stages, 30 * SF)[1012 * SF : 5000 * SF]
    expected = yasa.art_detect(raw, hypno=own, method="std")
    dated = yasa.Hypnogram(NAMES[stages].tolist(), start="2001-09-09 01:46:40")
    for hypno in [*forms(stages, tmp_path), own, raw.annotations, dated]:
        assert_same(scores(raw, hypno), expected)


def test_a_hypnogram_made_for_the_cropped_part(raw, night, tmp_path):
    raw.crop(900, 4500, include_tmax=False)
    part = night[1][30:150]
    expected = yasa.art_detect(raw, hypno=np.repeat(part, 30 * SF), method="std")
    for hypno in forms(part, tmp_path):
        timed = isinstance(hypno, mne.Annotations | str | Path)
        with pytest.warns(RuntimeWarning, match="cropped") if timed else nullcontext():
            assert_same(scores(raw, hypno), expected)


def test_a_raws_own_annotations_are_never_moved(raw, night):
    raw.set_annotations(mne.Annotations(30 * np.arange(150), 30, NAMES[night[1][:150]]))
    raw.crop(900)
    with pytest.warns(RuntimeWarning, match="no known stage for 15.0 min"):
        found = scores(raw, raw.annotations)
    assert_same(found, scores(raw, [*night[1][30:150], *[-2] * 30]))


def test_gaps_warn(raw):
    hypno = mne.Annotations([0, 1800, 3600], 1800, ["N2", "Deep", "REM"])
    with pytest.warns(RuntimeWarning, match="no known stage for 30.0 min"):
        assert np.isnan(scores(raw, hypno)[1][360:720]).all()


def test_dates_say_where_a_hypnogram_starts(raw, night):
    raw.set_meas_date(1e9)
    stages = night[1]
    early = mne.Annotations(60 + 30 * np.arange(180), 30, NAMES[stages], 1e9 - 60)
    assert_same(scores(raw, early), scores(raw, stages))
    with pytest.raises(ValueError, match="belongs to this recording"):
        scores(raw.set_meas_date(2e9), early)


def test_misfits_warn_where_they_matter(raw, night):
    stages = night[1]
    expected = scores(raw, stages)
    assert_same(scores(raw, [*stages, 2]), expected)
    assert_same(scores(raw, [*stages, *[-2] * 50]), expected)
    with pytest.warns(RuntimeWarning, match="its end is ignored"):
        assert_same(scores(raw, [*stages, *[2] * 50]), expected)
    assert np.isnan(scores(raw.copy().crop(0, 5380), stages[:-1])[1][-2:]).all()
    with pytest.warns(RuntimeWarning, match="0.0 to 85.0 min of the data's 90.0"):
        _, values = scores(raw, stages[:-10])
    assert np.isnan(values[-60:]).all() and np.isfinite(values[-61]).all()


def test_coarse_yasa_hypnogram(raw, night):
    hypno = yasa.Hypnogram(NAMES[night[1]].tolist()).consolidate_stages(3)
    options = dict(hypno=hypno, include="NREM", method="std")
    assert_same(art_detect(raw, **options), yasa.art_detect(raw, **options))
