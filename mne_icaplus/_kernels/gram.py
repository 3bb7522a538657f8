"""Second and fourth moments of a block of channels by times."""

import numpy as np

from .jit import kernel, summing_kernel

# Samples at a time, so that the rows in use stay in the cache.
_STRETCH = 1024


@summing_kernel
def add_gram(block: np.ndarray, gram: np.ndarray) -> None:
    """Add ``block @ block.T`` to the lower triangle of ``gram``.

    Sixteen dot products share eight loads and stay in registers. BLAS would pack
    the block first, which at these sizes costs as much as the product.
    """
    last = len(block) - 1
    n_times = block.shape[1]
    stretch = -(-n_times // -(-n_times // _STRETCH))
    for start in range(0, n_times, stretch):
        times = slice(start, start + stretch)
        for i in range(0, last + 1, 4):
            # Past the edge, the last row stands in and its sums are dropped.
            a0, a1 = block[i, times], block[min(i + 1, last), times]
            a2, a3 = block[min(i + 2, last), times], block[min(i + 3, last), times]
            for j in range(0, i + 1, 4):
                b0, b1 = block[j, times], block[min(j + 1, last), times]
                b2, b3 = block[min(j + 2, last), times], block[min(j + 3, last), times]
                s00 = s01 = s02 = s03 = s10 = s11 = s12 = s13 = 0.0
                s20 = s21 = s22 = s23 = s30 = s31 = s32 = s33 = 0.0
                for t in range(len(a0)):
                    s00, s01 = s00 + a0[t] * b0[t], s01 + a0[t] * b1[t]
                    s02, s03 = s02 + a0[t] * b2[t], s03 + a0[t] * b3[t]
                    s10, s11 = s10 + a1[t] * b0[t], s11 + a1[t] * b1[t]
                    s12, s13 = s12 + a1[t] * b2[t], s13 + a1[t] * b3[t]
                    s20, s21 = s20 + a2[t] * b0[t], s21 + a2[t] * b1[t]
                    s22, s23 = s22 + a2[t] * b2[t], s23 + a2[t] * b3[t]
                    s30, s31 = s30 + a3[t] * b0[t], s31 + a3[t] * b1[t]
                    s32, s33 = s32 + a3[t] * b2[t], s33 + a3[t] * b3[t]
                sums = (
                    (s00, s01, s02, s03),
                    (s10, s11, s12, s13),
                    (s20, s21, s22, s23),
                    (s30, s31, s32, s33),
                )
                for row in range(min(4, last + 1 - i)):
                    for column in range(min(4, i + row + 1 - j)):
                        gram[i + row, j + column] += sums[row][column]


def mirror(lower: np.ndarray) -> np.ndarray:
    """Complete symmetric matrices of which only the lower triangle is filled."""
    return lower + np.tril(lower, -1).swapaxes(-1, -2)


@kernel
def add_grams(trials: np.ndarray, labels: np.ndarray, grams: np.ndarray) -> None:
    """Add each trial's Gram matrix to the lower triangle that its label names."""
    for index in range(len(trials)):
        add_gram(trials[index], grams[labels[index]])


@summing_kernel
def sum_fourth_norms(trials: np.ndarray, rows: np.ndarray) -> float:
    """Sum over trials and times the fourth power of the length of some rows."""
    total = 0.0
    squares = np.empty(trials.shape[2])
    for index in range(len(trials)):
        squares[:] = 0
        for row in rows:
            values = trials[index, row]
            for t in range(len(values)):
                squares[t] += values[t] * values[t]
        for t in range(len(squares)):
            total += squares[t] * squares[t]
    return total


@summing_kernel
def mean_power(trials: np.ndarray, filters: np.ndarray, power: np.ndarray) -> None:
    """Write the mean square of each row of ``filters @ trial``, for each trial."""
    sources = np.empty((len(filters), trials.shape[2]))
    for index in range(len(trials)):
        np.dot(filters, trials[index], sources)
        for row in range(len(sources)):
            values, total = sources[row], 0.0
            for t in range(len(values)):
                total += values[t] * values[t]
            power[index, row] = total / len(values)
