"""Filters a signal, measures its background, and averages it round pulses."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfilt_zi

from .._kernels.sections import filter_both_ways
from .._kernels.subtraction import subtract_from_rows
from .quantiles import quantile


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
    some = abs(data[..., :: 1 + data.shape[-1] // 2**14])
    return np.maximum(quantile(some, 0.25) / 0.3186, 1e-37)


def inside(times: np.ndarray, half: int, length: int) -> np.ndarray:
    """Return the times that lie ``half`` samples or more from both ends."""
    return times[(times >= half) & (times < length - half)]


def locked_mean(data: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Average the last axis from ``half`` samples before each time to as many after."""
    times = inside(times, half, data.shape[-1])
    total = np.zeros((*data.shape[:-1], 2 * half + 1))
    for time in times:
        total += data[..., time - half : time + half + 1]
    return total / max(len(times), 1)


def locked_share(data: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Return the share of each row's power that repeats round every time."""
    repeated = np.mean(locked_mean(data, times, half) ** 2, axis=-1)
    power = np.mean(locked_mean(data**2, times, half), axis=-1)
    # A mean of n stretches keeps 1/n of what does not repeat.
    chance = 1 / max(2, len(inside(times, half, data.shape[-1])))
    return np.clip((repeated / np.maximum(power, 1e-300) - chance) / (1 - chance), 0, 1)


def subtract(
    data: np.ndarray, rows: np.ndarray | None, maps: np.ndarray, courses: np.ndarray
) -> None:
    """Take a product from some rows in place, without a copy of their size."""
    places = np.arange(len(data)) if rows is None else rows
    maps, courses = (np.ascontiguousarray(x, float) for x in (maps, courses))
    subtract_from_rows(data, places, maps, courses)


def whitening(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return filters that whiten channels of any unit, and the maps that undo them.

    Both lie in the span of the data, which a reference or a projector may have cut.
    """
    sizes = np.sqrt(np.diag(covariance))
    sizes = np.where(sizes > 0, sizes, np.inf)
    values, axes = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    held = values > 1e-8 * values[-1]  # Far above the round-off of a float32 file.
    filters = (axes[:, held] / np.sqrt(values[held])).T / sizes
    return filters, covariance @ filters.T
