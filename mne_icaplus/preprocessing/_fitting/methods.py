"""From ``method``, ``fit_params`` and a seed to a solver and its random draws."""

from collections.abc import Callable
from dataclasses import fields
from typing import cast

import numpy as np
from mne.utils import check_random_state

from ... import _mne
from ..._arguments.aliases import Seed
from ..._arguments.checks import check_quick
from ..._channels.names import quote
from ..._solvers.ica.amica import AMICA
from ..._solvers.ica.base import Random, Solver
from ..._solvers.ica.fastica import FastICA
from ..._solvers.ica.infomax import Infomax
from ..._solvers.ica.picard import Picard
from ..._solvers.ica.quick import Quick
from .peers import PEERS

_SOLVERS: dict[str, type[FastICA | Infomax | Picard | AMICA]] = {
    "fastica": FastICA,
    "infomax": Infomax,
    "extended-infomax": Infomax,  # Found in old files.
    "picard": Picard,
    "jamica": AMICA,
}


def make_solver(
    method: str, fit_params: dict[str, object], quick: bool = False
) -> Solver:
    """Return a solver with checked options."""
    if quick:
        check_quick(method, fit_params)
        return Quick(cast(int, fit_params.get("max_iter", Quick.max_iter)))
    if method not in _SOLVERS:
        raise ValueError(
            f"Cannot fit with method={method!r}. Use 'fastica', 'infomax', 'picard' "
            "or 'jamica'."
        )
    known = sorted(field.name for field in fields(_SOLVERS[method]))
    unknown = [key for key in fit_params if key not in known]
    if unknown:
        raise UnknownParameterError(
            f"Unknown fit_params for method={method!r}: {quote(unknown)}. "
            f"The known ones are {quote(known, limit=len(known))}."
        )
    build: Callable[..., Solver] = _SOLVERS[method]  # It checks the values itself.
    solver = build(**fit_params)
    solver.revised = method in PEERS and PEERS[method].is_revised()
    return solver


class UnknownParameterError(ValueError, TypeError):
    """A wrong value of ``fit_params``, for which MNE raises TypeError."""


def follows_a_path(solver: Solver, random_state: Seed, rng: Seed) -> bool:
    """Tell whether MNE would give one certain result, which we must then give too."""
    if isinstance(solver, Quick):
        return False
    seeded = random_state is not None or rng is not None
    # Older versions draw from NumPy's global state, which a script may have seeded.
    global_state = isinstance(_mne.unseeded_random(), np.random.RandomState)
    return seeded or global_state or not solver.draws


def make_random(solver: Solver, random_state: Seed, rng: Seed) -> Random:
    """Return a generator that makes the draws MNE would make for this seed."""
    if random_state is not None:
        seed = check_random_state(random_state)
    else:
        seed = _mne.unseeded_random() if rng is None else rng
    if isinstance(seed, np.random.RandomState):
        return seed
    if isinstance(solver, Infomax):
        return np.random.default_rng(seed)
    # scikit-learn and python-picard take no Generator. MNE draws them, and jamica, a
    # seed.
    if not isinstance(seed, int | np.integer):
        seed = np.random.default_rng(seed).integers(np.iinfo(np.int32).max)
    if isinstance(solver, AMICA):
        return np.random.default_rng(seed)
    return np.random.RandomState(seed)
