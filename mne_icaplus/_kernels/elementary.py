"""Elementary functions that vectorise, which the C library's do not."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from .jit import OPTIONS, helper
from .simd import VECTOR_BYTES, prefetch

# 2 ** -115 is lost beside any term that we add it to, yet a normal float32.
_MOST_HALVINGS = 115


def _halving_series(degree: int) -> np.ndarray:
    """Return the coefficients of ``0.5 ** x`` for ``|x| <= 0.5``, lowest first.

    Dropping Chebyshev terms from a long Taylor series needs fewer than cutting it.
    """
    slope = Polynomial([(-math.log(2)) ** k / math.factorial(k) for k in range(1, 20)])
    tail = slope.convert(domain=(-0.5, 0.5), kind=Chebyshev)
    tail.coef[:degree] = 0
    return np.r_[1, (slope - tail.convert(kind=Polynomial)).coef[:degree]]


def decay(x: Any, rate: Any) -> Any:
    """Return ``exp(-rate * x)`` in the precision of ``x``. Kernels only.

    The product must not be negative. The error is round-off beside 1, not beside a
    tiny result.
    """
    raise TypeError("decay can only be called from a kernel.")


@overload(decay, jit_options={**OPTIONS, "forceinline": True})
def _compile_decay(x: Any, rate: Any) -> Any:
    real: Any
    integer: Any
    if x == types.float32:
        real, integer, degree = np.float32, np.int32, 6
    else:
        real, integer, degree = np.float64, np.int64, 10
    fraction_bits = np.finfo(real).nmant
    # Adding this rounds to a whole number, and leaves that in the low bits.
    rounder = real(1.5 * 2.0**fraction_bits)
    series = tuple(real(term) for term in _halving_series(degree)[::-1])
    log2_e, most = 1 / math.log(2), real(_MOST_HALVINGS)

    def implementation(x: Any, rate: Any) -> Any:
        halvings = x * real(rate * log2_e)
        halvings = most if halvings > most else halvings
        shifted = real(halvings + rounder)
        rest = halvings - (shifted - rounder)
        total = series[0]
        for k in range(1, degree + 1):
            total = total * rest + series[k]
        whole = integer(shifted.view(integer) << fraction_bits)
        return integer(real(total).view(integer) - whole).view(real)

    return implementation


# Constants are float32 below, since they must not promote float32 arguments.
ONE = np.float32(1)


@helper
def tanh_and_decay(x: Any, gain: Any) -> tuple[Any, Any]:
    """Return ``tanh(gain * x)`` and ``exp(-2 * gain * |x|)``, for a positive gain."""
    small = decay(abs(x), 2 * gain)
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
