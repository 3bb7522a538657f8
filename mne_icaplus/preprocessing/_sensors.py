"""A fitted ICA's linear maps in sensor space, and their use on data."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from .. import _mne
from .._blocks import Recording
from .._channels import as_slice
from .._kernels.pool import open_pool, tiles

_TILE_VALUES = 2**16


def active_projector(info: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix of the active projectors, and the directions it removes."""
    active = [projection for projection in info["projs"] if projection["active"]]
    matrix, count, removed = _mne.make_projector(active, info["ch_names"])
    return matrix, removed if count else np.empty((len(matrix), 0))


def _projector(ica: Any) -> tuple[np.ndarray, np.ndarray]:
    if ica.info is None:
        return np.eye(len(ica.ch_names)), np.empty((len(ica.ch_names), 0))
    return active_projector(ica.info)


def pre_whitening(ica: Any) -> np.ndarray:
    """Return the matrix from sensor units to the space of the PCA."""
    if ica.noise_cov is not None:
        return ica.pre_whitener_  # It includes the projectors.
    return _projector(ica)[0] / ica.pre_whitener_


def to_sensor_units(ica: Any, patterns: np.ndarray) -> np.ndarray:
    """Undo the pre-whitening of each column."""
    if ica.noise_cov is not None:
        return np.linalg.pinv(ica.pre_whitener_, rcond=1e-14) @ patterns
    return ica.pre_whitener_ * patterns


def count_for_variance(variance: np.ndarray, share: float) -> int:
    """Return the fewest components that explain more than a share of the variance."""
    explained = np.cumsum(variance)
    return min(int(np.sum(explained / explained[-1] <= share)) + 1, len(variance))


def invert_unmixing(matrix: np.ndarray) -> np.ndarray:
    """Invert with columns at equal length, so that a huge one erases no other."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths[lengths == 0] = 1
    return np.linalg.pinv(matrix / lengths) / lengths[:, np.newaxis]


def unmixing(ica: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return a matrix and a column: ``sources = matrix @ data - column``."""
    filters = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    return filters @ pre_whitening(ica), filters @ ica.pca_mean_[:, np.newaxis]


def compute_sources(
    ica: Any, recording: Recording, within: slice | None = None, extra_rows: int = 0
) -> np.ndarray:
    """Return epochs by sources by times, with spare rows after the sources."""
    matrix, offset = unmixing(ica)
    start = within.start if within else 0
    n_times = within.stop - start if within else recording.n_times
    shape = (recording.n_epochs, len(matrix) + extra_rows, n_times)
    out = np.empty(shape, np.result_type(float, recording.dtype))

    def fill(span: slice) -> None:
        sources = matrix @ recording.read(span)
        sources -= offset
        epoch, time = divmod(span.start - start, n_times)
        length = min(sources.shape[1], n_times)
        pieces = sources.reshape(len(matrix), -1, length).transpose(1, 0, 2)
        out[epoch : epoch + len(pieces), : len(matrix), time : time + length] = pieces

    with open_pool() as pool:
        recording.map(fill, recording.spans(within), pool)
    return out


def count_kept_axes(ica: Any, n_pca_components: float | None) -> int:
    """Return how many principal components ``apply`` keeps."""
    n_axes = len(ica.pca_components_)
    wanted = ica.n_pca_components if n_pca_components is None else n_pca_components
    if wanted is None:
        return n_axes
    if isinstance(wanted, Integral):
        count = max(int(wanted), ica.n_components_)
    else:
        count = count_for_variance(ica.pca_explained_variance_, wanted)
    if not ica.n_components_ <= count <= n_axes:
        raise ValueError(
            f"n_pca_components ({count}) must be >= n_components_ "
            f"({ica.n_components_}) and <= the total number of PCA components "
            f"({n_axes})."
        )
    return count


def artifact_model(
    ica: Any, removed: np.ndarray, n_axes: int
) -> Callable[[np.ndarray], np.ndarray] | None:
    """Return a function from data to what must be subtracted; None for nothing.

    Subtracting what goes costs less than rebuilding what stays, and leaves the
    rest of the signal exactly as it was.
    """
    axes, mean = ica.pca_components_, ica.pca_mean_[:, np.newaxis]
    n_channels, leading = len(mean), axes[: ica.n_components_]
    if ica.noise_cov is None and n_axes == n_channels:
        matrix, offset = unmixing(ica)
        projected = _projector(ica)[1]
        maps = to_sensor_units(ica, leading.T @ ica.mixing_matrix_[:, removed])
        patterns = np.hstack([maps, projected])
        filters = np.vstack([matrix[removed], projected.T])
        offsets = np.vstack([offset[removed], np.zeros((projected.shape[1], 1))])
        if not len(filters):
            return None
        return lambda data: patterns @ (filters @ data - offsets)

    gone = ica.mixing_matrix_[:, removed] @ ica.unmixing_matrix_[removed]
    kept = axes[:n_axes].T @ axes[:n_axes] - leading.T @ gone @ leading
    lost = np.eye(n_channels) - to_sensor_units(ica, kept @ pre_whitening(ica))
    shift = to_sensor_units(ica, kept @ mean - mean)
    return lambda data: lost @ data + shift


def subtract_in_place(
    data: np.ndarray, picks: np.ndarray, model: Callable[[np.ndarray], np.ndarray]
) -> None:
    """Clean an array of channels by times, or of epochs of those."""
    epochs, rows = data if data.ndim == 3 else data[np.newaxis], as_slice(picks)
    n_epochs, _, n_times = epochs.shape
    width = max(64, min(_TILE_VALUES, data.size // 128) // len(picks))
    blocks = [
        epochs[items, :, times]
        for items in tiles(n_epochs, max(1, width // n_times))
        for times in tiles(n_times, width)
    ]

    def clean(block: np.ndarray) -> None:
        chosen = block[:, rows]
        chosen -= model(chosen)
        if not isinstance(rows, slice):
            block[:, rows] = chosen

    with open_pool() as pool:
        pool.finish(clean, blocks)
