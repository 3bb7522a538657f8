"""The Riemannian potato: how far each covariance lies from the usual one.

Barachant, Andreev and Congedo (2013), TOBI Workshop IV. The plain form has YASA's
rounds of trimming. The robust one fits the nearer half, after Rousseeuw and Van
Driessen (1999), Technometrics 41(3).
"""

from collections.abc import Callable

import numpy as np

from ..._kernels.pool import Pool, chunks, tiles
from ..._kernels.riemann import LANES, change_frame, sum_logarithms
from .scores import standardize

_MAX_ROUNDS = 10
_MAX_STEPS = 200
# The gradient's norm bounds the distance to the mean, and so each distance's error.
_TOLERANCE = 1e-7
_ROUGH_TOLERANCE = 1e-3
_BLOCK_VALUES = 2**17


class Cloud:
    """Positive definite matrices, seen from a centre that can move.

    ``read`` returns the matrices in a slice of the ``count``.
    """

    def __init__(
        self, read: Callable[[slice], np.ndarray], count: int, pool: Pool
    ) -> None:
        size = read(slice(1)).shape[1]
        n_batches = -(-count // LANES)
        self.count, self._pool, self._step = count, pool, 1.0
        self._parts = chunks(n_batches, 1, 1 + 2**17 // size**3)
        self._factors = np.empty((n_batches, size, size, LANES))
        self._logs = np.empty((n_batches, size, LANES))

        def factorize(span: slice) -> np.ndarray:
            matrices = read(slice(span.start * LANES, span.stop * LANES))
            # Spare lanes repeat a matrix, and never get a weight.
            lower = np.resize(
                np.linalg.cholesky(matrices),
                (span.stop - span.start, LANES, size, size),
            )
            self._factors[span] = lower.transpose(0, 3, 2, 1)
            return np.einsum("kij,k->ij", matrices, 1 / np.einsum("kii->k", matrices))

        spans = tiles(n_batches, 1 + _BLOCK_VALUES // (LANES * size**2))
        shape = sum(pool.map(factorize, spans), np.zeros((size, size)))
        self._move(np.linalg.inv(np.linalg.cholesky(shape)))
        # The mean's overall size is known without iterating.
        level = self._by_matrix(self._logs.mean(axis=1)).mean()
        self._factors *= np.exp(-level / 2)
        self._logs -= level

    def _by_matrix(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1)[: self.count]

    def _move(self, transform: np.ndarray) -> None:
        transform = np.ascontiguousarray(transform)
        self._pool.map(
            lambda part: change_frame(self._factors[part], transform, self._logs[part]),
            self._parts,
        )

    def _mean_logarithm(self, shares: np.ndarray) -> np.ndarray:
        def add_up(part: slice) -> np.ndarray:
            logs = self._logs[part]
            weights = shares[part, np.newaxis] * logs * np.exp(-logs)
            return sum_logarithms(self._factors[part], weights)

        return np.sum(self._pool.map(add_up, self._parts), axis=0)

    def distances_from_mean(
        self, chosen: np.ndarray, tolerance: float = _TOLERANCE
    ) -> np.ndarray:
        """Move to the geometric mean of the chosen matrices, and measure to all."""
        shares = np.zeros((len(self._logs), LANES))
        self._by_matrix(shares)[:] = chosen / chosen.sum()
        pull = self._mean_logarithm(shares)
        for _ in range(_MAX_STEPS):
            if np.linalg.norm(pull) < tolerance:
                return self._by_matrix(np.linalg.norm(self._logs, axis=1))
            # Along the identity the criterion is exactly quadratic.
            scaling = np.trace(pull) / len(pull) * np.eye(len(pull))
            reshaping = self._step * (pull - scaling)
            values, vectors = np.linalg.eigh(scaling + reshaping)
            self._move(vectors * np.exp(-values / 2) @ vectors.T)
            before, pull = pull, self._mean_logarithm(shares)
            # Barzilai and Borwein's step; the curvature is never below 1.
            change = before - scaling - pull
            if np.linalg.norm(change) > tolerance:
                step = np.vdot(reshaping, change) / np.vdot(change, change)
                self._step = float(np.clip(step, 0.05, 1))
        raise RuntimeError(
            "The mean covariance did not converge. Use method='std' for these data."
        )


def potato_scores(cloud: Cloud, threshold: float, robust: bool) -> np.ndarray:
    """Return the z-score of each matrix's log distance from the centre."""

    def log_distances(chosen: np.ndarray, tolerance: float = _TOLERANCE) -> np.ndarray:
        distances = cloud.distances_from_mean(chosen, tolerance)
        return np.log(np.maximum(distances, _TOLERANCE))

    kept = np.ones(cloud.count, bool)
    if robust:
        for _ in range(_MAX_ROUNDS):
            values = log_distances(kept, _ROUGH_TOLERANCE)
            before, kept = kept, values <= np.median(values)
            if np.mean(before != kept) < 0.01:
                break
        inside = ~(standardize(values, robust=True) >= threshold)
        return standardize(log_distances(inside), robust=True)

    for _ in range(_MAX_ROUNDS):
        scores = standardize(log_distances(kept), robust=False, basis=kept)
        outliers = kept & (scores >= threshold)
        if not outliers.any():
            break
        kept &= ~outliers
    return scores
