"""Quantiles of long arrays.

NumPy selects one rank with vector instructions, but its own median and quantile ask for
several at once, which takes it many times as long.
"""

import numpy as np


def quantile(data: np.ndarray, share: float, axis: int = -1) -> np.ndarray:
    """Return what ``np.quantile`` gives for one share, to round-off."""
    rows = np.array(np.moveaxis(data, axis, -1), order="C")
    if not rows.shape[-1]:
        return np.full(rows.shape[:-1], np.nan)
    rank = int(place := share * (rows.shape[-1] - 1))
    rows.partition(rank)
    # NaN sorts last, so the least of the rest passes it on.
    low, high = rows[..., rank], rows[..., rank + (place > rank) :].min(axis=-1)
    return low + (place - rank) * (high - low)


def median(data: np.ndarray, axis: int = -1) -> np.ndarray:
    """Return what ``np.median`` gives, to round-off."""
    return quantile(data, 0.5, axis)
