"""Matrix products of a few dozen columns, for which BLAS spends its time on packing.

A block of the result stays in registers while one operand is broadcast and the other
is read in vectors. Each sum runs in order, so the blocks' shapes do not change it.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import helper, kernel
from .simd import VECTOR_BYTES, broadcast

_HALF = VECTOR_BYTES // 2
# From this length of a row on, packing pays, and BLAS is as fast or faster.
_WIDEST_ROW_BYTES = 1024


@cache
def _has_only_avx2() -> bool:
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return bool(features.get("avx2") and not features.get("avx512f"))


def beats_blas(n_columns: int, dtype: Any) -> bool:
    """Tell from the processor and the size alone, so that every run chooses alike.

    OpenBLAS has kernels for small matrices under AVX-512, and so has Accelerate.
    """
    return _has_only_avx2() and n_columns * np.dtype(dtype).itemsize < _WIDEST_ROW_BYTES


def tile_rows(n_columns: int, dtype: Any) -> int:
    """Return how many samples go through the products at once."""
    if beats_blas(n_columns, dtype):
        return 96 if n_columns * np.dtype(dtype).itemsize < 512 else 48
    # OpenBLAS skips its packing step for products of under a million terms.
    unpacked = 1_000_000 // n_columns**2 // 16 * 16
    return min(unpacked, 512) if unpacked >= 96 else 512


def _block(n_rows: int, n_bytes: int) -> Any:
    """Return the code for so many rows of the result, one vector wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        left, right, out = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        top, column, *sizes = arguments[3:]
        row_step, term_step, n_terms, width = cgutils.unpack_tuple(builder, sizes[0])
        real = signature.args[0].dtype
        vector = ir.VectorType(
            context.get_value_type(real), 8 * n_bytes // real.bitwidth
        )
        rows = [builder.add(top, top.type(row)) for row in range(n_rows)]
        starts = [builder.gep(left, [builder.mul(row, row_step)]) for row in rows]
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in rows]

        def at_column(matrix: Any, row: Any) -> Any:
            item = builder.gep(matrix, [builder.add(builder.mul(row, width), column)])
            return builder.bitcast(item, vector.as_pointer())

        with cgutils.for_range(builder, n_terms) as term:
            values = builder.load(at_column(right, term.index), align=1)
            for start, total in zip(starts, sums, strict=True):
                factor = builder.gep(start, [builder.mul(term.index, term_step)])
                spread = broadcast(builder, vector, builder.load(factor))
                product = builder.fmul(spread, values, flags=("contract",))
                added = builder.fadd(builder.load(total), product, flags=("contract",))
                builder.store(added, total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), at_column(out, row), align=1)

    def typer(
        _: Any, left: Any, right: Any, out: Any, top: Any, column: Any, sizes: Any
    ) -> Any:
        return types.none(left, right, out, types.intp, types.intp, sizes), generate

    return intrinsic(typer)


# Twelve of AVX2's sixteen registers hold sums. The other shapes are for the edges.
_six_rows, _four_rows = _block(6, VECTOR_BYTES), _block(4, VECTOR_BYTES)
_narrow_rows = _block(10, _HALF)
_FEWEST_ROWS = 10


@kernel
def _multiply(
    left: np.ndarray, right: np.ndarray, out: np.ndarray, row_step: int, term_step: int
) -> None:
    n_rows, width = out.shape
    sizes = (row_step, term_step, len(right), width)
    wide, narrow = VECTOR_BYTES // out.itemsize, _HALF // out.itemsize
    # The last block of a row or column overlaps the one before it.
    for first in range(0, width, wide):
        if width - first <= narrow:
            for top in range(0, n_rows, 10):
                _narrow_rows(
                    left, right, out, min(top, n_rows - 10), width - narrow, sizes
                )
            continue
        column, top = min(first, width - wide), 0
        while top < n_rows:
            if n_rows - top <= 4 or n_rows - top == 8:
                _four_rows(left, right, out, min(top, n_rows - 4), column, sizes)
                top += 4
            else:
                _six_rows(left, right, out, min(top, n_rows - 6), column, sizes)
                top += 6


@helper
def _fills_a_block(out: np.ndarray) -> bool:
    return len(out) >= _FEWEST_ROWS and out.shape[1] * out.itemsize >= VECTOR_BYTES


@helper
def multiply(left: np.ndarray, right: np.ndarray, out: np.ndarray, own: bool) -> None:
    """Write ``left @ right``, by BLAS unless ``own``. All three are C-contiguous."""
    if own and _fills_a_block(out):
        _multiply(left, right, out, left.shape[1], np.intp(1))
    else:
        np.dot(left, right, out)


@helper
def correlate(left: np.ndarray, right: np.ndarray, out: np.ndarray, own: bool) -> None:
    """Write ``left.T @ right``, as `multiply` would."""
    if own and _fills_a_block(out):
        _multiply(left, right, out, np.intp(1), left.shape[1])
    else:
        np.dot(left.T, right, out)
