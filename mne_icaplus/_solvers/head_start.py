"""A start near the optimum, for fits that need not follow MNE's path."""

from copy import copy

import numpy as np

from .._kernels.pool import Pool, tiles
from .base import Random, Solver, report_nothing
from .fastica import FastICA
from .picard import Picard
from .whitening import sphere_in_place

_SAMPLES_PER_WEIGHT = 4
_FEWEST_SAMPLES = 8192
_LARGEST_SHARE = 1 / 3
_MAX_STEPS = 60
_COPIED_AT_ONCE = 1024


def with_head_start(
    solver: Solver, white: np.ndarray, random: Random, pool: Pool
) -> Solver:
    """Return the solver, set to start from FastICA's result on a few of the samples.

    Only Picard gains enough. FastICA needs nearly as many steps afterwards, and
    Infomax anneals too soon and ends at a worse optimum.
    """
    n_samples, n_sources = white.shape
    count = max(_FEWEST_SAMPLES, _SAMPLES_PER_WEIGHT * n_sources**2)
    if (
        not isinstance(solver, Picard)
        or solver.w_init is not None
        or count > _LARGEST_SHARE * n_samples
    ):
        return solver
    # Drawn at random, since a stride would turn line noise into a constant.
    rows = np.sort((random.random(count) * n_samples).astype(np.intp))
    few = np.empty((count, n_sources), np.float32)
    for span in tiles(count, _COPIED_AT_ONCE):
        few[span] = white[rows[span]]
    frame = sphere_in_place(few, np.eye(n_sources), pool)
    rough = FastICA(max_iter=_MAX_STEPS).solve(few, random, pool, report_nothing)
    # By SVD, since a source that the few samples lack makes this ill-conditioned.
    left, _, right = np.linalg.svd(rough.matrix @ frame)
    started = copy(solver)
    started.w_init = left @ right
    return started
