"""FastICA, with scikit-learn's start and stopping rule.

Hyvärinen (1999), Fast and robust fixed-point algorithms for independent
component analysis, IEEE Transactions on Neural Networks 10(3).
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._kernels.pool import Pool
from .base import (
    Random,
    Report,
    Solver,
    Unmixing,
    allows_single,
    orthogonalize,
    require_finite,
    starting_matrix,
)
from .moments import Measure, Moments, kernel_measure

# At a random start the sources are nearly Gaussian, and a step is the small difference
# of two large terms. So the first steps would add most of the round-off of a fit.
_FLOAT64_STEPS = 4


def fixed_point_step(measure: Measure, unmixing: np.ndarray) -> np.ndarray:
    """Return the next rows, before they are made orthonormal."""
    moments = measure(unmixing)
    return moments.cross - moments.slope[:, np.newaxis] * unmixing


@dataclass
class FastICA(Solver):
    """The options of ``sklearn.decomposition.FastICA`` on whitened data."""

    algorithm: str = "parallel"
    fun: str | Callable[..., Any] = "logcosh"
    fun_args: Mapping[str, Any] | None = None
    max_iter: int = 200
    tol: float = 1e-4
    w_init: Any = None
    # These two have no effect on data that is already white.
    n_components: int | None = None
    whiten_solver: str = "svd"

    def __post_init__(self) -> None:
        self._check_number("max_iter", 1, whole=True)
        self._check_number("tol", 0)
        if self.algorithm not in ("parallel", "deflation"):
            raise ValueError(
                "fit_params['algorithm'] must be 'parallel' or 'deflation', "
                f"got {self.algorithm!r}."
            )
        if not callable(self.fun) and self.fun not in ("logcosh", "exp", "cube"):
            raise ValueError(
                "fit_params['fun'] must be 'logcosh', 'exp', 'cube' or a function, "
                f"got {self.fun!r}."
            )
        if not isinstance(self.fun_args, Mapping | None):
            raise TypeError(
                f"fit_params['fun_args'] must be a dict or None, got {self.fun_args!r}."
            )
        if not 1 <= self._alpha <= 2:
            raise ValueError(f"fun_args['alpha'] must be in [1,2], got {self._alpha}.")
        if self.n_components is not None:
            warnings.warn(
                "Ignoring n_components in fit_params. Pass it to ICA instead.",
                stacklevel=2,
            )

    @property
    def _alpha(self) -> float:
        return (self.fun_args or {}).get("alpha", 1.0)

    @property
    def uses_kernels(self) -> bool:
        return not callable(self.fun)

    @property
    def draws(self) -> bool:
        return self.w_init is None

    def free_dtype(self, n_samples: int, n_sources: int) -> type[np.floating]:
        single = (
            allows_single(n_samples, n_sources)
            and (self.algorithm, self.fun) == ("parallel", "logcosh")
            and self.tol >= 1e-8
        )
        return np.float32 if single else np.float64

    def n_steps(self, n_sources: int) -> int:
        return self.max_iter if self.algorithm == "parallel" else n_sources

    def solve(
        self, white: np.ndarray, random: Random, pool: Pool, report: Report
    ) -> Unmixing:
        n_sources = white.shape[1]
        if self.w_init is None:
            start = random.normal(size=(n_sources, n_sources))
        else:
            start = starting_matrix(self.w_init, "w_init", n_sources)
        if self.algorithm == "parallel":
            return self._all_at_once(white, pool, start, report)
        return self._one_by_one(self._measure(white, pool, np.float64), start, report)

    def _measure(
        self, white: np.ndarray, pool: Pool, dtype: type[np.floating]
    ) -> Measure:
        fun = self.fun
        if fun == "logcosh":
            return kernel_measure(white, pool, "tanh", self._alpha, dtype=dtype)
        if isinstance(fun, str):
            return kernel_measure(white, pool, fun, 1.0)

        def measure(unmixing: np.ndarray) -> Moments:
            sources = unmixing @ white.T
            # Under deflation, users' functions expect a 1-D array.
            single = self.algorithm == "deflation"
            score, slope = fun(sources[0] if single else sources, **self.fun_args or {})
            return Moments(
                cross=np.atleast_2d(score) @ white / len(white),
                slope=np.reshape(slope, (len(unmixing), -1)).mean(axis=1),
                loss=np.empty(0),
                curvature=np.empty(0),
            )

        return measure

    def _all_at_once(
        self, white: np.ndarray, pool: Pool, start: np.ndarray, report: Report
    ) -> Unmixing:
        measures = {
            dtype: self._measure(white, pool, dtype)
            for dtype in (np.float64, white.dtype.type)
        }
        unmixing = orthogonalize(start)
        for n_iter in range(1, self.max_iter + 1):
            dtype = np.float64 if n_iter <= _FLOAT64_STEPS else white.dtype.type
            previous, measure = unmixing, measures[dtype]
            # The step's two terms nearly cancel, so both must see the same rounding.
            unmixing = orthogonalize(fixed_point_step(measure, previous.astype(dtype)))
            turn = np.abs(1 - np.abs(np.sum(unmixing * previous, axis=1))).max()
            report(n_iter, turn)
            if turn < self.tol:
                return Unmixing(unmixing, n_iter, True)
        return Unmixing(unmixing, self.max_iter, False)

    def _one_by_one(
        self, measure: Measure, start: np.ndarray, report: Report
    ) -> Unmixing:
        unmixing = start / np.linalg.norm(start, axis=1, keepdims=True)
        longest, converged = 0, True
        for index, row in enumerate(unmixing):
            found = unmixing[:index]
            n_iter, turn = 0, np.inf
            while n_iter < self.max_iter and turn >= self.tol:
                step = fixed_point_step(measure, row[np.newaxis])[0]
                step -= (found @ step) @ found
                step = require_finite(step / np.linalg.norm(step))
                turn = abs(1 - abs(step @ row))
                row[:] = step
                n_iter += 1
            report(index + 1, turn)
            longest = max(longest, n_iter)
            converged &= bool(turn < self.tol)
        return Unmixing(unmixing, longest, converged)
