"""Averages of a nonlinearity over the sources, for FastICA and Picard."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._kernels.contrast import contrast_kernel
from ..._kernels.elementary import lane_count
from ..._kernels.pool import Pool, chunks
from ..._kernels.product import beats_blas, tile_rows


@dataclass(frozen=True)
class Moments:
    """Means over samples ``x``, with ``y = unmixing @ x``.

    ``cross[i, j]`` is that of ``score(y_i) x_j``, and ``curvature[i, j]`` that
    of ``slope(y_i) y_j ** 2``. What was not asked for has no meaning.
    """

    cross: np.ndarray
    slope: np.ndarray
    loss: np.ndarray
    curvature: np.ndarray


Measure = Callable[[np.ndarray], Moments]


def kernel_measure(
    white: np.ndarray,
    pool: Pool,
    name: str,
    alpha: float,
    *,
    gradient: bool = True,
    loss: bool = False,
    curvature: bool = False,
    dtype: type[np.floating] | None = None,
) -> Measure:
    """Return a function from unmixing rows to their moments on ``white``.

    It works in the precision of ``white``, unless ``dtype`` names another.
    """
    n_samples, n_columns = white.shape
    real = np.dtype(dtype or white.dtype.type)
    run = contrast_kernel(name, gradient, loss, curvature, real != white.dtype)
    tile, own = tile_rows(n_columns, real), beats_blas(n_columns, real)
    # A chunk must outweigh a thread's wake-up, and its own matrices of sums.
    parts = chunks(n_samples, tile, max(32 * n_columns, 65_536 // n_columns))

    def add_up(unmixing: np.ndarray, parts: list[slice]) -> Moments:
        n_rows = len(unmixing)
        filters = np.ascontiguousarray(unmixing.T, real)
        settings = (filters, real.type(alpha), tile, own, lane_count(n_rows))
        shapes = [
            (n_columns * gradient, n_rows),
            (n_rows,),
            (n_rows,),
            (n_rows * curvature, n_rows),
        ]
        sums = [np.zeros((len(parts), *shape)) for shape in shapes]
        pool.map(
            lambda k: run(white[parts[k]], *settings, *(each[k] for each in sums)),
            range(len(parts)),
        )
        cross, *others = (each.sum(axis=0) / n_samples for each in sums)
        return Moments(cross.T, *others)

    # Compile on this thread, where Ctrl-C is heard.
    add_up(np.eye(n_columns), [slice(0)])
    return lambda unmixing: add_up(unmixing, parts)
