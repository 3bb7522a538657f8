"""One sweep of Pham's joint diagonalisation."""

import numpy as np

from .jit import helper, kernel

# Two sources with proportional variances in every matrix cannot be told apart.
_LEAST_CONTRAST = 1e-9


@helper
def _shear(first: np.ndarray, second: np.ndarray, up: float, down: float) -> None:
    for k in range(len(first)):
        a, b = first[k], second[k]
        first[k], second[k] = a - up * b, b - down * a


@kernel
def sweep_pairs(stack: np.ndarray, filters: np.ndarray) -> float:
    """Decorrelate each pair of rows in turn, and return the criterion's decrease.

    ``stack[i, j]`` holds that entry of every symmetric matrix. Both arguments
    change in place.
    """
    size, _, count = stack.shape
    rows = stack.reshape(size, -1)
    decrease = 0.0
    for i in range(1, size):
        for j in range(i):
            slope_i = slope_j = i_over_j = j_over_i = 0.0
            for k in range(count):
                ii, jj, ij = stack[i, i, k], stack[j, j, k], stack[i, j, k]
                slope_i += ij / ii / count
                slope_j += ij / jj / count
                i_over_j += ii / jj / count
                j_over_i += jj / ii / count
            # The Newton step, in the basis that makes its 2 x 2 Hessian diagonal.
            balance = np.sqrt(i_over_j / j_over_i)
            contrast = np.sqrt(i_over_j * j_over_i)
            even = (balance * slope_i + slope_j) / (contrast + 1)
            odd = (balance * slope_i - slope_j) / max(contrast - 1, _LEAST_CONTRAST)
            up, down = even + odd, (even - odd) / balance
            decrease += count * (slope_i * up + slope_j * down) / 2
            damping = 1 + np.sqrt(max(1 - up * down, 0.0))
            up, down = up / damping, down / damping

            _shear(filters[i], filters[j], up, down)
            _shear(rows[i], rows[j], up, down)
            for row in range(size):
                for k in range(count):
                    a, b = stack[row, i, k], stack[row, j, k]
                    stack[row, i, k], stack[row, j, k] = a - up * b, b - down * a
    return decrease
