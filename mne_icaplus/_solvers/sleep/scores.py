"""Z-scores, plain or robust."""

import numpy as np

# The median absolute deviation of a standard normal variable.
_NORMAL_MAD = 0.6744897501960817
_ROUND_OFF = 1e-12


def standardize(
    values: np.ndarray, robust: bool, basis: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """Score each column by its rows in ``basis``; NaN where those do not vary."""
    sample = values[basis]
    centre, spread = sample.mean(axis=0), sample.std(axis=0)
    if robust:
        centre = np.median(sample, axis=0)
        deviation = np.median(abs(sample - centre), axis=0) / _NORMAL_MAD
        # If most values are equal, only the others say what the spread is.
        spread = np.where(deviation > 0, deviation, spread)
    return (values - centre) / np.where(
        spread > _ROUND_OFF * abs(centre), spread, np.nan
    )
