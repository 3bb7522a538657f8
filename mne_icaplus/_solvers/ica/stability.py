"""How well each component comes back when the fit is repeated.

After ICASSO (Himberg, Hyvärinen and Esposito 2004, NeuroImage 22(3)) and RELICA
(Artoni, Menicucci, Delorme, Makeig and Micera 2014, NeuroImage 103).
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._kernels.pool import open_pool
from .base import Solver, Unmixing, orthogonalize
from .whitening import sphere_in_place


def refit(
    white: np.ndarray, solver: Solver, block: int | None, seed: np.random.SeedSequence
) -> Unmixing:
    """Fit from a new start, on blocks drawn with replacement if they have a length."""
    random = np.random.default_rng(seed)
    n_samples, n_sources = white.shape
    rows = np.arange(n_samples)
    if block is not None:
        starts = random.integers(n_samples, size=-(-n_samples // block))
        rows = np.add.outer(starts, np.arange(block)).ravel()[:n_samples]
    samples = np.take(np.asarray(white), rows, axis=0, mode="wrap")
    # Turning the data gives a new start even to Infomax, which always has the same.
    turn = orthogonalize(random.standard_normal((n_sources, n_sources)))
    with open_pool() as pool:
        # A resample is only nearly white, and the solvers count on exactly.
        frame = sphere_in_place(samples, turn, pool)
        result = solver.solve(samples, random, pool, lambda step, residual: None)
    return Unmixing(result.matrix @ frame, result.n_iter, result.converged)


def agreement(original: np.ndarray, repeated: np.ndarray) -> np.ndarray:
    """Score each original filter of white data from 0 to 1.

    The score is its source's correlation with its partner in the best one-to-one
    matching, less its highest correlation with any other source.
    """
    first, second = (
        rows / np.linalg.norm(rows, axis=1, keepdims=True)
        for rows in (original, repeated)
    )
    correlations = abs(first @ second.T)
    pairs = linear_sum_assignment(correlations, maximize=True)
    own = correlations[pairs]
    correlations[pairs] = 0
    return np.clip(own - correlations.max(axis=1), 0, 1)
