"""The steps of a fit: load, scale, whiten, unmix and sort."""

import warnings
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial

import mne
import numpy as np
from mne import Covariance, Info
from mne.utils import logger

from ... import _mne
from ..._arguments.aliases import Seed
from ..._arguments.wording import either, option, with_flag
from ..._blocks.recording import Container, Recording
from ..._channels.names import quote
from ..._kernels.pool import Pool, open_pool
from ..._runtime.progress import progress
from ..._solvers.ica import whitening
from ..._solvers.ica.base import Solver, Unmixing
from .._solution.model import (
    Model,
    Scaling,
    active_projector,
    count_for_variance,
    invert_unmixing,
    log_projectors,
)
from .methods import follows_a_path, make_random, make_solver
from .peers import PEERS
from .samples import Samples, Selection, load_samples

_DEFAULT_VARIANCE = 0.999999
_UNSTABLE_VARIANCE_RATIO = 1e-6
_DOMINANT_AMPLITUDE_RATIO = 100
# _unmix, fit, two methods of ICA and an attempt, the verbose decorator, the user.
_FRAMES_TO_CALLER = 7


@dataclass(frozen=True)
class Request:
    """The parameters of an ICA, as they stand when it is fitted."""

    method: str
    fit_params: dict[str, object]
    n_components: float | None
    n_pca_components: float | None
    max_pca_components: int | None
    noise_cov: Covariance | None
    random_state: Seed
    rng: Seed
    quick: bool


def fit(
    request: Request, inst: Container, picks: np.ndarray, selection: Selection
) -> dict[str, object]:
    """Return the attributes of the fitted ICA."""
    solver = make_solver(request.method, request.fit_params, request.quick)
    _check_parameters(request, len(picks))
    logger.info("Fitting ICA to data using %d channels", len(picks))
    if not solver.uses_kernels:
        logger.info("A custom nonlinearity runs in NumPy: the kernels were not used.")
    info = mne.pick_info(inst.info, picks, verbose=False)
    _mne.update_info(info, comps=[])
    log_projectors(info)

    with open_pool() as pool:
        samples = load_samples(inst, picks, selection, pool)
        n_samples, dropped = len(samples.values), samples.dropped
        spread = whitening.center(samples.values, pool)
        scaling = _choose_scaling(info, spread, request.noise_cov)
        principal = whitening.rotate_to_principal_axes(
            samples.values, spread, scaling.matrix, pool, partial(_most, request)
        )
        variance = principal.variance[: request.max_pca_components]
        by_variance = not isinstance(request.n_components, int | np.integer)
        share = request.n_components or _DEFAULT_VARIANCE
        if by_variance and count_for_variance(variance, share) < principal.rank:
            _warn_of_dominant_channels(info, spread)
        count = _count_components(request, variance, principal.rank)
        dtype: type[np.floating] = np.float64
        if follows_a_path(solver, request.random_state, request.rng):
            _log_peer(request.method, solver)
        else:
            dtype = solver.free_dtype(n_samples, count)
        white = whitening.pack_white(samples.values, principal, count, dtype)
        result = _unmix(request, white, solver, pool)
        extras = _extras(result, samples)
        del samples, white
        unmixing = result.matrix / np.sqrt(variance[:count])
        model = Model(
            scaling,
            scaling.matrix @ spread.mean,
            principal.axes[: len(variance)],
            variance,
            unmixing,
            invert_unmixing(unmixing),
        )
        model = _sorted(model, Recording(inst, picks), n_samples, pool)

    reject = deepcopy(selection.reject)
    if isinstance(inst, mne.BaseEpochs) and inst.reject is not None:
        reject = deepcopy(inst.reject) | (reject or {})
    return {
        **model.attributes(),
        **({"drop_inds_": dropped} if selection.rejects else {}),
        **extras,
        "n_samples_": n_samples,
        "reject_": reject,
        "n_iter_": result.n_iter,
        "converged_": result.converged,
    }


def _log_peer(method: str, solver: Solver) -> None:
    if peer := PEERS.get(method):
        release = peer.revised if solver.revised else peer.first
        logger.info("Taking the steps of %s %s", peer.package, release)


def _most(request: Request, variance: np.ndarray) -> int:
    """Return how many components may be wanted, from nearly exact variances."""
    if isinstance(request.n_components, int | np.integer):
        return int(request.n_components)
    return count_for_variance(variance, request.n_components or _DEFAULT_VARIANCE) + 1


def _extras(result: Unmixing, samples: Samples) -> dict[str, np.ndarray]:
    extras = {}
    if result.log_likelihood is not None:
        extras["log_likelihood_"] = result.log_likelihood
    if result.rejected_rows is not None:
        extras["rejected_samples_"] = samples.positions[result.rejected_rows]
        counts = len(result.rejected_rows), len(samples.positions)
        logger.info("Rejected %d of %d samples as unlikely", *counts)
    return extras


def _check_parameters(request: Request, n_channels: int) -> None:
    wanted = request.n_components
    if wanted is not None and wanted > n_channels:
        raise ValueError(
            f"ica.n_components ({wanted}) cannot be greater than len(picks) "
            f"({n_channels}). Ask for fewer components."
        )
    if wanted is not None and not (
        wanted >= 2 if isinstance(wanted, int | np.integer) else 0 < wanted < 1
    ):
        raise ValueError(
            f"{option('n_components')} must be an integer from 2, a share of the "
            f"variance between 0 and 1, or None, got {wanted!r}."
        )
    if not isinstance(request.noise_cov, Covariance | None):
        raise TypeError(
            f"noise_cov must be a Covariance or None, got {request.noise_cov!r}. Files "
            "from stock MNE do not hold it: set ica.noise_cov again."
        )


def _choose_scaling(
    info: Info, spread: whitening.Spread, noise_cov: Covariance | None
) -> Scaling:
    if noise_cov is None:
        return Scaling(info, _deviation_by_type(info, spread), False)
    whitener, _ = mne.cov.compute_whitener(noise_cov, info, picks=info["ch_names"])
    return Scaling(info, whitener, True)


def _rows_by_type(info: Info) -> dict[str, np.ndarray]:
    types = np.array(info.get_channel_types())
    return {str(kind): np.flatnonzero(types == kind) for kind in np.unique(types)}


def _deviation_by_type(info: Info, spread: whitening.Spread) -> np.ndarray:
    """Return the standard deviation of all projected values of each channel type."""
    projector, _ = active_projector(info)
    mean = projector @ spread.mean
    variance = np.sum(projector @ spread.covariance * projector, axis=1)
    deviation = np.empty((len(mean), 1))
    for kind, rows in _rows_by_type(info).items():
        total = variance[rows].mean() + mean[rows].var()
        if not total > 1e-24 * np.mean(mean[rows] ** 2):
            raise ValueError(
                f"Every {kind} channel is flat: "
                f"{quote(info['ch_names'][row] for row in rows)}. Leave them out "
                f"with {either('picks', '--drop')}, or mark them as bad"
                f"{with_flag('bads')}."
            )
        deviation[rows] = np.sqrt(total)
    return deviation


def _warn_of_dominant_channels(info: Info, spread: whitening.Spread) -> None:
    amplitude = np.sqrt(np.diag(spread.covariance))
    for kind, rows in _rows_by_type(info).items():
        # Reference sensors mix magnetometers with gradiometers.
        live = rows[amplitude[rows] > 1e-12 * amplitude[rows].max()]
        if kind == "ref_meg" or not len(live):
            continue
        ratio = amplitude[live] / np.quantile(amplitude[live], 0.5, method="lower")
        if ratio.max() > _DOMINANT_AMPLITUDE_RATIO:
            loud = live[ratio > _DOMINANT_AMPLITUDE_RATIO]
            _mne.warn(
                f"The amplitude of {quote(info['ch_names'][row] for row in loud)} is "
                f"up to {ratio.max():.0f} times that of the median {kind} channel. It "
                "dominates the variance and can leave too few components. Check its "
                f"units, or mark it as bad{with_flag('bads')}."
            )


def _count_components(request: Request, variance: np.ndarray, rank: int) -> int:
    wanted = request.n_components
    asked = either(f"n_components={wanted}", f"--n-components {wanted}")
    if rank == 0:
        raise ValueError("The data do not vary over time, so there is nothing to fit.")
    n_axes = request.n_pca_components
    if n_axes is None:
        n_axes = len(variance)
    elif not isinstance(n_axes, int | np.integer):
        n_axes = count_for_variance(variance, n_axes)
    elif n_axes > len(variance):
        raise ValueError(
            f"n_pca_components ({n_axes}) is greater than the number of PCA "
            f"components ({len(variance)}). Set it to None."
        )

    if wanted is None:
        count = min(n_axes, count_for_variance(variance, _DEFAULT_VARIANCE))
    elif isinstance(wanted, int | np.integer):
        count = int(wanted)
    else:
        count = count_for_variance(variance, wanted)
        if count == 1:
            raise RuntimeError(
                "One PCA component captures most of the explained variance "
                f"({variance[0] / variance.sum():.4%}), so {asked} gives 1 component. "
                "Choose a higher value."
            )
    if count > rank:
        _mne.warn(
            f"{asked} asks for {count} components, but the data have "
            f"rank {rank}, so {rank} are fitted. An average reference, projectors, "
            "interpolated channels and Maxwell filtering all lower the rank."
        )
        count = rank
    if count > n_axes:
        raise RuntimeError(
            f"n_components={wanted} requires {count} PCA components, but "
            f"n_pca_components ({request.n_pca_components}) results in only {n_axes}. "
            "Set it to None."
        )
    n_stable = np.sum(variance > _UNSTABLE_VARIANCE_RATIO * variance[0])
    if count > n_stable:
        _mne.warn(
            f"With {asked}, the weakest of the {count} components has "
            "under a millionth of the variance of the strongest, which may lead to an "
            f"unstable mixing matrix estimation. At most {n_stable} would be safe."
        )
    logger.info("Selecting %d components", count)
    return int(count)


def _unmix(request: Request, white: np.ndarray, solver: Solver, pool: Pool) -> Unmixing:
    name, count = type(solver).__name__, white.shape[1]
    random = make_random(solver, request.random_state, request.rng)
    log_steps = bool(request.fit_params.get("verbose"))
    with progress(name, solver.n_steps(count), log_steps) as report:
        result = solver.solve(white, random, pool, report)
    # A caller that collects the warnings has `converged_` to go by.
    if not result.converged and not _mne.is_collecting():
        from sklearn.exceptions import ConvergenceWarning

        # Not MNE's warn: like scikit-learn's, this one shows at any verbosity.
        warnings.warn(
            f"{name} did not converge in {result.n_iter} iterations. {result.cure}",
            ConvergenceWarning,
            stacklevel=_FRAMES_TO_CALLER,
        )
    return result


def _sorted(model: Model, recording: Recording, n_fitted: int, pool: Pool) -> Model:
    """Order components by their power in the whole recording, as MNE does."""
    if recording.n_samples == n_fitted:
        power = model.unmixing**2 @ model.variance[: model.n_components]
    else:
        unmixing, offset = model.filters()

        def finite_power(span: slice) -> np.ndarray:
            block = recording.read(span)
            finite = np.isfinite(block).all(axis=0)
            sources = unmixing @ (block if finite.all() else block[:, finite]) - offset
            return np.einsum("ij,ij->i", sources, sources)

        power = np.sum(recording.map(finite_power, recording.spans(), pool), axis=0)
    order = np.argsort(power * np.sum(model.mixing**2, axis=0))[::-1]
    return replace(model, unmixing=model.unmixing[order], mixing=model.mixing[:, order])
