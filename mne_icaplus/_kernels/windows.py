"""The mean, spread and covariance of each window of a continuous recording."""

import numpy as np

from .gram import add_gram
from .jit import kernel, summing_kernel


@summing_kernel
def window_moments(
    data: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    length: int,
    means: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Fill arrays of windows by rows, in one read. Only a flat window gives 0."""
    for k in range(len(rows)):
        for window in range(len(starts)):
            values = data[rows[k], starts[window] : starts[window] + length]
            # Measured from the first sample, so that an offset costs no digits.
            origin, total, squares = values[0], 0.0, 0.0
            for t in range(length):
                change = values[t] - origin
                total += change
                squares += change * change
            means[window, k] = origin + total / length
            variances[window, k] = (squares - total * total / length) / length


@kernel
def window_covariances(
    data: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    length: int,
    means: np.ndarray,
    variances: np.ndarray,
    covariances: np.ndarray,
) -> None:
    """Do as `window_moments`, and add each centred Gram matrix's lower triangle."""
    centred = np.empty((len(rows), length))
    for window in range(len(starts)):
        one = slice(window, window + 1)
        window_moments(data, rows, starts[one], length, means[one], variances[one])
        for k in range(len(rows)):
            values, target = data[rows[k], starts[window] :], centred[k]
            mean = means[window, k]
            for t in range(length):
                target[t] = values[t] - mean
        add_gram(centred, covariances[window])
