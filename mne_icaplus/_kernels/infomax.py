"""The passes of Infomax: mini-batch updates, and moments for the kurtosis."""

import numpy as np

from .elementary import fetch_ahead, fold_lanes, tanh_and_decay
from .jit import helper, kernel

_LARGEST_WEIGHT = 1e8


@helper
def _gather(samples: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(rows)):
        source, target = samples[rows[i]], out[i]
        for column in range(len(source)):
            target[column] = source[column]


@helper
def _spread(values: np.ndarray, lanes: np.ndarray) -> None:
    for first in range(0, len(lanes), len(values)):
        row = lanes[first : first + len(values)]
        for column in range(len(values)):
            row[column] = values[column]


@kernel
def sort_order(draws: np.ndarray) -> np.ndarray:
    """Return ``argsort`` of draws that are uniform from 0 to 1, in linear time."""
    count = len(draws)
    starts, order = np.zeros(count + 2, np.intp), np.empty(count, np.intp)
    for draw in draws:
        starts[int(draw * count) + 1] += 1
    starts = np.cumsum(starts)
    for index in range(count):
        bucket = int(draws[index] * count)
        order[starts[bucket]] = index
        starts[bucket] += 1
    # A bucket holds about one draw, so insertion has little left to do.
    for placed in range(1, count):
        index, at = order[placed], placed
        while at > 0 and draws[order[at - 1]] > draws[index]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = index
    return order


@kernel
def learn_batches(
    samples: np.ndarray,
    batches: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    signs: np.ndarray,
    extended: bool,
    rate: float,
    bias_rate: float,
    n_lanes: int,
) -> bool:
    """Take one natural-gradient step for each row of sample indices.

    ``weights`` (one filter a column) and ``bias`` change in place and stay in
    float64, where late, tiny steps still count. Returns False on divergence.
    """
    size, n_sources, real = batches.shape[1], len(weights), samples.dtype
    batch = np.empty((size, n_sources), real)
    sources = np.empty((size, n_sources), real)
    rounded = np.empty(weights.shape, real)
    gradient = np.empty(weights.shape, real)
    step = np.empty(weights.shape, real)
    bias_lanes = np.empty(n_lanes, real)
    sign_lanes = np.empty(n_lanes, real)
    tanh_lanes = np.zeros(n_lanes, real)
    tanh_sums = np.zeros(n_sources)
    flat_weights, flat_rounded = weights.reshape(-1), rounded.reshape(-1)
    flat_step = step.reshape(-1)
    # The logistic rule's score, 2 expit(u) - 1, is tanh(u / 2).
    gain = np.float32(1.0 if extended else 0.5)
    linear = np.float32(1.0 if extended else 0.0)

    _spread(signs, sign_lanes)
    _spread(flat_weights, flat_rounded)
    for index in range(len(batches)):
        _gather(samples, batches[index], batch)
        np.dot(batch, rounded, sources)
        _spread(bias, bias_lanes)
        scores = batch  # Its samples are spent, and it is still in the cache.
        upcoming = batches[min(index + 1, len(batches) - 1)]
        for at in range(0, sources.size, n_lanes):
            for row in upcoming[at // n_sources : (at + n_lanes) // n_sources]:
                fetch_ahead(samples, row * n_sources, n_sources)
            strip = sources.reshape(-1)[at : at + n_lanes]
            score_strip = scores.reshape(-1)[at : at + n_lanes]
            for i in range(len(strip)):
                value = strip[i] + bias_lanes[i]
                squashed, _ = tanh_and_decay(gain * value)
                strip[i] = value
                score_strip[i] = sign_lanes[i] * squashed + linear * value
                tanh_lanes[i] += squashed
        np.dot(sources.T, scores, gradient)
        fold_lanes(tanh_lanes, tanh_sums)
        for source in range(n_sources):
            gradient[source, source] -= size
            bias[source] -= bias_rate * tanh_sums[source]
            tanh_sums[source] = 0
        np.dot(rounded, gradient, step)
        n_bounded = 0
        for i in range(len(flat_weights)):
            weight = flat_weights[i] - rate * flat_step[i]
            flat_weights[i] = weight
            flat_rounded[i] = weight
            n_bounded += abs(weight) <= _LARGEST_WEIGHT
        if n_bounded < weights.size:
            return False
    return True


@kernel
def sum_powers(
    samples: np.ndarray,
    rows: np.ndarray,
    filters: np.ndarray,
    tile: int,
    n_lanes: int,
) -> np.ndarray:
    """Sum the first four powers of each source over the given samples."""
    n_sources = filters.shape[1]
    batch = np.empty((tile, n_sources), samples.dtype)
    sources = np.empty((tile, n_sources), samples.dtype)
    lanes = np.zeros((4, n_lanes))
    for first in range(0, len(rows), tile):
        chosen = rows[first : first + tile]
        y = sources[: len(chosen)]
        _gather(samples, chosen, batch)
        np.dot(batch[: len(chosen)], filters, y)
        for at in range(0, y.size, n_lanes):
            strip = y.reshape(-1)[at : at + n_lanes]
            for i in range(len(strip)):
                value = np.float64(strip[i])
                square = value * value
                lanes[0, i] += value
                lanes[1, i] += square
                lanes[2, i] += square * value
                lanes[3, i] += square * square
    sums = np.zeros((4, n_sources))
    for power in range(4):
        fold_lanes(lanes[power], sums[power])
    return sums
