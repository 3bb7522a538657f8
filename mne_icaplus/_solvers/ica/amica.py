"""AMICA with one model, and with jamica's start, schedule and stopping rule.

Palmer, Kreutz-Delgado and Makeig (2011), AMICA: An adaptive mixture of independent
component analyzers with shared components, technical report, Swartz Center. Each source
has a mixture of generalised Gaussians, which is learned along with the unmixing. Klug,
Berg and Gramann (2024), Scientific Reports 14, study the rejection of samples.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from ..._kernels.amica import N_SUMS, amica_pass, tile_samples
from ..._kernels.elementary import LOG2_E
from ..._kernels.pool import Pool, chunks
from .amica_schedule import LaggingSchedule, PromptSchedule, Schedule
from .base import Random, Report, Solver, Unmixing, allows_single, require_finite

_MOST_DENSITIES = 32
_GAIN_LIMITS, _SHAPE_LIMITS = (1e-8, 100), (1, 2)
_LEAST_WEIGHT, _TINY = 1e-10, 1e-12
# Float32 blurs a rise of the likelihood by about a hundredth of this.
_SMALLEST_SINGLE_RISE = 1e-7


class Densities(NamedTuple):
    """``weight * exp(-|gain * (y - centre)| ** shape)``, as sources by densities."""

    weight: np.ndarray
    centre: np.ndarray
    gain: np.ndarray
    shape: np.ndarray


class Means(NamedTuple):
    """Means over the samples, in the order and meaning of `amica_pass`."""

    share: np.ndarray
    stiffness: np.ndarray
    pull: np.ndarray
    pull_squared: np.ndarray
    energy: np.ndarray
    energy_squared: np.ndarray
    log_energy: np.ndarray
    correlation: np.ndarray
    power: np.ndarray
    likelihood: float


class State(NamedTuple):
    """A model, and the rows of the samples that it is fitted to."""

    rows: np.ndarray
    unmixing: np.ndarray
    densities: Densities


def measure(
    white: np.ndarray,
    state: State,
    pool: Pool,
    dtype: type[np.floating] = np.float64,
    by_sample: np.ndarray | None = None,
) -> Means:
    """Run one pass. The likelihood is for each sample and source."""
    rows, (weight, *others) = state.rows, state.densities
    # The likelihood is that of the rounded model, which hardly differs near a peak.
    unmixing, centre, gain, shape = (
        each.astype(dtype).astype(float) for each in (state.unmixing, *others)
    )
    n_sources, n_densities = weight.shape
    level = LOG2_E * (np.log(weight * gain / 2) - gammaln(1 + 1 / shape))
    parameters = np.stack([centre, gain, shape, level], axis=1).astype(dtype, order="C")
    tile = tile_samples(n_densities)
    settings = (unmixing.astype(dtype, order="C"), parameters, tile)
    parts = chunks(len(rows), tile, max(32 * n_sources, 16_384 // n_sources))
    shapes = [(n_sources, n_sources), (n_sources, N_SUMS, n_densities), (n_sources,)]
    totals = [np.zeros((len(parts), *each)) for each in shapes]
    each_sample = np.empty(0) if by_sample is None else by_sample

    def run(index: int, part: slice) -> float:
        outputs = (*(each[index] for each in totals), each_sample[part])
        return amica_pass(white, rows[part], *settings, *outputs)

    run(0, slice(0))  # Compile on this thread, where Ctrl-C is heard.
    likelihood = math.fsum(pool.map(lambda task: run(*task), enumerate(parts)))
    likelihood = likelihood / len(rows) + np.linalg.slogdet(unmixing)[1]
    cross, sums, power = (each.sum(axis=0) / len(rows) for each in totals)
    likelihood += np.vdot(sums[:, 0], level - level.astype(dtype)) / LOG2_E
    rest = (cross @ unmixing.T, power, float(likelihood / n_sources))
    return Means._make([*require_finite(sums).swapaxes(0, 1), *rest])


def _newton_step(
    gradient: np.ndarray, means: Means, densities: Densities
) -> np.ndarray | None:
    """Solve each pair's 2 x 2 Hessian, or return None if one is indefinite."""
    _, centre, gain, shape = densities
    sharpness = (gain * shape) ** 2 * means.pull_squared
    # The mean of (shape * energy - 1) ** 2.
    spread = shape**2 * means.energy_squared - 2 * shape * means.energy + means.share
    own = np.sum(spread + sharpness * centre**2, axis=1)
    pairs = np.outer(means.power, sharpness.sum(axis=1))
    determinant = pairs * pairs.T - 1
    np.fill_diagonal(determinant, own)
    if not np.all(determinant > 0):
        return None
    step = pairs * gradient - gradient.T
    np.fill_diagonal(step, np.diag(gradient))
    return step / determinant


def _refitted(densities: Densities, means: Means, shape_rate: float) -> Densities:
    _, centre, gain, shape = densities
    weight = np.maximum(means.share, _LEAST_WEIGHT)
    tilt = shape**2 * means.log_energy / (LOG2_E * means.share * digamma(1 + 1 / shape))
    ratio = np.maximum(means.share / (shape * means.energy), _TINY)
    return Densities(
        weight / weight.sum(axis=1, keepdims=True),
        centre + means.pull / (gain * means.stiffness),
        np.clip(gain * np.sqrt(ratio), *_GAIN_LIMITS),
        np.clip(shape + shape_rate * (1 - tilt), *_SHAPE_LIMITS),
    )


def _direction(state: State, means: Means, newton: bool) -> tuple[np.ndarray, bool]:
    """Return the relative change of the mixing matrix, and whether it is Newton's."""
    gradient = np.eye(len(state.unmixing)) - means.correlation
    step = _newton_step(gradient, means, state.densities) if newton else None
    return (gradient, False) if step is None else (step, True)


def _stepped(
    state: State, mixing: np.ndarray, means: Means, step: np.ndarray, rates: Schedule
) -> State:
    mixing = require_finite(mixing - rates.step * mixing @ step)
    weight, centre, gain, shape = _refitted(state.densities, means, rates.shape)
    # The maps keep unit length, and the densities follow the sources' scale.
    lengths = np.linalg.norm(mixing, axis=0)[:, np.newaxis]
    densities = Densities(weight, centre * lengths, gain / lengths, shape)
    return State(state.rows, np.linalg.inv(mixing / lengths.T), densities)


@dataclass
class AMICA(Solver):
    """The options of ``jamica.amica`` on whitened data, and those of rejection."""

    max_iter: int = 2000
    num_mix: int = 3
    min_dll: float = 1e-9
    do_newton: bool = True
    newt_start: int = 50
    do_reject: bool = False
    rejsig: float = 3.0
    numrej: int = 5
    num_models: int = 1
    # These two change nothing: ICA has chosen the components, and tiles are small.
    n_components: int | None = None
    chunk_size: Any = "auto"

    def __post_init__(self) -> None:
        self._check_number("max_iter", 1, whole=True)
        self._check_number("num_mix", 1, whole=True)
        self._check_number("min_dll", -math.inf)
        self._check_number("newt_start", -math.inf, whole=True)
        self._check_number("rejsig", 1)
        self._check_number("numrej", 0, whole=True)
        self._check_number("n_components", 2, whole=True, optional=True)
        if self.chunk_size != "auto":
            self._check_number("chunk_size", 1, whole=True, optional=True)
        if self.num_mix > _MOST_DENSITIES:
            raise ValueError(
                f"fit_params['num_mix'] must be at most {_MOST_DENSITIES}, got "
                f"{self.num_mix}. The usual number is 3."
            )
        if self.num_models != 1:
            raise ValueError(
                f"fit_params['num_models'] must be 1, got {self.num_models!r}. An ICA "
                "holds one model; jamica.AmicaICA fits several."
            )

    def n_steps(self, n_sources: int) -> int:
        return self.max_iter

    def solve(
        self, white: np.ndarray, random: Random, pool: Pool, report: Report
    ) -> Unmixing:
        n_samples, n_sources = white.shape
        if self.n_components not in (None, n_sources):
            raise ValueError(
                f"fit_params['n_components'] is {self.n_components}, but the ICA has "
                f"{n_sources} components. Pass the number to ICA instead."
            )
        mixing, densities = self._start(n_sources, random)
        state = previous = State(np.arange(n_samples), np.linalg.inv(mixing), densities)
        # The centres jitter after any round-off, in float64 as much as in float32, and
        # that does not grow. Only the schedule needs more digits, as the rises shrink.
        single = allows_single(n_samples, n_sources)
        schedule = (PromptSchedule if self.revised else LaggingSchedule)(
            self.newt_start if self.do_newton else math.inf, self.min_dll
        )
        history: list[float] = []
        for index in range(self.max_iter):
            means = measure(white, state, pool, np.float32 if single else np.float64)
            if (
                single
                and history
                and abs(means.likelihood - history[-1]) < _SMALLEST_SINGLE_RISE
            ):
                history[-1] = measure(white, previous, pool).likelihood
                means, single = measure(white, state, pool), False
            rise = means.likelihood - history[-1] if history else 0.0
            history.append(means.likelihood)
            report(len(history), rise)

            step, is_newton = _direction(state, means, schedule.tries_newton(index))
            mixing = np.linalg.inv(state.unmixing)
            size = np.sqrt(np.mean((mixing @ step) ** 2))
            schedule.advance(index, rise, size, is_newton)
            if schedule.converged and not schedule.lags:
                break
            previous, state = state, _stepped(state, mixing, means, step, schedule)
            if self.do_reject and schedule.rejects(index, self.numrej):
                judge = state if schedule.lags else previous
                state = state._replace(rows=self._likely_rows(white, judge, pool))
            if schedule.converged:
                break
        rejected = (
            np.setdiff1d(np.arange(n_samples), state.rows) if self.do_reject else None
        )
        return Unmixing(
            state.unmixing,
            len(history),
            schedule.converged,
            np.array(history),
            rejected,
        )

    def _start(self, n_sources: int, random: Random) -> tuple[np.ndarray, Densities]:
        count = self.num_mix
        mixing = np.eye(n_sources) + 0.01 * (
            0.5 - random.random((n_sources, n_sources))
        )
        offsets, stretches = 0.1 * (0.5 - random.random((2, count, n_sources)))
        return mixing / np.linalg.norm(mixing, axis=0), Densities(
            np.full((n_sources, count), 1 / count),
            np.arange(count) - (count - 1) / 2 + offsets.T,
            1 + stretches.T,
            np.full((n_sources, count), 1.5),
        )

    def _likely_rows(self, white: np.ndarray, state: State, pool: Pool) -> np.ndarray:
        logs = np.zeros(len(state.rows))
        measure(white, state, pool, by_sample=logs)
        kept = state.rows[logs >= logs.mean() - self.rejsig * logs.std()]
        if len(kept) <= white.shape[1]:
            raise ValueError(
                f"Rejection leaves {len(kept)} samples for {white.shape[1]} "
                "components. Raise fit_params['rejsig'], or lower fit_params['numrej']."
            )
        return kept
