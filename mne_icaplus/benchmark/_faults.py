"""Simulated faults of single leads, put into real recordings."""

from typing import Any

import numpy as np
from scipy.signal import butter, sosfilt

KINDS = ("flat", "clipped", "pop", "noisy")


def _spoil(values: np.ndarray, kind: str, size: float, sfreq: float, rng: Any) -> None:
    """``size`` is the lead's usual standard deviation."""
    count = len(values)
    if kind == "flat":
        values[:] = values[0] + rng.choice([0, 0.01 * size]) * rng.standard_normal(
            count
        )
    elif kind == "clipped":
        values *= rng.choice([1, 3])
        values[:] = np.clip(values, *np.quantile(values, [0.1, 0.9]))
    elif kind == "pop":
        start = rng.integers(count // 10, count // 2)
        decay = np.exp(-np.arange(count - start) / (rng.uniform(0.1, 0.4) * sfreq))
        values[start:] += rng.choice([-1, 1]) * rng.uniform(200e-6, 500e-6) * decay
    else:
        noise = rng.standard_normal(count)
        if rng.random() < 0.5:  # Like muscle, and not white.
            noise = sosfilt(butter(2, [20, 45], "band", fs=sfreq, output="sos"), noise)
        values += rng.uniform(3, 6) * size * noise / noise.std()


def add_faults(
    raw: Any, window: float = 5, share: float = 0.03, seed: int = 0
) -> np.ndarray:
    """Spoil cells in place, and return windows by leads: 0, or 1 + the kind's place."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]
    data, length = raw.get_data(), round(window * sfreq)
    cells = data[:, : data.shape[1] // length * length].reshape(len(data), -1, length)
    sizes = np.median(cells.std(axis=-1), axis=-1)
    truth = (rng.random(cells.shape[:2]) < share) * rng.integers(1, 5, cells.shape[:2])
    for lead, index in np.argwhere(truth):
        values = data[lead, index * length : (index + 1) * length]
        _spoil(values, KINDS[truth[lead, index] - 1], sizes[lead], sfreq, rng)
    raw[:] = data
    return truth.T


def as_cells(
    annotations: Any, raw: Any, n_windows: int, window: float = 5
) -> np.ndarray:
    """Return which windows of which leads these annotations mark."""
    marked = np.zeros((n_windows, len(raw.ch_names)), bool)
    shift = 0 if annotations.orig_time is None else raw.first_time
    for each in annotations:
        first, count = (
            round((each["onset"] - shift) / window),
            round(each["duration"] / window),
        )
        marked[first : first + count, raw.ch_names.index(each["ch_names"][0])] = True
    return marked
