"""Elementary functions that vectorise, which the C library's do not."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from .jit import OPTIONS, helper, kernel
from .simd import (
    LONG_BYTES,
    VECTOR_BYTES,
    absolute,
    at_most,
    load_long,
    prefetch,
    recast,
    store,
)

LOG2_E = 1 / math.log(2)
# Constants in scalar loops are float32, since they must not promote float32 arguments.
ONE = np.float32(1)
# 2 ** -115 is lost beside any term that we add it to, yet a normal float32.
_MOST_HALVINGS = 115


def shortened(
    series: list[float], domain: tuple[float, float], count: int
) -> tuple[float, ...]:
    """Return so many coefficients of a polynomial near a Taylor series, lowest first.

    Dropping Chebyshev terms from a long series needs fewer than cutting it.
    """
    slope = Polynomial(series[1:])
    tail = slope.convert(domain=domain, kind=Chebyshev)
    tail.coef[: count - 1] = 0
    return (
        series[0],
        *(slope - tail.convert(kind=Polynomial)).coef[: count - 1].tolist(),
    )


@helper
def polynomial(x: Any, series: tuple[float, ...]) -> Any:
    """Sum an odd number of terms, lowest first, in two chains of half the length."""
    square, last = x * x, len(series) - 1
    even = series[last] * square + series[last - 2]
    odd = series[last - 1] * square + series[last - 3]
    for k in range(last - 4, 0, -2):
        even, odd = even * square + series[k], odd * square + series[k - 1]
    return even * square + (odd * x + series[0])


def halve(times: Any) -> Any:
    """Return ``0.5 ** times`` for a vector of values above -115. Kernels only."""
    raise TypeError("halve can only be called from a kernel.")


@overload(halve, jit_options={**OPTIONS, "forceinline": True})
def _compile_halve(times: Any) -> Any:
    fraction_bits, count = (23, 7) if times.element == types.float32 else (52, 11)
    # Adding this rounds to a whole number, and leaves that in the low bits.
    rounder = 1.5 * 2.0**fraction_bits
    taylor = [(-math.log(2)) ** k / math.factorial(k) for k in range(20)]
    series = shortened(taylor, (-0.5, 0.5), count)

    def implementation(times: Any) -> Any:
        limited = at_most(times, _MOST_HALVINGS)
        shifted = limited + rounder
        total = polynomial(limited - (shifted - rounder), series)
        return recast(recast(total) - (recast(shifted) << fraction_bits))

    return implementation


def log2(x: Any) -> Any:
    """Return the binary logarithm of a vector of positive values. Kernels only."""
    raise TypeError("log2 can only be called from a kernel.")


@overload(log2, jit_options={**OPTIONS, "forceinline": True})
def _compile_log2(x: Any) -> Any:
    size = x.element.bitwidth // 8
    fraction_bits, bias, count = (23, 127, 5) if size == 4 else (52, 1023, 7)
    marks = np.array([1, math.sqrt(0.5), 2.0**fraction_bits], f"f{size}")
    one, root_half, rounder = marks.view(f"i{size}").tolist()
    fraction, offset = 2**fraction_bits - 1, 2.0**fraction_bits + bias
    # log2((1 + s) / (1 - s)) / s, in powers of the square of s.
    taylor = [2 * LOG2_E / (2 * k + 1) for k in range(16)]
    series = shortened(taylor, (0, 0.0295), count)

    def implementation(x: Any) -> Any:
        # x = rest * 2 ** whole, with rest within a factor sqrt(2) of 1.
        bits = recast(x) + (one - root_half)
        whole = recast((bits >> fraction_bits) + rounder) - offset
        rest = recast((bits & fraction) + root_half)
        ratio = (rest - 1) / (rest + 1)
        return ratio * polynomial(ratio * ratio, series) + whole

    return implementation


@helper
def padded(count: int, like: np.ndarray) -> np.ndarray:
    """Return zeros with room after them for a long vector that overruns."""
    return np.zeros(count + LONG_BYTES // like.itemsize, like.dtype)[:count]


@kernel
def fill_decay(values: np.ndarray, rate: float, out: np.ndarray) -> None:
    """Write ``exp(-rate * |values|)``, to round-off beside 1. Both are `padded`."""
    for at in range(0, len(values), LONG_BYTES // values.itemsize):
        store(out, at, halve(absolute(load_long(values, at)) * (rate * LOG2_E)))


@helper
def tanh_from_decay(x: Any, decay: Any) -> Any:
    """Return ``tanh(gain * x)``, given ``exp(-2 * gain * |x|)``."""
    return np.copysign((ONE - decay) / (ONE + decay), x)


def lane_count(n_columns: int) -> int:
    """Return a length that is whole rows and whole SIMD vectors at once.

    Kernels walk a tile in flat strips of this length, with one accumulator for
    each position. That vectorises for any number of columns, and needs no
    reordering of sums by the compiler.
    """
    shortest = math.lcm(n_columns, 32)
    return shortest * -(-256 // shortest)


@helper
def fold_lanes(lanes: np.ndarray, totals: np.ndarray) -> None:
    """Add each lane to its column's total, and clear it."""
    for first in range(0, len(lanes), len(totals)):
        row = lanes[first : first + len(totals)]
        for column in range(len(totals)):
            totals[column] += row[column]
            row[column] = 0


@helper
def fetch_ahead(array: np.ndarray, start: int, count: int) -> None:
    """Start a run of items on their way from memory, while other work goes on."""
    for at in range(start, start + count, VECTOR_BYTES // array.itemsize):
        prefetch(array, at)


@helper
def accumulate(terms: np.ndarray, totals: np.ndarray) -> None:
    """Add one matrix to another, in the precision of ``totals``."""
    flat_terms, flat_totals = terms.reshape(-1), totals.reshape(-1)
    for i in range(len(flat_totals)):
        flat_totals[i] += flat_terms[i]
