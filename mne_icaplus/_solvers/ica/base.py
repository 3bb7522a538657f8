"""What the ICA solvers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..._kernels.pool import Pool

Random = np.random.RandomState | np.random.Generator
# Called with the steps done and the value that the stopping rule looks at.
Report = Callable[[int, float], None]

# Round-off averages out over samples. Shorter fits are quick in float64 anyway.
SINGLE_PRECISION_SAMPLES = 32_768
# With fewer samples for each weight, the first steps magnify round-off too much.
_SINGLE_PRECISION_SAMPLES_PER_WEIGHT = 8


def allows_single(n_samples: int, n_sources: int) -> bool:
    """Tell whether FastICA and Infomax can meet their stopping rules in float32."""
    per_weight = _SINGLE_PRECISION_SAMPLES_PER_WEIGHT * n_sources**2
    return n_samples >= max(SINGLE_PRECISION_SAMPLES, per_weight)


@dataclass(frozen=True)
class Unmixing:
    """A solver's result; ``matrix`` has one filter a row. AMICA adds two arrays."""

    matrix: np.ndarray
    n_iter: int
    converged: bool
    log_likelihood: np.ndarray | None = None
    rejected_rows: np.ndarray | None = None
    # What to tell the user, if it has not converged.
    cure: str = "Raise max_iter, or ask for fewer components."


class Solver(ABC):
    """An ICA algorithm. Subclasses are dataclasses of its ``fit_params``."""

    # Whether to take the steps of python-picard from 0.8.3, or of jamica from 0.4.
    revised = False

    @property
    def uses_kernels(self) -> bool:
        """False if the user's own Python code must be called instead."""
        return True

    @property
    def draws(self) -> bool:
        """Whether the result depends on random draws, and so on a seed."""
        return True

    def free_dtype(self, n_samples: int, n_sources: int) -> type[np.floating]:
        """Return the cheapest precision that meets the stopping rule, on any path.

        To stay on MNE's path, a solver needs samples in float64.
        """
        return np.float64

    @abstractmethod
    def n_steps(self, n_sources: int) -> int:
        """Return the most steps that ``solve`` can report."""

    @abstractmethod
    def solve(
        self, white: np.ndarray, random: Random, pool: Pool, report: Report
    ) -> Unmixing:
        """Unmix whitened samples of shape (n_samples, n_sources)."""

    def _check_number(
        self, name: str, lowest: float, *, whole: bool = False, optional: bool = False
    ) -> None:
        """Check an option, and store it as a plain Python number."""
        value = getattr(self, name)
        if value is None and optional:
            return
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if (
            not isinstance(value, Real)
            or not float(value) >= lowest
            or (whole and not float(value).is_integer())
        ):
            raise ValueError(
                f"fit_params[{name!r}] must be a {'whole ' if whole else ''}number "
                f"of at least {lowest}, got {value!r}."
            )
        setattr(self, name, int(float(value)) if whole else float(value))


def starting_matrix(given: Any, name: str, n_sources: int) -> np.ndarray:
    """Return a checked float64 copy of the user's starting point."""
    matrix = np.array(given, dtype=np.float64)
    if matrix.shape != (n_sources, n_sources):
        raise ValueError(
            f"fit_params[{name!r}] must have the shape {(n_sources, n_sources)}, a "
            f"row and a column for each component, got {matrix.shape}."
        )
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix) < n_sources:
        raise ValueError(
            f"fit_params[{name!r}] must be finite and invertible. Leave it out to "
            "use the default start."
        )
    return matrix


def require_finite(values: np.ndarray, limit: float = np.inf) -> np.ndarray:
    """Stop a solver that has overflowed, before it returns nonsense."""
    if not np.all(np.abs(values) < limit):
        raise RuntimeError(
            "The ICA solver diverged to NaN, Inf or huge values. Use the default "
            "nonlinearity, or reject the large artifacts in the data."
        )
    return values


def orthogonalize(matrix: np.ndarray) -> np.ndarray:
    """Return the nearest orthogonal matrix, ``(M M')^(-1/2) M``."""
    values, vectors = np.linalg.eigh(require_finite(matrix @ matrix.T))
    roots = np.sqrt(np.maximum(values, np.finfo(float).tiny))
    return (vectors / roots) @ (vectors.T @ matrix)
