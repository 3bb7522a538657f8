"""Phases of analytic signals, and how far they are from being evenly spread."""

import math

import numpy as np

from .elementary import polynomial, shortened
from .jit import kernel

_TAN_EIGHTH = math.tan(math.pi / 8)
# arctan(t) / t in turns, in powers of the square of t.
_ARCTAN = shortened(
    [(-1) ** k / (2 * k + 1) / math.tau for k in range(22)], (0, _TAN_EIGHTH**2), 11
)


@kernel
def write_phases(
    real: np.ndarray, imaginary: np.ndarray, phases: np.ndarray, first: int
) -> None:
    """Write ``arctan2 / 2 pi + 1 / 2`` of each trial into a column, from ``first``."""
    turns = np.empty(real.shape)
    for trial in range(len(real)):
        xs, ys, out = real[trial], imaginary[trial], turns[trial]
        for t in range(len(xs)):
            x, y = abs(xs[t]), abs(ys[t])
            low, high = (y, x) if y < x else (x, y)
            far = low > _TAN_EIGHTH * high
            ratio = (low - high if far else low) / (
                (low + high if far else high) + 1e-300
            )
            turn = ratio * polynomial(ratio * ratio, _ARCTAN) + (0.125 if far else 0.0)
            turn = 0.25 - turn if y > x else turn
            out[t] = 0.5 + np.copysign(0.5 - turn if xs[t] < 0 else turn, ys[t])
    for t in range(real.shape[1]):
        for trial in range(len(real)):
            phases[t, first + trial] = turns[trial, t]


def kuiper_distances(ordered: np.ndarray) -> np.ndarray:
    """Return Kuiper's statistic of each sorted row, which it overwrites."""
    count = ordered.shape[1]
    ordered -= np.arange(count) / count
    return np.ptp(ordered, axis=1) + 1 / count
