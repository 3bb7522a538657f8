"""What shows a fault of one lead in one window."""

import numpy as np

from .jit import helper, summing_kernel
from .simd import VECTOR_BYTES, load, maximum, splat, store

# The columns of `lead_features`.
SIZE, ROUGHNESS, STEPS, JUMP, ENTRY, STILL, AT_EXTREMES = FEATURES = range(7)
_WIDTH = VECTOR_BYTES // 8


@helper
def _extremes(
    values: np.ndarray, lag: int, lanes: np.ndarray
) -> tuple[float, float, float]:
    """Return the highest and lowest value, and the largest step over ``lag``."""
    zero, last = splat(0.0), len(values) - _WIDTH
    top, step = load(values, 0), zero
    negated = zero - top
    for start in range(lag, len(values), _WIDTH):
        at = min(start, last)  # The last vector may overlap the one before it.
        now = load(values, at)
        change = now - load(values, at - lag)
        top, negated = maximum(top, now), maximum(negated, zero - now)
        step = maximum(step, maximum(change, zero - change))
    store(lanes, 0, top)
    store(lanes, _WIDTH, negated)
    store(lanes, 2 * _WIDTH, step)
    return lanes[0].max(), -lanes[1].max(), lanes[2].max()


@summing_kernel
def lead_features(
    data: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    length: int,
    lag: int,
    features: np.ndarray,
) -> None:
    """Fill windows by rows by features. Each window has ``lag`` samples before it.

    The features are the standard deviation; the size of the fourth difference at this
    lag; the size of the steps over one lag, the largest of them, and the one into the
    window; the samples at which nothing has moved for four
    lags; and the samples that equal the window's highest or lowest.
    """
    lanes = np.empty((3, _WIDTH))
    for k in range(len(rows)):
        for window in range(len(starts)):
            whole = data[rows[k], starts[window] : starts[window] + lag + length]
            a = whole[lag:]
            top, bottom, jump = _extremes(a, lag, lanes)
            for t in range(lag):
                top, bottom = max(top, a[t]), min(bottom, a[t])
            origin, total, squares, at_extremes = a[0], 0.0, 0.0, 0
            for t in range(length):
                change = a[t] - origin
                total += change
                squares += change * change
                at_extremes += (a[t] == top) | (a[t] == bottom)
            b, c, d, e = a[lag:], a[2 * lag :], a[3 * lag :], a[4 * lag :]
            rough, steps, still = 0.0, 0.0, 0
            for t in range(len(e)):
                fourth = a[t] + e[t] - 4 * (b[t] + d[t]) + 6 * c[t]
                rough += fourth * fourth
                steps += (b[t] - a[t]) ** 2
                still += (
                    (a[t] == b[t]) & (b[t] == c[t]) & (c[t] == d[t]) & (d[t] == e[t])
                )
            cell = features[window, k]
            cell[SIZE] = np.sqrt(abs(squares - total * total / length) / length)
            cell[ROUGHNESS] = np.sqrt(rough / len(e))
            cell[STEPS], cell[ENTRY] = np.sqrt(steps / len(e)), abs(a[0] - whole[0])
            cell[JUMP], cell[STILL], cell[AT_EXTREMES] = jump, still, at_extremes
