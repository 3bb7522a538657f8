"""The heartbeat goes, with or without an ECG, and what only resembles it stays."""

import mne
import numpy as np
import pytest

from mne_icaplus.benchmark._quality.patterns import dipole

from ..helpers import add_channel, assert_close
from .helpers import (
    CAP,
    brain,
    clean,
    error_left,
    heartbeat,
    kept,
    plus,
    power_kept,
    pulses,
    slope,
    told,
    wave,
)


@pytest.fixture
def truth(rng):
    raw = brain("T3 O2", 120)
    ecg = 1e-3 * heartbeat(raw) + rng.normal(0, 5e-6, raw.n_times)
    return add_channel(raw, "ECG", "ecg", ecg)


def beating(truth, lag=0):
    return plus(truth, np.c_[[0.06, -0.04, 0]] * np.roll(truth.get_data("ecg"), lag))


@pytest.mark.parametrize("lag", [0, 3])
def test_the_beat_goes_and_alpha_stays(truth, lag):
    spoilt = beating(truth, lag)
    result = clean(spoilt)
    assert error_left(truth, spoilt, result.inst) < 0.4 and not told(result)
    assert power_kept(truth, result.inst, 8, 13).min() > 0.92
    assert_close(result.inst.get_data("ecg"), truth.get_data("ecg"))


def test_leads_without_a_beat_are_left_alone(truth):
    assert_close(clean(truth).inst.get_data(), truth.get_data())


def test_it_stays_if_not_asked_for(truth):
    spoilt = beating(truth)
    assert_close(clean(spoilt, remove="eye").inst.get_data(), spoilt.get_data())


def test_a_beat_that_remains_gets_a_warning(truth):
    result = clean(beating(truth), removal="whole", verdicts={0: False, 1: False})
    assert "Heartbeats remain" in told(result)


def test_a_beat_that_went_without_an_ecg_is_measured(truth):
    spoilt = plus(truth, np.c_[[0.2, -0.1, 0]] * truth.get_data("ecg")).pick("eeg")
    result = clean(spoilt, verdicts={0: True, 1: False})
    assert result.summary["beat_after_uv"] < 0.4 * result.summary["beat_before_uv"]


def test_one_channel_and_an_ecg_are_enough(truth):
    spoilt = beating(truth).drop_channels("O2")
    assert error_left(truth.drop_channels("O2"), spoilt, clean(spoilt).inst) < 0.3


@pytest.mark.parametrize("has_ecg", [True, False])
def test_it_goes_from_every_channel_of_a_cap(has_ecg, rng):
    truth = brain(CAP, 120)
    ecg, field = heartbeat(truth), slope(truth)
    spoilt = plus(truth, 25e-6 * np.outer(field, ecg))
    if has_ecg:
        add_channel(spoilt, "ECG", "ecg", 1e-3 * ecg + rng.normal(0, 5e-6, len(ecg)))
    result = clean(spoilt)
    left = (result.inst.get_data("eeg") - truth.get_data()) @ ecg / (ecg @ ecg)
    assert abs(left).max() < 0.3 * 25e-6 and not told(result)


@pytest.mark.parametrize("kind", ["responses", "tremor", "discharges", "sharp clicks"])
def test_other_regular_waves_are_no_heartbeat(kind):
    raw, onsets = brain(CAP, 90), np.arange(1, 88, 0.9)
    course = {
        "responses": pulses(raw, onsets + 0.1, 0.02) - pulses(raw, onsets + 0.2, 0.03),
        "tremor": wave(raw, 5, 1) ** 7,
        "discharges": pulses(raw, onsets, 0.02) - 0.4 * pulses(raw, onsets + 0.1, 0.05),
        "sharp clicks": pulses(raw, onsets + 0.02, 0.01),
    }[kind]
    field = dipole(raw.ch_names, "C3", 0.4)
    if kind == "sharp clicks":  # Only their events tell these from the heart.
        raw.set_annotations(mne.Annotations(onsets, 0, "click"))
        field = slope(raw)
    assert kept(raw, -4e-5 * np.outer(field, course)) > 0.95


def throbbing(raw, onsets):
    """Return a pulse that rocks each electrode in its own way, with no QRS complex."""
    rng = np.random.default_rng(0)
    waves = [pulses(raw, onsets + x, 0.025) for x in np.linspace(0.1, 0.45, 8)]
    return 6e-6 * rng.normal(size=(len(raw.ch_names), len(waves))) @ waves


ONSETS = np.cumsum(np.random.default_rng(0).uniform(0.85, 0.95, 130))


def test_a_pulse_of_many_topographies_goes_with_an_ecg():
    truth = brain(CAP, 120)
    spoilt = plus(truth, pulse := throbbing(truth, ONSETS))
    add_channel(spoilt, "ECG", "ecg", 1e-3 * pulses(truth, ONSETS, 0.012))
    result = clean(spoilt)
    left = result.inst.get_data("eeg") - truth.get_data()
    assert np.vdot(left, pulse) < 0.2 * np.vdot(pulse, pulse) and not told(result)


@pytest.mark.parametrize("has_events", [False, True])
def test_without_an_ecg_it_stays_with_a_warning_unless_it_is_a_response(has_events):
    raw = brain(CAP, 120)
    raw = plus(raw, throbbing(raw, ONSETS))
    if has_events:
        raw.set_annotations(mne.Annotations(ONSETS, 0, "tone"))
    result = clean(raw)
    assert_close(result.inst.get_data(), raw.get_data())
    assert ("They may be heartbeats" in told(result)) is not has_events


@pytest.mark.parametrize("hertz", [6, 13])
def test_a_steady_state_response_is_no_pulse(hertz):
    raw = brain("O1 O2", 60)
    assert not told(clean(plus(raw, wave(raw, hertz))))


@pytest.mark.parametrize("gap, jitter", [(0.6, 0), (0.8, 0.1), (1, 0.1)])
def test_a_sharp_response_in_every_epoch_is_no_heartbeat(gap, jitter, rng):
    raw, onsets = brain(CAP, 120), np.arange(1.0, 117, gap)
    onsets += rng.uniform(0, jitter, len(onsets))
    course = pulses(raw, onsets + 0.05, 0.02) - pulses(raw, onsets + 0.15, 0.04)
    raw = plus(raw, 3e-5 * np.outer(dipole(raw.ch_names, "Cz", 0.4), course))
    raw.set_annotations(mne.Annotations(onsets, 0, "tone"))
    epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.7, preload=True)
    result = clean(epochs)
    assert not told(result)
    assert_close(result.inst.get_data(), epochs.get_data())
