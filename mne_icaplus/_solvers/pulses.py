"""Finds blinks and heartbeats in a signal, and averages other signals round them."""

import numpy as np
from scipy.signal import butter, find_peaks, sosfiltfilt

BLINK_BAND = (1.0, 15.0)
BLINK_SECONDS = 0.3
# In volts. Smaller peaks at the forehead are within the range of the waking EEG.
LEAST_BLINK = 40e-6
QRS_BAND = (8.0, 30.0)
# A blink lasts 100 to 500 ms (Kleifges et al. 2017), and half as long at half height.
_BLINK_WIDTHS = (0.05, 0.4)
_BLINK_DEVIATIONS = 4
# An oscillation swings both ways alike, and a blink does not.
_LEAST_ONE_SIDEDNESS = 1.25
_FEWEST_BLINKS, _FEWEST_BEATS = 2, 8
_SHORTEST_BEAT_SECONDS, _LONGEST_BEAT_SECONDS = 0.3, 2.0


def band_pass(
    data: np.ndarray, sfreq: float, low: float, high: float = np.inf
) -> np.ndarray:
    """Filter the last axis with no shift. An edge near or past Nyquist is left open."""
    edges, kind = ([low, high], "band") if high < 0.45 * sfreq else (low, "high")
    sections = butter(4, edges, kind, fs=sfreq, output="sos")
    return sosfiltfilt(
        sections, data, padtype="even", padlen=min(data.shape[-1] - 1, int(3 * sfreq))
    )


def background(data: np.ndarray) -> np.ndarray:
    """Return the standard deviation between pulses, even if those are frequent."""
    return np.quantile(abs(data), 0.25, axis=-1) / 0.3186  # That of a standard normal.


def upright(signal: np.ndarray) -> np.ndarray:
    """Return a signal with the sign that makes its pulses positive."""
    low, high = np.quantile(signal, [0.002, 0.998])
    return signal if high >= -low else -signal


def _inside(times: np.ndarray, half: int, length: int) -> np.ndarray:
    return times[(times >= half) & (times < length - half)]


def find_blinks(signal: np.ndarray, sfreq: float, least: float = 0.0) -> np.ndarray:
    """Return the samples at which a band-passed signal has a blink's positive peak."""
    half = round(BLINK_SECONDS * sfreq)
    height = max(least, _BLINK_DEVIATIONS * float(background(signal)))
    widths = np.multiply(_BLINK_WIDTHS, sfreq)
    peaks, _ = find_peaks(signal, height, distance=half, width=widths, wlen=4 * half)
    peaks = _inside(peaks, half, len(signal))
    if len(peaks) < _FEWEST_BLINKS:
        return peaks[:0]
    troughs = np.sort(-signal[find_peaks(-signal, distance=half)[0]])[-len(peaks) :]
    one_sided = np.median(signal[peaks]) > _LEAST_ONE_SIDEDNESS * np.median(troughs)
    return peaks if one_sided else peaks[:0]


def find_beats(signal: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the R peaks of a signal in `QRS_BAND`, or none if it has no pulse."""
    signal, longest = upright(signal), round(_LONGEST_BEAT_SECONDS * sfreq)
    if len(signal) < 2 * longest:
        return np.arange(0)
    # Every stretch of this length holds a beat, so its maximum is a beat's height.
    stretches = signal[: len(signal) // longest * longest].reshape(-1, longest)
    height = max(0.5 * np.median(stretches.max(axis=1)), 3 * float(background(signal)))
    beats, _ = find_peaks(signal, height, distance=_SHORTEST_BEAT_SECONDS * sfreq)
    gaps = np.diff(beats)
    enough = len(beats) >= _FEWEST_BEATS and np.median(gaps) < longest
    return beats if enough else beats[:0]


def is_steady(beats: np.ndarray) -> bool:
    """Tell whether most beats follow the last within a fifth of the usual gap."""
    gaps = np.diff(beats)
    return bool(len(gaps) and np.mean(abs(gaps / np.median(gaps) - 1) < 0.2) > 0.75)


def locked_mean(data: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Average the last axis from ``half`` samples before each time to as many after."""
    times = _inside(times, half, data.shape[-1])
    total = np.zeros((*data.shape[:-1], 2 * half + 1))
    for time in times:
        total += data[..., time - half : time + half + 1]
    return total / max(len(times), 1)


def locked_share(data: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Return the share of each row's power that repeats with every beat."""
    half = int(np.median(np.diff(beats)) / 2)
    repeated = np.mean(locked_mean(data, beats, half) ** 2, axis=-1)
    power = np.mean(locked_mean(data**2, beats, half), axis=-1)
    # A mean of n stretches keeps 1/n of what does not repeat.
    chance = 1 / max(2, len(_inside(beats, half, data.shape[-1])))
    return np.clip((repeated / np.maximum(power, 1e-300) - chance) / (1 - chance), 0, 1)
