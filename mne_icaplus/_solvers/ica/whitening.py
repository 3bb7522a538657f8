"""Principal components of a tall array, in place, with the signs of MNE's SVD.

A Gram matrix squares the condition number, so it only gives a first rotation.
The Gram matrix of the rotated samples is nearly diagonal, loses nothing, and
brings the result to the accuracy of an SVD.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..._kernels.pool import Pool, chunks, tiles

# Four units in the last place: recordings often pass through float32 files.
_STORAGE_ROUND_OFF = 4 * float(np.finfo(np.float32).eps)
_ARITHMETIC_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Spread:
    """The mean and covariance of each column."""

    mean: np.ndarray
    covariance: np.ndarray


@dataclass(frozen=True)
class PrincipalAxes:
    """Orthonormal ``axes`` (rows), by falling variance.

    The first ``rank`` hold more than round-off. ``signs`` is what the scores
    that were left in place must still be multiplied by.
    """

    axes: np.ndarray
    variance: np.ndarray
    rank: int
    signs: np.ndarray


def _tile_rows(samples: np.ndarray) -> int:
    return max(256, 32_768 // samples.shape[1])


def _reduce_tiles(
    samples: np.ndarray,
    pool: Pool,
    function: Callable[[np.ndarray], np.ndarray],
    combine: np.ufunc = np.add,
) -> np.ndarray:
    rows = _tile_rows(samples)

    def run(part: slice) -> np.ndarray:
        spans = tiles(part.stop, rows, part.start)
        return reduce(combine, (function(samples[span]) for span in spans))

    parts = chunks(len(samples), rows, 32 * samples.shape[1])
    return reduce(combine, pool.map(run, parts))


def center(samples: np.ndarray, pool: Pool) -> Spread:
    """Remove each column's mean in place."""
    mean = _reduce_tiles(samples, pool, lambda tile: np.ones(len(tile)) @ tile)
    mean /= len(samples)

    def center_tile(tile: np.ndarray) -> np.ndarray:
        tile -= mean
        return tile.T @ tile

    return Spread(mean, _reduce_tiles(samples, pool, center_tile) / len(samples))


def rotate_to_principal_axes(
    samples: np.ndarray, spread: Spread, scaling: np.ndarray, pool: Pool
) -> PrincipalAxes:
    """Replace centred samples ``x`` by the principal scores of ``scaling @ x``."""
    n_samples, n_columns = samples.shape
    rough = np.linalg.eigh(scaling @ spread.covariance @ scaling.T)[1][:, ::-1]
    first_rotation = scaling.T @ rough

    def rotate_roughly(tile: np.ndarray) -> np.ndarray:
        tile[:] = rotated = tile @ first_rotation
        return rotated.T @ rotated

    gram = _reduce_tiles(samples, pool, rotate_roughly)
    lengths = np.sqrt(np.diag(gram))
    lengths[lengths == 0] = np.finfo(float).tiny ** 0.25
    values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
    root = (vectors * np.sqrt(np.maximum(values, 0))).T * lengths
    _, singular, correction = np.linalg.svd(root)
    second_rotation = np.ascontiguousarray(correction.T)

    def rotate_finely(tile: np.ndarray) -> np.ndarray:
        tile[:] = rotated = tile @ second_rotation
        return np.array([rotated.max(axis=0), -rotated.min(axis=0)])

    # MNE turns each axis so that its largest score is positive.
    highest, lowest = _reduce_tiles(samples, pool, rotate_finely, np.maximum)
    signs = np.where(highest >= lowest, 1.0, -1.0)
    axes = signs[:, np.newaxis] * (correction @ rough.T)

    deviation = singular / np.sqrt(n_samples - 1)
    amplitude = np.sqrt(np.diag(spread.covariance) + spread.mean**2)
    floor = _STORAGE_ROUND_OFF * np.linalg.norm(axes @ scaling * amplitude, axis=1)
    floor += _ARITHMETIC_ROUND_OFF * deviation[0]
    rank = int(np.cumprod(deviation > floor).sum())
    count = min(n_samples, n_columns)
    return PrincipalAxes(axes[:count], deviation[:count] ** 2, rank, signs[:count])


def pack_white(
    scores: np.ndarray, principal: PrincipalAxes, count: int, dtype: type[np.floating]
) -> np.ndarray:
    """Return the first scores at unit variance, in the memory of ``scores``."""
    gains = principal.signs[:count] / np.sqrt(principal.variance[:count])
    n_samples = len(scores)
    white = scores.reshape(-1).view(dtype)[: n_samples * count].reshape(-1, count)
    # In order, on one thread: each tile lands on rows that were already read.
    for span in tiles(n_samples, _tile_rows(scores)):
        white[span] = scores[span, :count] * gains
    return white


def sphere_in_place(samples: np.ndarray, turn: np.ndarray, pool: Pool) -> np.ndarray:
    """Whiten nearly white samples, turn them, and return the matrix that does both."""
    covariance = center(samples, pool).covariance * len(samples) / (len(samples) - 1)
    values, vectors = np.linalg.eigh(covariance.astype(float))
    frame = turn @ (vectors / np.sqrt(np.maximum(values, 1e-6))) @ vectors.T
    columns = np.ascontiguousarray(frame.T, samples.dtype)

    def transform(span: slice) -> None:
        samples[span] = samples[span] @ columns

    pool.map(transform, tiles(len(samples), _tile_rows(samples)))
    return frame
