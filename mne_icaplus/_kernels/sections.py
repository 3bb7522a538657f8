"""A recursive filter in second-order sections, with a row in each lane of a vector."""

import numpy as np

from .jit import kernel
from .simd import VECTOR_BYTES, load, pointer, store

LANES = VECTOR_BYTES // 8
_TILE = 256


@kernel
def _run(
    rows: np.ndarray,
    way: int,
    sections: np.ndarray,
    states: np.ndarray,
    tile: np.ndarray,
) -> None:
    (n_rows, length), lanes, top = rows.shape, pointer(tile, 0), 0
    while top < n_rows:
        count = LANES if top + LANES < n_rows else n_rows - top
        state, done = pointer(states, 2 * sections.shape[0] * top), 0
        while done < length:
            size = _TILE if done + _TILE < length else length - done
            start = top * length + (done if way > 0 else length - 1 - done)
            for lane in range(LANES):
                # Spare lanes repeat a row, since stale values would fade to subnormals.
                row = pointer(rows, start + (lane if lane < count else 0) * length)
                for i in range(size):
                    lanes[LANES * i + lane] = row[way * i]
            for i in range(size):
                x = load(lanes, LANES * i)
                for k in range(sections.shape[0]):
                    terms, near = (
                        pointer(sections, 6 * k),
                        pointer(state, 2 * LANES * k),
                    )
                    y = terms[0] * x + load(near, 0)
                    store(near, 0, terms[1] * x + load(near, LANES) - terms[4] * y)
                    store(near, LANES, terms[2] * x - terms[5] * y)
                    x = y
                store(lanes, LANES * i, x)
            for lane in range(count):
                row = pointer(rows, start + lane * length)
                for i in range(size):
                    row[way * i] = lanes[LANES * i + lane]
            done += size
        top += LANES


def filter_both_ways(
    data: np.ndarray, sections: np.ndarray, steady: np.ndarray, spare: int
) -> np.ndarray:
    """Filter the last axis forwards and back, with ``spare`` mirrored samples an end.

    ``sections`` are in SciPy's form, and ``steady`` is their state under a constant 1.
    """
    rows = np.array(data, float, order="C").reshape(-1, data.shape[-1])
    tile = np.empty(LANES * _TILE)

    def run(parts: list[np.ndarray], way: int) -> None:
        levels = np.zeros(-(-len(rows) // LANES) * LANES)
        levels[: len(rows)] = next(x for x in parts if x.size)[:, 0 if way > 0 else -1]
        states = levels.reshape(-1, 1, LANES) * steady.reshape(-1, 1)
        for part in parts:
            _run(part, way, sections, states, tile)

    if rows.size:
        head, tail = rows[:, spare:0:-1].copy(), rows[:, -2 : -spare - 2 : -1].copy()
        run([head, rows, tail], 1)
        run([tail, rows], -1)
    return rows.reshape(data.shape)
