"""Logarithms of many positive definite matrices, a vector's width at a time.

Each matrix is kept as a factor ``G`` of ``G @ G.T``. Jacobi rotations make its columns
orthogonal, and so eigenvectors. After a small change of frame they nearly are already,
which LAPACK could not use.
"""

import numpy as np

from .elementary import accumulate
from .jit import helper, kernel
from .simd import VECTOR_BYTES, copysign, load, maximum, splat, sqrt, store

LANES = VECTOR_BYTES // 8
_MAX_SWEEPS = 40
# A sweep that meets no larger cosine leaves about its square.
_LAST_COSINE = 1e-4


@helper
def _measure_columns(factor: np.ndarray, squares: np.ndarray) -> None:
    length = len(factor) * LANES
    for column in range(len(factor)):
        total = splat(0.0)
        for at in range(column * length, (column + 1) * length, LANES):
            total += load(factor, at) * load(factor, at)
        store(squares, column * LANES, total)


@helper
def _sweep(factor: np.ndarray, squares: np.ndarray, worst: np.ndarray) -> None:
    """Rotate each pair of columns once; ``worst`` gets the largest squared cosine."""
    size = len(factor)
    length, one, largest = size * LANES, splat(1.0), splat(0.0)
    # Pairs of one sum share no column, so the processor overlaps their roots.
    for pair_sum in range(1, 2 * size - 2):
        for p in range(max(0, pair_sum - size + 1), (pair_sum + 1) // 2):
            q = pair_sum - p
            product = splat(0.0)
            for at in range(0, length, LANES):
                product += load(factor, p * length + at) * load(factor, q * length + at)
            first, second = load(squares, p * LANES), load(squares, q * LANES)
            largest = maximum(largest, product * product / (first * second))
            gap = (second - first) * splat(0.5)
            reach = sqrt(gap * gap + product * product) + splat(1e-300)
            tangent = product / (gap + copysign(reach, gap))
            cosine = one / sqrt(one + tangent * tangent)
            sine = cosine * tangent
            store(squares, p * LANES, first - tangent * product)
            store(squares, q * LANES, second + tangent * product)
            for at in range(0, length, LANES):
                a, b = load(factor, p * length + at), load(factor, q * length + at)
                store(factor, p * length + at, cosine * a - sine * b)
                store(factor, q * length + at, sine * a + cosine * b)
    store(worst, 0, largest)


@kernel
def change_frame(factors: np.ndarray, transform: np.ndarray, logs: np.ndarray) -> None:
    """Replace each matrix ``A`` by ``T @ A @ T.T``, and write its log eigenvalues.

    ``factors`` is indexed by batch, column, row and lane, and ``logs`` by batch,
    column and lane.
    """
    size = len(transform)
    moved, squares = np.empty((size, size, LANES)), np.empty((size, LANES))
    worst = np.empty(LANES)
    for batch in range(len(factors)):
        for column in range(size):
            np.dot(transform, factors[batch, column], moved[column])
        _measure_columns(moved, squares)
        for _ in range(_MAX_SWEEPS):
            _sweep(moved, squares, worst)
            _measure_columns(moved, squares)
            if worst.max() < _LAST_COSINE**2:
                break
        for at in range(0, moved.size, LANES):
            store(factors, batch * moved.size + at, load(moved, at))
        for column in range(size):
            for lane in range(LANES):
                logs[batch, column, lane] = np.log(squares[column, lane])


@kernel
def sum_logarithms(factors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Sum the outer products of all columns, with a weight for each."""
    size = factors.shape[1]
    total, term = np.zeros((size, size)), np.empty((size, size))
    plain, weighted = np.empty((size, size * LANES)), np.empty((size, size * LANES))
    for batch in range(len(factors)):
        for column in range(size):
            weight = load(weights, (batch * size + column) * LANES)
            for row in range(size):
                values = load(factors, ((batch * size + column) * size + row) * LANES)
                store(plain, (row * size + column) * LANES, values)
                store(weighted, (row * size + column) * LANES, values * weight)
        np.dot(weighted, plain.T, term)
        accumulate(term, total)
    return total
