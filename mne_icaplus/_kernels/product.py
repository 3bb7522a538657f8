"""Matrix products of a few dozen columns, for which BLAS spends its time on packing.

A block of the result stays in registers while one operand is broadcast and the other
is read in vectors. Each sum runs in order, so the blocks' shapes do not change it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import get_cython_function_address, intrinsic
from numpy.typing import DTypeLike

from .jit import routine
from .simd import FUSED, LONG_BYTES, VECTOR_BYTES, Pointer, Typed, broadcast, item_bytes

_CROWDED_ROW_BYTES = 512
_SHORTEST_STRIP = 256
_AVX2, _AVX512 = 32, 64


def _register_bytes() -> int:
    """Return the size of a vector register under AVX2 or AVX-512, and else 0."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return 0
    return _AVX512 if features.get("avx512f") else _AVX2 if features.get("avx2") else 0


_REGISTER_BYTES = _register_bytes()
# Six rows of this width fill 24 of AVX-512's 32 registers, or 12 of AVX2's 16.
_WIDE = 256 if _REGISTER_BYTES == _AVX512 else 64
_HALF = _WIDE // 2


def _unpacked_rows(n_columns: int) -> int:
    """Return a tile that OpenBLAS does not pack under AVX-512, or 0 if that is tiny."""
    rows = 1_000_000 // n_columns**2 // 16 * 16
    return rows if rows >= 96 else 0


def _beats_blas(n_columns: int, row_bytes: int) -> bool:
    """Tell from the processor and the size alone, so that every run chooses alike.

    With longer rows than these, packing pays.
    """
    if _REGISTER_BYTES == _AVX512:
        return not _unpacked_rows(n_columns) and row_bytes <= 2048
    return _REGISTER_BYTES == _AVX2 and row_bytes < 1024


def tile_rows(n_columns: int, dtype: DTypeLike) -> int:
    """Return how many samples go through the products at once."""
    row_bytes = n_columns * np.dtype(dtype).itemsize
    if not _beats_blas(n_columns, row_bytes):
        return min(_unpacked_rows(n_columns) or 512, 512)
    return 144 if _REGISTER_BYTES == _AVX512 else 96 if row_bytes < 512 else 48


class Layout(NamedTuple):
    """How a kernel holds matrices of ``width`` columns, and who multiplies them.

    Rows start ``pitch`` items apart. Kernels walk them in strips of ``n_lanes`` items,
    which are whole rows and whole vectors at once, with a sum for each lane. That
    vectorises for any width, and needs no reordering of sums by the compiler.
    """

    width: int
    pitch: int
    n_lanes: int
    own: bool


def plan_layout(width: int, dtype: DTypeLike) -> Layout:
    """Return the layout for so many columns."""
    size = np.dtype(dtype).itemsize
    # Without a gap, a column of such rows would crowd into a few sets of the cache.
    gap = 0 if width * size % _CROWDED_ROW_BYTES else VECTOR_BYTES // size
    n_lanes = math.lcm(width, LONG_BYTES // size)
    if not gap:
        n_lanes *= -(-_SHORTEST_STRIP // n_lanes)
    return Layout(width, width + gap, n_lanes, _beats_blas(width, width * size))


def blank(count: int, length: int, dtype: DTypeLike) -> np.ndarray:
    """Return rows of zeros that each start a cache line, with room for an overrun."""
    size = np.dtype(dtype).itemsize
    row_bytes = -(-length * size // VECTOR_BYTES) * VECTOR_BYTES + LONG_BYTES
    memory = np.zeros(count * row_bytes + VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + count * row_bytes].view(dtype).reshape(count, -1)


def laid_out(matrix: np.ndarray, layout: Layout, dtype: DTypeLike) -> np.ndarray:
    """Return a copy of a matrix with the layout's pitch."""
    count = len(matrix) * layout.pitch
    copy = blank(1, count, dtype)[0, :count].reshape(-1, layout.pitch)
    copy[:, : layout.width] = matrix
    return copy


def _block(n_rows: int, n_bytes: int) -> Callable[..., None]:
    """Return the code for so many rows of the result, of this width."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: list[ir.Value],
    ) -> ir.Value:
        left, right, out, top, column, sizes = arguments
        row_step, term_step, n_terms, pitch = cgutils.unpack_tuple(builder, sizes)
        real = signature.args[0].dtype
        vector = ir.VectorType(
            context.get_value_type(real), 8 * n_bytes // real.bitwidth
        )
        rows = [builder.add(top, top.type(row)) for row in range(n_rows)]
        starts = [builder.gep(left, [builder.mul(row, row_step)]) for row in rows]
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in rows]

        def at_column(matrix: ir.Value, row: ir.Value) -> ir.Value:
            item = builder.gep(matrix, [builder.add(builder.mul(row, pitch), column)])
            return builder.bitcast(item, vector.as_pointer())

        with cgutils.for_range(builder, n_terms) as term:
            values = builder.load(at_column(right, term.index), align=1)
            for start, total in zip(starts, sums, strict=True):
                factor = builder.gep(start, [builder.mul(term.index, term_step)])
                spread = broadcast(builder, vector, builder.load(factor))
                product = builder.fmul(spread, values, flags=FUSED)
                added = builder.fadd(builder.load(total), product, flags=FUSED)
                builder.store(added, total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), at_column(out, row), align=1)

    def typer(
        _: object,
        left: types.Type,
        right: types.Type,
        out: types.Type,
        top: types.Type,
        column: types.Type,
        sizes: types.Type,
    ) -> Typed:
        return types.none(left, right, out, types.intp, types.intp, sizes), generate

    return intrinsic(typer)


# All shapes but the first are for the edges.
_six_rows, _four_rows = _block(6, _WIDE), _block(4, _WIDE)
_narrow_rows = _block(10, _HALF)
_FEWEST_ROWS = 10

_GEMM = {types.float32: "sgemm", types.float64: "dgemm"}
for _name in _GEMM.values():
    binding.add_symbol(
        f"mne_icaplus_{_name}",
        get_cython_function_address("scipy.linalg.cython_blas", _name),
    )


@intrinsic
def _gemm(
    _: object, left: types.Type, right: types.Type, out: types.Type, sizes: types.Type
) -> Typed:
    """Call SciPy's BLAS. It goes by columns, so the two factors change places."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: list[ir.Value],
    ) -> ir.Value:
        first, second, result, packed = arguments
        turned, *counts = cgutils.unpack_tuple(builder, packed)
        letter, real = ir.IntType(8), context.get_value_type(out.dtype)
        plain = letter(ord("N"))
        order = builder.select(turned, letter(ord("T")), plain)
        counts = [builder.trunc(count, ir.IntType(32)) for count in counts]
        # With a zero after it, a count also suits a BLAS of 64-bit integers.
        counts = [cgutils.pack_array(builder, [n, n.type(0)]) for n in counts]
        plain, order, one, zero, n_rows, n_terms, left_pitch, width, pitch = (
            cgutils.alloca_once_value(builder, value)
            for value in (plain, order, real(1), real(0), *counts)
        )
        given = [plain, order, width, n_rows, n_terms, one, second, pitch]
        given += [first, left_pitch, zero, result, pitch]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in given])
        name = f"mne_icaplus_{_GEMM[out.dtype]}"
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), given)

    return types.none(left, right, out, sizes), generate


# Passed as Python's own booleans, each would have `multiply` compiled once more.
PLAIN, TURNED = np.False_, np.True_


@routine
def multiply(
    left: Pointer,
    left_pitch: int,
    turned: bool,
    right: Pointer,
    out: Pointer,
    n_rows: int,
    n_terms: int,
    layout: tuple[int, int, int, bool],
) -> None:
    """Write ``left @ right``, or ``left.T @ right``. The last two have the layout."""
    width, pitch, _, own = layout
    wide, narrow = _WIDE // item_bytes(out), _HALF // item_bytes(out)
    if not own or n_rows < _FEWEST_ROWS or width < wide:
        _gemm(left, right, out, (turned, n_rows, n_terms, left_pitch, width, pitch))
        return
    sizes = (1 if turned else left_pitch, left_pitch if turned else 1, n_terms, pitch)
    # The last block of a row or column overlaps the one before it.
    first = 0
    while first < width:
        column, top = first if first + wide < width else width - wide, 0
        while top < n_rows:
            rest = n_rows - top
            if width - first <= narrow:
                top = top if rest > 10 else n_rows - 10
                _narrow_rows(left, right, out, top, width - narrow, sizes)
                top += 10
            elif rest <= 4 or rest == 8:
                top = top if rest > 4 else n_rows - 4
                _four_rows(left, right, out, top, column, sizes)
                top += 4
            else:
                top = top if rest > 6 else n_rows - 6
                _six_rows(left, right, out, top, column, sizes)
                top += 6
        first += wide
