"""Any part of a long signal's FFT upsampling, without holding the signal.

Upsampling a whole signal of ``N`` samples by FFT gives, at time ``t`` in samples,
``sin(pi t) * sum((-1) ** n * x[n] * k(t - n, N))``, where ``k`` falls off only as
``1 / t``. So no margin round a block is wide enough. But an FFT of a block and its two
neighbours differs from that by terms that are smooth in ``t`` and ``n``, and a few
Chebyshev nodes for each block carry those to round-off, as in a multipole method.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

# The counts differ so that no two nodes meet, where each kernel alone is infinite.
_SOURCE_NODES, _TARGET_NODES = 24, 25
_BLOCK_SAMPLES = (2**11, 2**14)


def _kernel(lags: np.ndarray, period: int) -> np.ndarray:
    angles = np.pi * lags / period
    return 1 / (period * (np.sin(angles) if period % 2 else np.tan(angles)))


def _nodes(first: int, last: int, count: int) -> np.ndarray:
    return first + (last - first) * (chebpts1(count) + 1) / 2


def _lagrange(n_points: int, n_nodes: int) -> np.ndarray:
    """Return the weights of the nodes, for evenly spaced points of a block."""
    points = np.linspace(-1, 1, n_points, endpoint=False)
    at_nodes = chebvander(chebpts1(n_nodes), n_nodes - 1)
    return chebvander(points, n_nodes - 1) @ np.linalg.inv(at_nodes)


class Upsampler:
    """Channels that are stored in records, at a higher rate.

    ``read(first, last)`` gives those records as channels by times, with ``given``
    samples a record. The result has ``wanted``.
    """

    def __init__(
        self,
        read: Callable[[int, int], np.ndarray],
        n_records: int,
        given: int,
        wanted: int,
    ) -> None:
        self._read, self._given, self._wanted = read, given, wanted
        size = np.clip(n_records * wanted // 64, *_BLOCK_SAMPLES)
        count = min(n_records, n_records * wanted // size)
        self._count = count if count > 3 else 1
        self._edges = np.arange(self._count + 1) * n_records // self._count
        self._period = n_records * given
        self._weights = cache(_lagrange)  # Blocks come in two lengths.
        self._last: tuple[int, np.ndarray] | None = None
        blocks = range(self._count)
        self._nodes = np.array([_nodes(*self._span(k), _SOURCE_NODES) for k in blocks])
        self._moments = np.stack([self._summarize(k) for k in blocks], axis=1)

    def _span(self, block: int) -> tuple[int, int]:
        first, last = self._edges[block : block + 2] * self._given
        return int(first), int(last)

    def _samples(self, block: int) -> np.ndarray:
        return self._read(*self._edges[block : block + 2].tolist())

    def _summarize(self, block: int) -> np.ndarray:
        first, last = self._span(block)
        signs = 1 - 2 * (np.arange(first, last) % 2)
        return self._samples(block) * signs @ self._weights(last - first, _SOURCE_NODES)

    def _upsample(self, block: int) -> np.ndarray:
        from scipy.signal import resample  # Slow to import, and seldom needed.

        given, wanted = self._given, self._wanted
        if self._count == 1:
            return resample(self._samples(0), self._period // given * wanted, axis=1)
        # The FFT takes the signal as periodic, so the ends are neighbours.
        laps, near = np.divmod(block + np.arange(-1, 2), self._count)
        pieces = [self._samples(k) for k in near]
        before, own, after = (piece.shape[1] // given * wanted for piece in pieces)
        local = np.empty((len(pieces[0]), own))
        for row, *parts in zip(local, *pieces, strict=True):
            row[:] = resample(np.hstack(parts), before + own + after)[before:-after]

        first, last = self._span(block)
        targets = _nodes(first, last, _TARGET_NODES)
        lags = targets - self._nodes[..., np.newaxis]
        kernels = _kernel(lags, self._period)
        shifts = laps[:, np.newaxis, np.newaxis] * self._period
        length = sum(piece.shape[1] for piece in pieces)
        kernels[near] -= (1 - 2 * (shifts % 2)) * _kernel(lags[near] - shifts, length)
        missing = np.tensordot(self._moments, kernels, 2)
        # In whole numbers, so that a late time loses no digits.
        phases = (first * wanted + np.arange(own) * given) % (2 * wanted)
        waves = np.sin(np.pi * phases / wanted)
        local += missing @ self._weights(own, _TARGET_NODES).T * waves
        return local

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return these samples of the result."""
        edges = self._edges * self._wanted
        out = np.empty((len(self._moments), stop - start))
        for block in np.flatnonzero((edges[:-1] < stop) & (edges[1:] > start)).tolist():
            if self._last is None or self._last[0] != block:
                self._last = (block, self._upsample(block))
            origin = edges[block]
            first, last = max(start, origin), min(stop, edges[block + 1])
            values = self._last[1][:, first - origin : last - origin]
            out[:, first - start : last - start] = values
        return out
