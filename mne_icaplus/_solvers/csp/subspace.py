"""The rank of a covariance, and the subspace that holds its signal."""

from dataclasses import dataclass

import numpy as np

# Eigenvalues of a correlation matrix. Below the first lies what float32 storage
# leaves of a dimension. Filtering can lift that, so a tail below the second counts
# too, if a wide gap sets it apart.
_ROUND_OFF = 1e-12
_LIFTED_ROUND_OFF = 1e-8
_GAP = 1e4
_FLAT_AMPLITUDE = 1e-13


def numerical_rank(covariance: np.ndarray, *, find_gap: bool = True) -> int:
    """Count the dimensions that hold more than round-off, in whatever units."""
    amplitude = np.sqrt(np.abs(np.diag(covariance)))
    live = np.flatnonzero(amplitude > _FLAT_AMPLITUDE * amplitude.max())
    scale = np.outer(amplitude[live], amplitude[live])
    values = np.linalg.eigvalsh(covariance[np.ix_(live, live)] / scale)[::-1]
    lost = values < _ROUND_OFF
    if find_gap:
        lost[1:] |= (values[1:] < _LIFTED_ROUND_OFF) & (values[:-1] > _GAP * values[1:])
    return int(np.cumprod(~lost).sum())


@dataclass(frozen=True)
class Layout:
    """The rows of a covariance by channel type; rows in no type are left out.

    ``groups`` are ``types`` with both kinds of MEG sensor as one, and each has one
    rank. ``gains`` bring the types to a similar size.
    """

    types: dict[str, np.ndarray]
    groups: dict[str, np.ndarray]
    gains: np.ndarray
    projector: np.ndarray

    def project(self, covariance: np.ndarray) -> np.ndarray:
        """Return the covariance of the projected channels."""
        return self.projector @ covariance @ self.projector.T

    def estimate_ranks(self, scaled: np.ndarray) -> dict[str, int]:
        """Return the numerical rank of each group and each type."""
        projected = self.project(scaled)
        return {
            name: numerical_rank(projected[np.ix_(rows, rows)])
            for name, rows in (self.types | self.groups).items()
        }

    def leading_axes(
        self, covariance: np.ndarray, ranks: dict[str, int], rotate_all: bool = False
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return orthonormal rows that span each group's strongest dimensions.

        A group of full rank keeps its channels, unless ``rotate_all`` is set. The
        second result has the rows of each type, or of each group that was rotated.
        """
        axes = np.eye(len(covariance))
        kept = np.zeros(len(covariance), bool)
        blocks: dict[str, np.ndarray] = {}
        projected = None
        for name, rows in self.groups.items():
            kept[rows[len(rows) - ranks[name] :]] = True
            whole = ranks[name] == len(rows)
            if whole and not rotate_all:
                blocks |= {k: v for k, v in self.types.items() if v[0] in rows}
                continue
            if projected is None:
                projected = self.project(covariance)
            square = np.ix_(rows, rows)
            _, vectors = np.linalg.eigh((covariance if whole else projected)[square])
            axes[square] = vectors.T
            blocks[name] = rows[kept[rows]]
        position = np.cumsum(kept) - 1
        return axes[kept], {k: position[v] for k, v in blocks.items() if len(v)}
