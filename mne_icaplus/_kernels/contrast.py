"""The pass of FastICA and Picard: unmix, score and correlate, a tile at a time."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .elementary import (
    ONE,
    accumulate,
    fetch_ahead,
    fill_decay,
    fold_lanes,
    padded,
    tanh_from_decay,
)
from .jit import helper, kernel
from .product import correlate, multiply

# Each returns the score, its slope, and the loss as `term + log(factor) / alpha`.


@helper
def _tanh(y: Any, decay: Any, alpha: Any) -> tuple[Any, Any, Any, Any]:
    score = tanh_from_decay(y, decay)
    return score, alpha * (ONE - score * score), abs(y), ONE + decay


@helper
def _exp(y: Any, bell: Any, alpha: Any) -> tuple[Any, Any, Any, Any]:
    return y * bell, (ONE - alpha * y * y) * bell, -bell / alpha, ONE


@helper
def _cube(y: Any) -> tuple[Any, Any, Any, Any]:
    square = y * y
    return y * square, np.float32(3) * square, np.float32(0.25) * square * square, ONE


_TANH, _EXP, _CUBE = range(3)
_KINDS = {"tanh": _TANH, "exp": _EXP, "cube": _CUBE}


# Factors, each under 2, whose product is sure to fit a float64.
_FACTORS_PER_LOG = 512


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
    arguments: ``x_j score(y_i)``, ``slope(y_i)``, ``loss(y_i)`` and
    ``slope(y_i) y_j ** 2``. With ``converting``, it brings the samples to the
    precision of the filters, a tile at a time.
    """
    kind = _KINDS[name]

    def contrast_pass(
        samples: np.ndarray,
        filters: np.ndarray,
        alpha: Any,
        tile: int,
        own: bool,
        n_lanes: int,
        cross: np.ndarray,
        slope: np.ndarray,
        loss: np.ndarray,
        curvature: np.ndarray,
    ) -> None:
        n_sources, real = filters.shape[1], filters.dtype
        converted = np.empty((tile if converting else 0, samples.shape[1]), real)
        aligned, decays = filters.copy(), padded(n_lanes, filters)
        sources = padded(tile * n_sources, filters).reshape(tile, n_sources)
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
            multiply(x, aligned, y, own)
            flat_sources = y.reshape(-1)
            for at in range(0, y.size, n_lanes):
                fetch_ahead(given, given.size + at, n_lanes)
                strip = flat_sources[at : at + n_lanes]
                slope_strip = flat_slopes[at : at + n_lanes]
                square_strip = flat_squares[at : at + n_lanes]
                if kind == _TANH:
                    fill_decay(strip, 2.0 * alpha, decays)
                elif kind == _EXP:
                    for i in range(len(strip)):
                        decays[i] = strip[i] * strip[i]
                    fill_decay(decays, 0.5 * alpha, decays)
                for i in range(len(strip)):
                    value = strip[i]
                    if kind == _TANH:
                        score, gradient, term, factor = _tanh(value, decays[i], alpha)
                    elif kind == _EXP:
                        score, gradient, term, factor = _exp(value, decays[i], alpha)
                    else:
                        score, gradient, term, factor = _cube(value)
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
                correlate(x, y, tile_cross, own)
                accumulate(tile_cross, cross)
            if with_curvature:
                correlate(slopes[: len(x)], squares[: len(x)], tile_curvature, own)
                accumulate(tile_curvature, curvature)
            done = first + tile
            if done < len(samples) and done // tile % (_FACTORS_PER_LOG // tile):
                continue
            if with_gradient:
                fold_lanes(slope_lanes, slope)
            if with_loss:
                fold_lanes(term_lanes, loss)
                for source in range(n_sources):
                    product = 1.0
                    for i in range(source, n_lanes, n_sources):
                        product *= factor_lanes[i]
                        factor_lanes[i] = 1
                    loss[source] += np.log(product) / alpha

    return kernel(
        contrast_pass,
        f"_{name}{with_gradient:d}{with_loss:d}{with_curvature:d}{converting:d}",
    )
