"""How near the ICA solvers' passes come to what the processor can do."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._kernels.infomax import learn_batches
from .._kernels.pool import Team, open_pool
from .._solvers.ica.moments import kernel_measure
from ._measure import Settings, typical_seconds

_SAMPLES, _BATCH = 120_000, 200
_SOURCES = (20, 32, 64, 128, 256)


def _gigaflop(white: np.ndarray) -> float:
    """Return the work in one product of the samples with a square matrix."""
    return 2e-9 * white.size * white.shape[1]


def _rate(call: Callable[[], Any], gigaflop: float) -> float:
    for _ in range(2):  # Loads the kernels, and lets a `Team` find its pace.
        call()
    return gigaflop / typical_seconds(call)[0]


def _peak(dtype: Any) -> float:
    matrix = np.ones((2000, 2000), dtype)
    return _rate(lambda: matrix @ matrix, 2e-9 * len(matrix) ** 3)


def _contrast(white: np.ndarray, **wanted: Any) -> float:
    n_products = 2 + wanted.get("curvature", False)
    with open_pool() as pool:
        call = partial(
            kernel_measure(white, pool, "tanh", 1, **wanted), np.eye(white.shape[1])
        )
        return _rate(call, n_products * _gigaflop(white))


def _infomax(white: np.ndarray) -> float:
    batches = np.random.default_rng(0).permutation(_SAMPLES).reshape(-1, _BATCH)
    state = (np.eye(white.shape[1]), np.zeros(white.shape[1]), np.ones(white.shape[1]))
    n_products = 2 + white.shape[1] / _BATCH
    with open_pool() as pool:
        call = partial(
            learn_batches, white, batches, *state, True, 1e-9, 0.0, Team(pool)
        )
        return _rate(call, n_products * _gigaflop(white))


def passes(settings: Settings) -> None:
    """Rate the solvers' passes as a share of a large matrix product."""
    runs: dict[str, Callable[[np.ndarray], float]] = {
        "fastica": _contrast,
        "picard": partial(_contrast, loss=True),
        "picard-nonortho": partial(_contrast, loss=True, curvature=True),
        "infomax": _infomax,
    }
    for dtype, count in product((np.float64, np.float32), _SOURCES):
        white = np.random.default_rng(0).laplace(size=(_SAMPLES, count)).astype(dtype)
        # In turn, so that a slow spell of the computer falls on every row alike.
        rounds = [
            [_peak(dtype), *(run(white) for run in runs.values())]
            for _ in range(settings.repeats)
        ]
        peak, *rates = np.median(rounds, axis=0)
        shares = ", ".join(
            f"{name} {rate / peak:.0%}" for name, rate in zip(runs, rates, strict=True)
        )
        print(
            f"pass, {count} in {white.dtype}: {shares} of {peak:.0f} GFLOP/s",
            flush=True,
        )
