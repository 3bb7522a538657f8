"""The steps of a fit: load, scale, whiten, unmix and sort."""

import warnings
from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .. import _mne
from .._blocks import Recording
from .._channels import quote
from .._kernels.pool import Pool, open_pool
from .._progress import progress
from .._solvers.ica import whitening
from .._solvers.ica.base import Solver
from . import _sensors
from ._methods import make_random, make_solver
from ._samples import Selection, load_samples

_DEFAULT_VARIANCE = 0.999999
_UNSTABLE_VARIANCE_RATIO = 1e-6
_DOMINANT_AMPLITUDE_RATIO = 100
# _unmix, fit, ICA.fit, the verbose decorator, the user.
_FRAMES_TO_CALLER = 5


def fit(ica: Any, inst: Any, picks: np.ndarray, selection: Selection) -> None:
    """Set the fitted attributes of an unfitted ICA."""
    solver = make_solver(ica.method, ica.fit_params)
    _check_parameters(ica, len(picks))
    logger.info("Fitting ICA to data using %d channels", len(picks))
    if not solver.uses_kernels:
        logger.info("A custom nonlinearity runs in NumPy: the kernels were not used.")
    ica.info = mne.pick_info(inst.info, picks, verbose=False)
    _mne.update_info(ica.info, comps=[])
    ica.ch_names = ica.info["ch_names"]

    with open_pool() as pool:
        samples = load_samples(inst, picks, selection, pool)
        ica.n_samples_ = len(samples.values)
        if selection.rejects:
            ica.drop_inds_ = samples.dropped
        white = _whiten(ica, samples.values, solver, pool)
        _unmix(ica, white, solver, pool)
        del samples, white
        _sort(ica, Recording(inst, picks), pool)

    ica.reject_ = deepcopy(selection.reject)
    if isinstance(inst, mne.BaseEpochs) and inst.reject is not None:
        ica.reject_ = deepcopy(inst.reject) | (ica.reject_ or {})


def _check_parameters(ica: Any, n_channels: int) -> None:
    wanted = ica.n_components
    if wanted is not None and wanted > n_channels:
        raise ValueError(
            f"ica.n_components ({wanted}) cannot be greater than len(picks) "
            f"({n_channels}). Ask for fewer components."
        )
    if wanted is not None and not (
        wanted >= 2 if isinstance(wanted, int | np.integer) else 0 < wanted < 1
    ):
        raise ValueError(
            "n_components must be an integer from 2, a share of the variance between "
            f"0 and 1, or None, got {wanted!r}."
        )
    if not isinstance(ica.noise_cov, mne.Covariance | None):
        raise TypeError(
            f"noise_cov must be a Covariance or None, got {ica.noise_cov!r}. Files "
            "from stock MNE do not hold it: set ica.noise_cov again."
        )


def _whiten(ica: Any, values: np.ndarray, solver: Solver, pool: Pool) -> np.ndarray:
    spread = whitening.center(values, pool)
    _warn_of_dominant_channels(ica.info, spread)
    if ica.noise_cov is None:
        ica.pre_whitener_ = _deviation_by_type(ica.info, spread)
    else:
        ica.pre_whitener_, _ = mne.cov.compute_whitener(
            ica.noise_cov, ica.info, picks=ica.ch_names
        )
    scaling = _sensors.pre_whitening(ica)
    principal = whitening.rotate_to_principal_axes(values, spread, scaling, pool)
    limit = getattr(ica, _mne.MAX_PCA_ATTRIBUTE)
    ica.pca_mean_ = scaling @ spread.mean
    ica.pca_components_ = principal.axes[:limit]
    ica.pca_explained_variance_ = principal.variance[:limit]
    ica.n_components_ = _count_components(ica, principal.rank)
    dtype = solver.dtype(len(values), ica.n_components_)
    return whitening.pack_white(values, principal, ica.n_components_, dtype)


def _rows_by_type(info: Any) -> dict[str, np.ndarray]:
    types = np.array(info.get_channel_types())
    return {str(kind): np.flatnonzero(types == kind) for kind in np.unique(types)}


def _deviation_by_type(info: Any, spread: whitening.Spread) -> np.ndarray:
    """Return the standard deviation of all projected values of each channel type."""
    projector, _ = _sensors.active_projector(info)
    mean = projector @ spread.mean
    variance = np.sum(projector @ spread.covariance * projector, axis=1)
    deviation = np.empty((len(mean), 1))
    for kind, rows in _rows_by_type(info).items():
        total = variance[rows].mean() + mean[rows].var()
        if not total > 1e-24 * np.mean(mean[rows] ** 2):
            raise ValueError(
                f"Every {kind} channel is flat: "
                f"{quote(info['ch_names'][row] for row in rows)}. Leave them out "
                "with picks, or mark them as bad."
            )
        deviation[rows] = np.sqrt(total)
    return deviation


def _warn_of_dominant_channels(info: Any, spread: whitening.Spread) -> None:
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
                "units, or mark it as bad."
            )


def _count_components(ica: Any, rank: int) -> int:
    variance, wanted = ica.pca_explained_variance_, ica.n_components
    if rank == 0:
        raise ValueError("The data do not vary over time, so there is nothing to fit.")
    n_axes = ica.n_pca_components
    if n_axes is None:
        n_axes = len(variance)
    elif not isinstance(n_axes, int | np.integer):
        n_axes = _sensors.count_for_variance(variance, n_axes)
    elif n_axes > len(variance):
        raise ValueError(
            f"n_pca_components ({n_axes}) is greater than the number of PCA "
            f"components ({len(variance)}). Set it to None."
        )

    if wanted is None:
        count = min(n_axes, _sensors.count_for_variance(variance, _DEFAULT_VARIANCE))
    elif isinstance(wanted, int | np.integer):
        count = int(wanted)
    else:
        count = _sensors.count_for_variance(variance, wanted)
        if count == 1:
            raise RuntimeError(
                "One PCA component captures most of the explained variance "
                f"({variance[0] / variance.sum():.4%}), so n_components={wanted} "
                "gives 1 component. Choose a higher value."
            )
    if count > rank:
        _mne.warn(
            f"n_components={wanted} asks for {count} components, but the data have "
            f"rank {rank}, so {rank} are fitted. An average reference, projectors, "
            "interpolated channels and Maxwell filtering all lower the rank."
        )
        count = rank
    if count > n_axes:
        raise RuntimeError(
            f"n_components={wanted} requires {count} PCA components, but "
            f"n_pca_components ({ica.n_pca_components}) results in only {n_axes}. "
            "Set it to None."
        )
    n_stable = np.sum(variance > _UNSTABLE_VARIANCE_RATIO * variance[0])
    if count > n_stable:
        _mne.warn(
            f"With n_components={wanted}, the weakest of the {count} components has "
            "under a millionth of the variance of the strongest, which may lead to an "
            f"unstable mixing matrix estimation. At most {n_stable} would be safe."
        )
    logger.info("Selecting %d components", count)
    return int(count)


def _unmix(ica: Any, white: np.ndarray, solver: Solver, pool: Pool) -> None:
    name, count = type(solver).__name__, ica.n_components_
    random = make_random(solver, ica.random_state, ica.rng)
    log_steps = bool(ica.fit_params.get("verbose"))
    with progress(name, solver.n_steps(count), log_steps) as report:
        result = solver.solve(white, random, pool, report)
    if not result.converged:
        from sklearn.exceptions import ConvergenceWarning

        # Not MNE's warn: like scikit-learn's, this one shows at any verbosity.
        warnings.warn(
            f"{name} did not converge in {result.n_iter} iterations. Raise max_iter, "
            "or ask for fewer components.",
            ConvergenceWarning,
            stacklevel=_FRAMES_TO_CALLER,
        )
    ica.n_iter_, ica.converged_ = result.n_iter, result.converged
    ica.unmixing_matrix_ = result.matrix / np.sqrt(ica.pca_explained_variance_[:count])
    ica.mixing_matrix_ = _sensors.invert_unmixing(ica.unmixing_matrix_)


def _sort(ica: Any, recording: Recording, pool: Pool) -> None:
    """Order components by their power in the whole recording, as MNE does."""
    if recording.n_samples == ica.n_samples_:
        variance = ica.pca_explained_variance_[: ica.n_components_]
        power = ica.unmixing_matrix_**2 @ variance
    else:
        unmixing, offset = _sensors.unmixing(ica)

        def finite_power(span: slice) -> np.ndarray:
            block = recording.read(span)
            finite = np.isfinite(block).all(axis=0)
            sources = unmixing @ (block if finite.all() else block[:, finite]) - offset
            return np.einsum("ij,ij->i", sources, sources)

        power = np.sum(recording.map(finite_power, recording.spans(), pool), axis=0)
    order = np.argsort(power * np.sum(ica.mixing_matrix_**2, axis=0))[::-1]
    ica.unmixing_matrix_ = ica.unmixing_matrix_[order]
    ica.mixing_matrix_ = ica.mixing_matrix_[:, order]
