"""Finds heartbeats in a signal, and averages signals round pulses."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, find_peaks, sosfilt_zi

from .._kernels.sections import filter_both_ways

BLINK_BAND = (1.0, 15.0)
BLINK_SECONDS = 0.3
QRS_BAND = (8.0, 30.0)
_FEWEST_BEATS = 8
_SHORTEST_BEAT_SECONDS, _LONGEST_BEAT_SECONDS = 0.3, 2.0


@lru_cache(64)
def _sections(sfreq: float, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    edges, kind = ([low, high], "band") if high < 0.45 * sfreq else (low, "high")
    sections = butter(4, edges, kind, fs=sfreq, output="sos")
    return np.ascontiguousarray(sections), sosfilt_zi(sections)


def band_pass(
    data: np.ndarray, sfreq: float, low: float, high: float = np.inf
) -> np.ndarray:
    """Filter the last axis with no shift. An edge near or past Nyquist is left open."""
    spare = min(data.shape[-1] - 1, int(3 * sfreq))
    return filter_both_ways(data, *_sections(sfreq, low, high), spare)


def background(data: np.ndarray) -> np.ndarray:
    """Return the standard deviation between pulses, even if those are frequent."""
    return np.quantile(abs(data), 0.25, axis=-1) / 0.3186  # That of a standard normal.


def upright(signal: np.ndarray) -> np.ndarray:
    """Return a signal with the sign that makes its pulses positive."""
    low, high = np.quantile(signal, [0.002, 0.998])
    return signal if high >= -low else -signal


def _inside(times: np.ndarray, half: int, length: int) -> np.ndarray:
    return times[(times >= half) & (times < length - half)]


def beat_height(signal: np.ndarray, sfreq: float) -> float:
    """Return the height that tells R peaks in an upright signal in `QRS_BAND`."""
    longest = round(_LONGEST_BEAT_SECONDS * sfreq)
    # Every stretch of this length holds a beat, so its maximum is a beat's height.
    stretches = signal[: len(signal) // longest * longest].reshape(-1, longest)
    return max(0.5 * np.median(stretches.max(axis=1)), 3 * float(background(signal)))


def peaks_above(signal: np.ndarray, sfreq: float, height: float) -> np.ndarray:
    """Return the peaks over a height that are far enough apart to be heartbeats."""
    return find_peaks(signal, height, distance=_SHORTEST_BEAT_SECONDS * sfreq)[0]


def find_beats(signal: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the R peaks of a signal in `QRS_BAND`, or none if it has no pulse."""
    signal, longest = upright(signal), round(_LONGEST_BEAT_SECONDS * sfreq)
    if len(signal) < 2 * longest:
        return np.arange(0)
    beats = peaks_above(signal, sfreq, beat_height(signal, sfreq))
    enough = len(beats) >= _FEWEST_BEATS and np.median(np.diff(beats)) < longest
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
