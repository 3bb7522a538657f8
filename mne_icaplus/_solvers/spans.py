"""Stretches of a mask."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Return the start and end of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
