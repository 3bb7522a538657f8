"""Elementary functions that vectorise, which the C library's do not."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .jit import OPTIONS, helper
from .simd import VECTOR_BYTES, prefetch

# exp(-80) is lost beside any term that we add it to, yet a normal float32.
_LOWEST_EXPONENT = -80.0
# ln 2 in two parts; the first has few bits, so that its multiples are exact.
_LN2_HIGH = 0.693359375
_LN2_LOW = -2.1219444005469058e-4


def decay(x: Any) -> Any:
    """Return ``exp(x)`` for ``x <= 0``, in the precision of ``x``. Kernels only."""
    raise TypeError("decay can only be called from a kernel.")


@overload(decay, jit_options={**OPTIONS, "forceinline": True})
def _compile_decay(x: Any) -> Any:
    real: Any
    integer: Any
    if x == types.float32:
        real, integer, degree = np.float32, np.int32, 7
    else:
        real, integer, degree = np.float64, np.int64, 12
    layout = np.finfo(real)
    fraction_bits, bias = layout.nmant, layout.maxexp - 1
    # Adding this rounds to a whole number and leaves it, biased, in the low bits.
    rounder = real(1.5 * 2.0**fraction_bits + bias)
    series = tuple(real(1 / math.factorial(k)) for k in range(degree, -1, -1))
    log2_e = real(1 / math.log(2))

    def implementation(x: Any) -> Any:
        x = real(_LOWEST_EXPONENT) if x < real(_LOWEST_EXPONENT) else x
        shifted = real(x * log2_e + rounder)
        power = shifted - rounder
        rest = x - power * real(_LN2_HIGH) - power * real(_LN2_LOW)
        total = series[0]
        for k in range(1, degree + 1):
            total = total * rest + series[k]
        return total * integer(shifted.view(integer) << fraction_bits).view(real)

    return implementation


# Constants are float32 below, since they must not promote float32 arguments.
ONE = np.float32(1)
TWO = np.float32(2)


@helper
def tanh_and_decay(x: Any) -> tuple[Any, Any]:
    """Return ``tanh(x)`` and ``exp(-2|x|)``."""
    small = decay(-TWO * abs(x))
    return np.copysign((ONE - small) / (ONE + small), x), small


def lane_count(n_columns: int) -> int:
    """Return a length that is whole rows and whole SIMD vectors at once.

    Kernels walk a tile in flat strips of this length, with one accumulator for
    each position. That vectorises for any number of columns, and needs no
    reordering of sums by the compiler.
    """
    shortest = math.lcm(n_columns, 16)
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
