"""The pass of FastICA and Picard: unmix, score and correlate, a tile at a time."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .elementary import ONE, accumulate, decay, fetch_ahead, fold_lanes, tanh_and_decay
from .jit import helper, kernel

# Each returns the score, its slope, and the loss as `term + log(factor) / alpha`.


@helper
def _tanh(y: Any, alpha: Any) -> tuple[Any, Any, Any, Any]:
    score, small = tanh_and_decay(y, alpha)
    return score, alpha * (ONE - score * score), abs(y), ONE + small


@helper
def _exp(y: Any, alpha: Any) -> tuple[Any, Any, Any, Any]:
    scaled = alpha * y * y
    bell = decay(scaled, 0.5)
    return y * bell, (ONE - scaled) * bell, -bell / alpha, ONE


@helper
def _cube(y: Any, alpha: Any) -> tuple[Any, Any, Any, Any]:
    square = y * y
    return y * square, np.float32(3) * square, np.float32(0.25) * square * square, ONE


_TANH, _EXP, _CUBE = range(3)
_KINDS = {"tanh": _TANH, "exp": _EXP, "cube": _CUBE}


def tile_rows(n_columns: int) -> int:
    """Return how many samples go through the matrix products at once."""
    # OpenBLAS skips its packing step for products of under a million terms.
    unpacked = 1_000_000 // n_columns**2 // 16 * 16
    return min(unpacked, 512) if unpacked >= 96 else 512


@cache
def contrast_kernel(
    name: str,
    with_gradient: bool,
    with_loss: bool,
    with_curvature: bool,
    converting: bool = False,
) -> Callable[..., None]:
    """Return the pass for one nonlinearity, compiled without what is not wanted.

    With ``y = samples @ filters``, it adds sums over samples to its last four
    arguments: ``score(y_i) x_j``, ``slope(y_i)``, ``loss(y_i)`` and
    ``slope(y_i) y_j ** 2``. With ``converting``, it brings the samples to the
    precision of the filters, a tile at a time.
    """
    kind = _KINDS[name]

    def contrast_pass(
        samples: np.ndarray,
        filters: np.ndarray,
        alpha: Any,
        tile: int,
        n_lanes: int,
        cross: np.ndarray,
        slope: np.ndarray,
        loss: np.ndarray,
        curvature: np.ndarray,
    ) -> None:
        n_sources, real = filters.shape[1], filters.dtype
        converted = np.empty((tile if converting else 0, samples.shape[1]), real)
        sources = np.empty((tile, n_sources), real)
        slopes = np.empty((tile if with_curvature else 0, n_sources), real)
        squares = np.empty(slopes.shape, real)
        flat_slopes, flat_squares = slopes.reshape(-1), squares.reshape(-1)
        tile_cross = np.empty(cross.shape, real)
        tile_curvature = np.empty(curvature.shape, real)
        slope_lanes = np.zeros(n_lanes, real)
        term_lanes = np.zeros(n_lanes, real)
        factor_lanes = np.ones(n_lanes, real)

        for first in range(0, len(samples), tile):
            given = samples[first : first + tile]
            if converting:
                x = converted[: len(given)]
                flat_given, flat_x = given.reshape(-1), x.reshape(-1)
                for i in range(len(flat_x)):
                    flat_x[i] = flat_given[i]
            else:
                x = given
            y = sources[: len(x)]
            np.dot(x, filters, y)
            flat_sources = y.reshape(-1)
            for at in range(0, y.size, n_lanes):
                fetch_ahead(given, given.size + at, n_lanes)
                strip = flat_sources[at : at + n_lanes]
                slope_strip = flat_slopes[at : at + n_lanes]
                square_strip = flat_squares[at : at + n_lanes]
                for i in range(len(strip)):
                    value = strip[i]
                    if kind == _TANH:
                        score, gradient, term, factor = _tanh(value, alpha)
                    elif kind == _EXP:
                        score, gradient, term, factor = _exp(value, alpha)
                    else:
                        score, gradient, term, factor = _cube(value, alpha)
                    if with_gradient:
                        strip[i] = score
                        slope_lanes[i] += gradient
                    if with_loss:
                        term_lanes[i] += term
                        factor_lanes[i] *= factor
                    if with_curvature:
                        slope_strip[i] = gradient
                        square_strip[i] = value * value
            if with_gradient:
                np.dot(y.T, x, tile_cross)
                accumulate(tile_cross, cross)
                fold_lanes(slope_lanes, slope)
            if with_loss:
                fold_lanes(term_lanes, loss)
                # One log for a whole tile: at most 512 factors, each under 2.
                for source in range(n_sources):
                    product = 1.0
                    for i in range(source, n_lanes, n_sources):
                        product *= factor_lanes[i]
                        factor_lanes[i] = 1
                    loss[source] += np.log(product) / alpha
            if with_curvature:
                np.dot(slopes[: len(x)].T, squares[: len(x)], tile_curvature)
                accumulate(tile_curvature, curvature)

    return kernel(
        contrast_pass,
        f"_{name}{with_gradient:d}{with_loss:d}{with_curvature:d}{converting:d}",
    )
