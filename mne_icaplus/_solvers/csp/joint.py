"""Approximate joint diagonalisation, with MNE's start and stopping rule.

Pham (2001), Joint approximate diagonalization of positive definite Hermitian
matrices, SIAM Journal on Matrix Analysis and Applications 22(4).
"""

import numpy as np

from ..._kernels.joint import sweep_pairs

_MAX_SWEEPS = 15
_TOLERANCE_PER_ENTRY = 1e-6


def diagonalize_jointly(matrices: np.ndarray) -> np.ndarray:
    """Return the rows ``V`` that make each ``V @ matrix @ V.T`` nearly diagonal."""
    size = matrices.shape[1]
    stack, filters = matrices.transpose(1, 2, 0).copy(), np.eye(size)
    for _ in range(_MAX_SWEEPS):
        if sweep_pairs(stack, filters) <= size * (size - 1) * _TOLERANCE_PER_ENTRY:
            break
    return filters
