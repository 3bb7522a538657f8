"""The mains goes, and what lies beside it stays."""

import mne
import numpy as np
import pandas as pd
import pytest

from ..helpers import assert_close
from .helpers import (
    CAP,
    brain,
    clean,
    error_left,
    humming,
    plus,
    power_kept,
    told,
    wave,
)


def left(truth, spoilt, cleaned):
    pure = truth.get_data()
    return (cleaned.get_data() - pure).std() / (spoilt.get_data() - pure).std()


@pytest.mark.parametrize("hertz", [50, 60])
@pytest.mark.parametrize("sfreq", [128, 160, 250, 500])
def test_drifting_mains_with_harmonics_and_aliases(hertz, sfreq):
    truth = brain(sfreq=sfreq)
    spoilt = humming(truth, hertz)
    result = clean(spoilt, remove="line")
    assert result.summary["mains_hz"] == pytest.approx(hertz, abs=0.15)
    # A notch takes the EEG under it too, so only what is like the mains counts.
    hum = spoilt.get_data() - truth.get_data()
    spectra = np.fft.rfft([hum, result.inst.get_data() - truth.get_data()])
    grid = np.fft.rfftfreq(truth.n_times, 1 / sfreq)
    for line in hertz * np.arange(1, 4):
        near = abs(grid - abs(line - sfreq * round(line / sfreq))) < 0.3
        before, after = spectra[..., near]
        share = np.vdot(before, after).real / np.vdot(before, before).real
        assert abs(share) < (0.05 if line == hertz else 0.2), line
    for side in (hertz - 2.5, hertz + 2.5):
        kept = power_kept(truth, result.inst, side - 0.5, side + 0.5)
        assert abs(kept - 1).max() < 0.05


@pytest.mark.parametrize("sfreq, hertz", [(100, 49.95), (125, 60), (122, 60)])
def test_near_nyquist(sfreq, hertz):
    truth = brain(sfreq=sfreq)
    spoilt = plus(truth, wave(truth, hertz, 1e-4))
    assert left(truth, spoilt, clean(spoilt).inst) < 0.05


def test_offsets_of_60_mv():
    truth = plus(brain(), np.c_[[0.06, -0.06, 0.03, 0]])
    spoilt = plus(truth, wave(truth, 50, 1e-4))
    assert left(truth, spoilt, clean(spoilt).inst) < 0.05


@pytest.mark.parametrize("seconds", [0.5, 1, 2])
def test_short_epochs(seconds):
    truth = brain()
    truth, spoilt = (
        mne.make_fixed_length_epochs(x, seconds, preload=True)
        for x in (truth, plus(truth, wave(truth, 50.1, 1e-4)))
    )
    assert left(truth, spoilt, clean(spoilt).inst) < 0.05


def test_short_stretches():
    truth = brain()
    spoilt = plus(truth, wave(truth, 60, 1e-4))
    spoilt.set_annotations(mne.Annotations([20, 20.4, 21.3], 0, "EDGE boundary"))
    each = (x.copy().crop(20, 21.3) for x in (truth, spoilt, clean(spoilt).inst))
    assert left(*each) < 0.05


def test_a_wild_sample_does_not_ring():
    truth = brain()
    truth[2, 6000] = 0.5
    cleaned = clean(plus(truth, wave(truth, 50))).inst
    assert abs(cleaned.get_data() - truth.get_data()).max() < 1e-5


def test_a_steady_response_on_an_alias_stays():
    truth = brain(sfreq=128)
    truth = plus(truth, wave(truth, 28, 4e-6))  # Where 100 Hz appears.
    phase = 2 * np.pi * 50 * truth.times + 3 * np.sin(truth.times / 6)
    spoilt = plus(truth, 1e-4 * np.sin(phase))
    cleaned = clean(spoilt).inst
    assert power_kept(truth, cleaned, 27.5, 28.5).min() > 0.95
    assert error_left(truth, spoilt, cleaned, [(49, 51)]) < 0.05


@pytest.mark.parametrize("mains", [True, 50])
def test_no_peak_no_change(mains):
    result = clean(brain(), mains=mains)
    assert result.summary["mains_hz"] is None
    assert ("no peak at 50 Hz" in told(result)) == (mains == 50)
    assert_close(result.inst.get_data(), brain().get_data())


def test_a_number_names_the_frequency():
    truth = brain()
    spoilt = plus(truth, wave(truth, 16.7, 1e-4))
    assert left(truth, spoilt, clean(spoilt, mains=16.7).inst) < 0.05


@pytest.mark.parametrize("options", [dict(mains=False), dict(remove="eye")])
def test_it_can_be_left_in(spoilt, options):
    result = clean(spoilt, **options)
    assert result.summary["mains_hz"] is None and "noise remains" not in told(result)


@pytest.mark.parametrize(
    "flags, config, found",
    [
        ([], "", 50),
        (["--no-mains"], "", None),
        (["--mains", 60], "", 60),
        ([], "mains = false", None),
        ([], "no-mains = true", None),
        ([], "mains = 60", 60),
        (["--mains", 60], "mains = false", 60),
    ],
)
def test_flags_and_config(cli, saved, tmp_path, flags, config, found):
    raw = brain(seconds=20)
    file = saved(plus(raw, wave(raw, 50, 1e-4) + wave(raw, 60)))
    (tmp_path / "a.toml").write_text(f"no-report = true\n{config}\n")
    flags = [*flags, "--config", tmp_path / "a.toml", "--out", tmp_path / "out"]
    assert cli("clean", file, *flags)[0] == 0
    hertz = pd.read_csv(tmp_path / "out/clean-summary.csv").mains_hz[0]
    assert hertz == pytest.approx(found or np.nan, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("seconds", [0.5, 0.9, 1.2])
@pytest.mark.parametrize("size", [0, 1e-6])
def test_short_epochs_lose_a_line_only_if_they_have_one(seconds, size):
    raw = brain(CAP, 100, 250)
    raw = plus(raw, wave(raw, 50, size))
    epochs = mne.make_fixed_length_epochs(raw, seconds, preload=True)
    hertz = clean(epochs, remove="line").summary["mains_hz"]
    assert hertz == (pytest.approx(50, abs=1) if size else None)
