"""Values at electrodes, spread over a flat picture of the head."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy

# Electrodes nearer than this, where the head's radius is 0.5, are one.
_SAME_PLACE = 4e-6


def flatten_head(positions: np.ndarray) -> np.ndarray:
    """Project from above, with the vertex at 0 and the ears at a radius of 0.5."""
    right, front, up = positions.T
    radius = np.arctan2(np.hypot(right, front), up) / np.pi
    angle = np.arctan2(right, front)
    return radius[:, np.newaxis] * np.column_stack([np.sin(angle), np.cos(angle)])


def _green(distances: np.ndarray) -> np.ndarray:
    return xlogy(distances**2, distances) - distances**2


def interpolate(
    places: np.ndarray, values: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Interpolate every column at once by biharmonic splines (Sandwell 1987)."""
    first_twin = (cdist(places, places, "chebyshev") < _SAME_PLACE).argmax(axis=1)
    members = np.unique(first_twin)[:, np.newaxis] == first_twin
    merge = members / members.sum(axis=1, keepdims=True)
    places = merge @ places
    weights = np.linalg.lstsq(_green(cdist(places, places)), merge @ values, rcond=-1)[
        0
    ]
    return _green(cdist(wanted, places)) @ weights
