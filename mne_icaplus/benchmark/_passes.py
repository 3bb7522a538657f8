"""How near the ICA solvers' passes come to what the processor can do."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._kernels.infomax import learn_batches
from .._kernels.pool import Team, open_pool
from .._solvers.ica.moments import kernel_measure
from ._measure import Settings, typical_seconds

_SAMPLES, _SOURCES, _BATCH = 120_000, 64, 200
_GIGAFLOP_PER_PRODUCT = 2e-9 * _SAMPLES * _SOURCES**2


def _rate(call: Callable[[], Any], gigaflop: float) -> float:
    typical_seconds(call)  # Loads the kernels, and lets a `Team` find its pace.
    return gigaflop / typical_seconds(call)[0]


def _peak(dtype: Any) -> float:
    matrix = np.ones((2000, 2000), dtype)
    return _rate(lambda: matrix @ matrix, 2e-9 * len(matrix) ** 3)


def _contrast(white: np.ndarray, **wanted: Any) -> float:
    n_products = 2 + wanted.get("curvature", False)
    with open_pool() as pool:
        call = partial(
            kernel_measure(white, pool, "tanh", 1, **wanted), np.eye(_SOURCES)
        )
        return _rate(call, n_products * _GIGAFLOP_PER_PRODUCT)


def _infomax(white: np.ndarray) -> float:
    batches = np.random.default_rng(0).permutation(_SAMPLES).reshape(-1, _BATCH)
    state = (np.eye(_SOURCES), np.zeros(_SOURCES), np.ones(_SOURCES))
    n_products = 2 + _SOURCES / _BATCH
    with open_pool() as pool:
        call = partial(
            learn_batches, white, batches, *state, True, 1e-9, 0.0, Team(pool)
        )
        return _rate(call, n_products * _GIGAFLOP_PER_PRODUCT)


def passes(settings: Settings) -> None:
    """Rate the solvers' passes as a share of a large matrix product."""
    double = np.random.default_rng(0).laplace(size=(_SAMPLES, _SOURCES))
    runs: dict[str, tuple[Callable[[np.ndarray], float], np.ndarray]] = {
        "fastica": (_contrast, double.astype(np.float32)),
        "picard": (partial(_contrast, loss=True), double),
        "picard-nonortho": (partial(_contrast, loss=True, curvature=True), double),
        "infomax": (_infomax, double.astype(np.float32)),
    }
    # In turn, so that a slow spell of the computer falls on every row alike.
    rounds = [
        [(run(white), _peak(white.dtype)) for run, white in runs.values()]
        for _ in range(settings.repeats)
    ]
    for name, (reached, peak) in zip(runs, np.median(rounds, axis=0), strict=True):
        print(
            f"pass, {name}: {reached:.0f} of {peak:.0f} GFLOP/s, {reached / peak:.0%}"
        )
