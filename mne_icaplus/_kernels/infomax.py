"""The passes of Infomax: mini-batch updates, and moments for the kurtosis."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .atomic import advance, peek
from .elementary import (
    accumulate,
    fetch_ahead,
    fill_decay,
    fold_lanes,
    lane_count,
    padded,
    tanh_from_decay,
)
from .jit import helper, kernel
from .pool import Team
from .product import beats_blas, correlate, multiply

_LARGEST_WEIGHT = 1e8
# Multiply-adds below which a second thread costs more than it gives.
_SHARED_BATCH_WORK = 10**5
_SHARED_CALL_WORK = 10**7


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


class Lesson(NamedTuple):
    """What the threads of `learn_batches` share. Both halves of a batch have sums."""

    samples: np.ndarray
    batches: np.ndarray
    extended: bool
    own: bool
    rounded: np.ndarray
    bias_lanes: np.ndarray
    sign_lanes: np.ndarray
    gradients: np.ndarray
    tanh_sums: np.ndarray
    # For the second half of batch k: 3k + 1 is on offer, 3k + 2 taken, 3k + 3 done.
    # Below 0, the lesson is over.
    ticket: np.ndarray


@helper
def _workspace(lesson: Lesson) -> tuple[np.ndarray, ...]:
    shape = ((lesson.batches.shape[1] + 1) // 2, len(lesson.rounded))
    lanes = np.zeros_like(lesson.bias_lanes)
    sources = padded(shape[0] * shape[1], lanes).reshape(shape)
    return np.empty_like(sources), sources, lanes, padded(len(lanes), lanes)


@kernel
def _sum_half(lesson: Lesson, index: int, half: int, workspace: Any) -> None:
    samples, batches = lesson.samples, lesson.batches
    bias_lanes, sign_lanes = lesson.bias_lanes, lesson.sign_lanes
    spare_batch, spare_sources, tanh_lanes, decays = workspace
    span = slice(half * len(spare_batch), (half + 1) * len(spare_batch))
    rows, upcoming = (
        batches[index, span],
        batches[min(index + 1, len(batches) - 1), span],
    )
    batch, sources = spare_batch[: len(rows)], spare_sources[: len(rows)]
    n_sources, n_lanes = samples.shape[1], len(tanh_lanes)
    # The logistic rule's score, 2 expit(u) - 1, is tanh(u / 2).
    gain = 1.0 if lesson.extended else 0.5
    linear = np.float32(1.0 if lesson.extended else 0.0)

    _gather(samples, rows, batch)
    multiply(batch, lesson.rounded, sources, lesson.own)
    scores = batch  # Its samples are spent, and it is still in the cache.
    flat_sources, flat_scores = sources.reshape(-1), scores.reshape(-1)
    for at in range(0, sources.size, n_lanes):
        for row in upcoming[at // n_sources : (at + n_lanes) // n_sources]:
            fetch_ahead(samples, row * n_sources, n_sources)
        strip = flat_sources[at : at + n_lanes]
        score_strip = flat_scores[at : at + n_lanes]
        for i in range(len(strip)):
            strip[i] += bias_lanes[i]
        fill_decay(strip, 2 * gain, decays)
        for i in range(len(strip)):
            value = strip[i]
            squashed = tanh_from_decay(value, decays[i])
            score_strip[i] = sign_lanes[i] * squashed + linear * value
            tanh_lanes[i] += squashed
    correlate(sources, scores, lesson.gradients[half], lesson.own)
    lesson.tanh_sums[half] = 0
    fold_lanes(tanh_lanes, lesson.tanh_sums[half])


@kernel
def _assist(lesson: Lesson) -> None:
    workspace, state = _workspace(lesson), 0
    while state >= 0:
        state = peek(lesson.ticket)
        if state % 3 == 1 and advance(lesson.ticket, state):
            _sum_half(lesson, state // 3, 1, workspace)
            advance(lesson.ticket, state + 1)


@kernel
def _lead(
    lesson: Lesson, weights: np.ndarray, bias: np.ndarray, rate: float, bias_rate: float
) -> bool:
    workspace, step = _workspace(lesson), np.empty_like(lesson.rounded)
    gradient, ticket = lesson.gradients[0], lesson.ticket
    flat_weights, flat_rounded = weights.reshape(-1), lesson.rounded.reshape(-1)
    flat_step = step.reshape(-1)
    for index in range(len(lesson.batches)):
        _spread(bias, lesson.bias_lanes)
        advance(ticket, 3 * index)
        _sum_half(lesson, index, 0, workspace)
        # An assistant that is late or absent is never waited for.
        if advance(ticket, 3 * index + 1):
            _sum_half(lesson, index, 1, workspace)
            advance(ticket, 3 * index + 2)
        while peek(ticket) != 3 * index + 3:
            if peek(ticket) < 0:
                return False

        accumulate(lesson.gradients[1], gradient)
        for source in range(len(bias)):
            gradient[source, source] -= lesson.batches.shape[1]
            tanh_sum = lesson.tanh_sums[0, source] + lesson.tanh_sums[1, source]
            bias[source] -= bias_rate * tanh_sum
        multiply(lesson.rounded, gradient, step, lesson.own)
        n_bounded = 0
        for i in range(len(flat_weights)):
            weight = flat_weights[i] - rate * flat_step[i]
            flat_weights[i] = weight
            flat_rounded[i] = weight
            n_bounded += abs(weight) <= _LARGEST_WEIGHT
        if n_bounded < weights.size:
            return False
    return True


def learn_batches(
    samples: np.ndarray,
    batches: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    signs: np.ndarray,
    extended: bool,
    rate: float,
    bias_rate: float,
    team: Team,
    dtype: Any = None,
) -> bool:
    """Take one natural-gradient step for each row of sample indices.

    ``weights`` (one filter a column) and ``bias`` change in place and stay in
    float64, where late, tiny steps still count. The rest is in ``dtype``, or else in
    that of the samples. Returns False on divergence.

    Each step needs the one before, so two threads share a batch. It is summed in halves
    with one thread too, and the result is the same.
    """
    size, real = len(weights), np.dtype(dtype or samples.dtype)
    n_lanes = lane_count(size)
    lesson = Lesson(
        samples,
        batches,
        extended,
        beats_blas(size, real),
        weights.astype(real, order="C"),
        np.empty(n_lanes, real),
        np.tile(signs.astype(real), n_lanes // size),
        np.zeros((2, size, size), real),
        np.zeros((2, size)),
        np.zeros(16, np.int64)[8:],  # Alone in its cache line.
    )
    lead = partial(_lead, lesson, weights, bias, rate, bias_rate)
    work = batches.shape[1] * size**2
    if work < _SHARED_BATCH_WORK or len(batches) * work < _SHARED_CALL_WORK:
        return lead()

    def run(role: Callable[[], Any]) -> Any:
        try:
            return role()
        finally:
            lesson.ticket[0] = -1

    # Compile on this thread, where Ctrl-C is heard.
    _assist(lesson._replace(ticket=np.full(1, -1, np.int64)))
    _lead(lesson._replace(batches=batches[:0]), weights, bias, rate, bias_rate)
    with team.choose(len(batches)) as assisted:
        if not assisted:
            return lead()
        return run(lambda: team.pool.map(run, [lead, partial(_assist, lesson)])[0])


@kernel
def sum_powers(
    samples: np.ndarray,
    rows: np.ndarray,
    filters: np.ndarray,
    tile: int,
    own: bool,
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
        multiply(batch[: len(chosen)], filters, y, own)
        flat_sources = y.reshape(-1)
        for at in range(0, y.size, n_lanes):
            strip = flat_sources[at : at + n_lanes]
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
