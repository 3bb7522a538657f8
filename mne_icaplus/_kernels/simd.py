"""Explicit vectors of 64 bytes, for loops that the compiler would leave scalar.

They are LLVM's generic vectors, which it splits to fit any processor. Kernels use
them with ``+ - * /`` and the functions below. No index is checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

VECTOR_BYTES = 64
_FLAGS = ("contract",)


class _Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.width = 8 * VECTOR_BYTES // element.bitwidth
        super().__init__(f"Vector({element})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    vector = context.get_value_type(_Vector(signature.args[0].dtype))
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the vector that starts so many items into an array's memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(address, align=1)

    return _Vector(array.dtype)(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector where `load` would read it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[2], address, align=1)

    return types.none(array, types.intp, _Vector(array.dtype)), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Repeat a number across a vector of its precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, index = context.get_value_type(signature.return_type), ir.IntType(32)
        first = builder.insert_element(kind(ir.Undefined), arguments[0], index(0))
        everywhere = ir.VectorType(index, kind.count)(None)
        return builder.shuffle_vector(first, first, everywhere)

    return _Vector(value)(value), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for what `load` would read, without waiting. Any index is safe here."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = builder.module.declare_intrinsic(
            "llvm.prefetch", [cgutils.voidptr_t], kind
        )
        reading, into_second_level, data = flag(0), flag(2), flag(1)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, reading, into_second_level, data])

    return types.none(array, types.intp), generate


def _elementwise(name: str, count: int) -> Any:
    """Return LLVM's instruction or function of this name, for vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if name in ("fadd", "fsub", "fmul", "fdiv"):
            return getattr(builder, name)(*arguments, flags=_FLAGS)
        vector, kind = signature.return_type, arguments[0].type
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(kind, [kind] * count),
            f"llvm.{name}.v{vector.width}f{vector.element.bitwidth}",
        )
        return builder.call(function, arguments)

    if count == 1:
        return intrinsic(lambda _, a: (a(a), generate))
    return intrinsic(lambda _, a, b: (a(a, a), generate))


def _define(symbols: tuple[Any, ...], name: str) -> None:
    function = _elementwise(name, 2)

    def implementation(a: Any, b: Any) -> Any:
        return function(a, b)

    def choose(a: Any, b: Any) -> Any:
        return implementation if isinstance(a, _Vector) and a == b else None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")
sqrt = _elementwise("sqrt", 1)
copysign = _elementwise("copysign", 2)
maximum = _elementwise("maxnum", 2)
