"""Picard and Picard-O, with python-picard's start, line search and stopping rule.

Ablin, Cardoso and Gramfort (2018), Faster independent component analysis by
preconditioning with Hessian approximations, IEEE Transactions on Signal
Processing 66(15); and Faster ICA under orthogonal constraint, ICASSP 2018.

On MNE's path every step rests on float64, since a change in the last digits can grow
until it leads to another optimum. There, float32 only rules out trials by a wide
margin. Given float32 samples, all but the last steps are in float32.
"""

import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm

from ..._kernels.pool import Pool
from .base import (
    SINGLE_PRECISION_SAMPLES,
    Random,
    Report,
    Solver,
    Unmixing,
    orthogonalize,
    require_finite,
    starting_matrix,
)
from .fastica import fixed_point_step
from .moments import Measure, Moments, kernel_measure

_ALPHAS = {"tanh": 1.0, "exp": 0.1, "cube": 1.0}
_UNREVISED_GRADIENT_TRIES = 10
_EASY_SEARCHES = 2
# Relative error of a loss in float32. It is 5e-9 on real EEG.
_SINGLE_LOSS_ERROR = 2e-7
# A gradient in float32 is good to about a hundredth of this, at unit variance.
_SINGLE_GRADIENT_FLOOR = 1e-6
# The gradient is a correlation less the identity, which round-off swallows beyond this.
_LARGEST_GRADIENT = 1 / np.finfo(float).eps
_CURE_IF_STUCK = "No step lowers its loss. Raise 'ls_tries' or 'tol' in fit_params."

_Preconditioner = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Point:
    """An unmixing matrix, with all that one pass over the data tells about it."""

    unmixing: np.ndarray
    moments: Moments
    covariance: np.ndarray


@dataclass(frozen=True)
class Objective:
    """The negative log-likelihood and its derivatives in relative coordinates."""

    measure: Measure
    # The loss alone, and perhaps in float32.
    glance: Measure | None
    single: bool
    variance: float
    ortho: bool
    extended: bool
    lambda_min: float
    # Whether ``lambda_min`` also bounds the curvature of a source's own scale.
    bounds_scale: bool = False

    def at(self, unmixing: np.ndarray, measure: Measure | None = None) -> Point:
        covariance = self.variance * (unmixing @ unmixing.T)
        return Point(unmixing, (measure or self.measure)(unmixing), covariance)

    def sure_rise(self, unmixing: np.ndarray, signs: np.ndarray, bar: float) -> float:
        """Return the loss above the bar, or 0 if ``glance`` cannot vouch for any."""
        if self.glance is None:
            return 0.0
        point = self.at(unmixing, self.glance)
        rise = self.loss(point, signs) - bar
        return rise if rise > _single_error(point) else 0.0

    def loss(self, point: Point, signs: np.ndarray) -> float:
        loss = signs @ point.moments.loss
        if not self.ortho:
            loss -= np.linalg.slogdet(point.unmixing)[1]
            if self.extended:
                loss += np.trace(point.covariance) / 2
        return loss

    def signs(self, point: Point) -> np.ndarray:
        """Return +1 for each super-Gaussian source, -1 for each sub-Gaussian."""
        if not self.extended:
            return np.ones(len(point.unmixing))
        own = np.sum(point.moments.cross * point.unmixing, axis=1)
        return np.sign(point.moments.slope * np.diag(point.covariance) - own)

    def derivatives(
        self, point: Point, signs: np.ndarray
    ) -> tuple[np.ndarray, _Preconditioner]:
        """Return the gradient, and a solver for the approximate Hessian."""
        moments = point.moments
        correlation = signs[:, np.newaxis] * (moments.cross @ point.unmixing.T)
        if self.ortho:
            stability = signs * moments.slope - np.diag(correlation)
            pairs = np.maximum(np.add.outer(stability, stability) / 2, self.lambda_min)
            return _skew(correlation), lambda matrix: _skew(matrix / pairs)

        curvature = signs[:, np.newaxis] * moments.curvature
        if self.extended:
            correlation += point.covariance
            curvature += np.diag(point.covariance)
        # Each pair of sources has the Hessian block [[h_ij, 1], [1, h_ji]].
        lowest = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
        lift = np.maximum(self.lambda_min - lowest, 0)
        own_lift = np.maximum(self.lambda_min - 1 - np.diag(curvature), 0)
        np.fill_diagonal(lift, own_lift if self.bounds_scale else 0)
        curvature += lift
        determinant = curvature * curvature.T - 1
        return (
            correlation - np.eye(len(signs)),
            lambda matrix: (curvature.T * matrix - matrix.T) / determinant,
        )


class _LineSearch:
    """Halves a step until the loss falls, or the tries run out.

    The pass that accepts a trial also gives the next derivatives. Where a trial looks
    likely to fail, a glance at the loss may spare that pass. It decides nothing else.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._n_easy = 0

    def __call__(
        self,
        origin: Point,
        gradient: np.ndarray,
        signs: np.ndarray,
        bar: float,
        step: np.ndarray,
        tries: int,
    ) -> tuple[Point, np.ndarray, bool]:
        objective, blur = self._objective, _single_error(origin)
        doubtful = self._n_easy < _EASY_SEARCHES
        for attempt in range(tries):
            move = expm(step) if objective.ortho else np.eye(len(step)) + step
            unmixing, rise = move @ origin.unmixing, 0.0
            if doubtful and attempt < tries - 1:
                rise = objective.sure_rise(unmixing, signs, bar)
            if not rise:
                trial = objective.at(unmixing)
                rise = objective.loss(trial, signs) - bar
                if objective.single and abs(rise) < blur:
                    # The slopes at both ends are still sharp: the trapezoid rule.
                    ahead, _ = objective.derivatives(trial, signs)
                    rise = np.vdot(gradient + ahead, step) / 2
                if -np.inf < rise < 0:
                    self._n_easy += attempt == 0
                    return trial, step, True
            self._n_easy = 0
            # Halfway along the parabola that has this slope and this rise.
            doubtful = (rise + np.vdot(gradient, step)) / 4 > blur
            # After the last try too: python-picard 0.8.2 remembers the step that way.
            step = step / 2
        return trial, step, False


def _single_error(point: Point) -> float:
    return _SINGLE_LOSS_ERROR * np.abs(point.moments.loss).sum()


def _skew(matrix: np.ndarray) -> np.ndarray:
    return (matrix - matrix.T) / 2


def quasi_newton_step(
    gradient: np.ndarray,
    history: deque[tuple[np.ndarray, np.ndarray]],
    precondition: _Preconditioner,
) -> np.ndarray:
    """Run the L-BFGS recursion over pairs of a step and its change in gradient."""
    step = -gradient
    corrections = []
    for move, change in reversed(history):
        scale = np.vdot(move, change)
        weight = np.vdot(move, step) / scale
        step = step - weight * change
        corrections.append((move, change, scale, weight))
    step = precondition(step)
    for move, change, scale, weight in reversed(corrections):
        step = step + (weight - np.vdot(change, step) / scale) * move
    return step


def _check_density(density: Any) -> None:
    """Compare a user's score and slope with finite differences."""
    points, width = np.linspace(-2.1, 1.9, 12), 1e-5

    def both(y: np.ndarray) -> np.ndarray:
        return np.array([density.log_lik(y.copy()), density.score_and_der(y)[0]])

    differences = (both(points + width) - both(points - width)) / (2 * width)
    if not np.allclose(differences, density.score_and_der(points), atol=1e-5):
        raise ValueError(
            "score_and_der of fit_params['fun'] does not give the first two "
            "derivatives of its log_lik. Correct it, or pass check_fun=False."
        )


@dataclass
class Picard(Solver):
    """The options of ``picard.picard`` on whitened data."""

    fun: Any = "tanh"
    ortho: bool = True
    extended: bool | None = None
    max_iter: int = 500
    tol: float = 1e-7
    m: int = 7
    ls_tries: int = 10
    lambda_min: float = 0.01
    check_fun: bool = True
    w_init: Any = None
    fastica_it: int | None = None
    verbose: Any = False
    # These three have no effect on data that is already centred and white.
    centering: bool = True
    n_components: int | None = None
    return_X_mean: bool = False

    def __post_init__(self) -> None:
        self._check_number("max_iter", 1, whole=True)
        self._check_number("tol", 0)
        self._check_number("m", 0, whole=True)
        self._check_number("ls_tries", 1, whole=True)
        self._check_number("lambda_min", 0)
        self._check_number("fastica_it", 0, whole=True, optional=True)
        self.ortho = bool(self.ortho)
        self.extended = self.ortho if self.extended is None else bool(self.extended)
        if hasattr(self.fun, "log_lik") and hasattr(self.fun, "score_and_der"):
            if self.check_fun:
                _check_density(self.fun)
        elif not isinstance(self.fun, str) or self.fun not in _ALPHAS:
            raise ValueError(
                "fit_params['fun'] must be 'tanh', 'exp', 'cube' or an object with "
                f"the methods log_lik and score_and_der, got {self.fun!r}."
            )
        if self.fun != "tanh" and self.extended and not self.ortho:
            warnings.warn(
                "Using a different density than tanh with extended=True and "
                "ortho=False can overflow or give a wrong estimate.",
                stacklevel=2,
            )
        if self.n_components is not None:
            warnings.warn(
                "Ignoring n_components in fit_params. Pass it to ICA instead.",
                stacklevel=2,
            )

    @property
    def uses_kernels(self) -> bool:
        return isinstance(self.fun, str)

    @property
    def draws(self) -> bool:
        return self.w_init is None

    def n_steps(self, n_sources: int) -> int:
        return self.max_iter

    def free_dtype(self, n_samples: int, n_sources: int) -> type[np.floating]:
        single = self.fun == "tanh" and n_samples >= SINGLE_PRECISION_SAMPLES
        return np.float32 if single else np.float64

    def solve(
        self, white: np.ndarray, random: Random, pool: Pool, report: Report
    ) -> Unmixing:
        n_sources = white.shape[1]
        objective = self._objective(white, pool, white.dtype.type)
        if self.w_init is None:
            start = orthogonalize(random.normal(size=(n_sources, n_sources)))
        else:
            start = starting_matrix(self.w_init, "w_init", n_sources)
        if self.fastica_it is not None:
            start = orthogonalize(start)
            for _ in range(self.fastica_it):
                start = orthogonalize(fixed_point_step(objective.measure, start))
        sharpen = partial(self._objective, white, pool, np.float64)
        # A trial that overflows is refused, and a step that does is an error.
        with np.errstate(over="ignore", invalid="ignore"):
            return self._descend(objective, sharpen, objective.at(start), report)

    def _objective(
        self, white: np.ndarray, pool: Pool, dtype: type[np.floating]
    ) -> Objective:
        n_samples, glance = len(white), None
        if self.uses_kernels:
            kernel = partial(
                kernel_measure, white, pool, self.fun, _ALPHAS[self.fun], loss=True
            )
            measure = kernel(curvature=not self.ortho, dtype=dtype)
            glance = kernel(gradient=False, dtype=self.free_dtype(*white.shape))
        else:
            measure = self._numpy_measure(white)
        return Objective(
            measure,
            glance,
            dtype is np.float32,
            (n_samples - 1) / n_samples,  # Whitening divides by n - 1.
            self.ortho,
            bool(self.extended),
            self.lambda_min,
            self.revised,
        )

    def _numpy_measure(self, white: np.ndarray) -> Measure:
        def measure(unmixing: np.ndarray) -> Moments:
            sources = unmixing @ white.T
            loss = np.array([np.mean(self.fun.log_lik(row)) for row in sources])
            score, slope = self.fun.score_and_der(sources)
            curvature = np.empty(0) if self.ortho else slope @ (sources**2).T
            return Moments(
                score @ white / len(white),
                slope.mean(axis=1),
                loss,
                curvature / len(white),
            )

        return measure

    def _descend(
        self,
        objective: Objective,
        sharpen: Callable[[], Objective],
        point: Point,
        report: Report,
    ) -> Unmixing:
        """Descend on ``objective``; from float32, ``sharpen`` it for the last steps."""
        history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=self.m)
        search = _LineSearch(objective)
        signs = objective.signs(point)
        gradient, precondition = objective.derivatives(point, signs)
        # Before its revision, the first bar counts every source as super-Gaussian.
        bar = objective.loss(point, signs if self.revised else np.ones_like(signs))
        gradient_tries = self.ls_tries if self.revised else _UNREVISED_GRADIENT_TRIES
        for n_iter in range(1, self.max_iter + 1):
            steepest = np.abs(require_finite(gradient)).max()
            report(n_iter, steepest)
            if steepest < self.tol:
                return Unmixing(point.unmixing, n_iter, True)

            step = quasi_newton_step(gradient, history, precondition)
            here = (point, gradient, signs, bar)
            trial, step, improved = search(*here, step, self.ls_tries)
            if not improved:
                history.clear()
                trial, step, improved = search(*here, -gradient, gradient_tries)
            is_stuck = self.revised and not improved
            if is_stuck and not objective.single:
                require_finite(gradient, _LARGEST_GRADIENT)
                return Unmixing(point.unmixing, n_iter, False, cure=_CURE_IF_STUCK)

            floor = _SINGLE_GRADIENT_FLOOR * max(1, point.covariance.max())
            if objective.single and (steepest < floor or is_stuck):
                objective = sharpen()
                trial, search = objective.at(trial.unmixing), _LineSearch(objective)
            point, old_signs, old_gradient = trial, signs, gradient
            signs = objective.signs(point)
            gradient, precondition = objective.derivatives(point, signs)
            bar = objective.loss(point, signs)
            change = gradient - old_gradient
            if not np.array_equal(signs, old_signs):
                history.clear()
            elif not self.revised or np.vdot(step, change) > 0:
                history.append((step, change))
        require_finite(gradient, _LARGEST_GRADIENT)
        return Unmixing(point.unmixing, self.max_iter, False)
