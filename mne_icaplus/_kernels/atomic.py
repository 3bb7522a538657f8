"""Counters through which two kernels hand work over, faster than a thread can wake.

Each function acts on the first item of an int64 array. What a thread wrote before it
changed a counter is visible to a thread that sees the change.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

_ORDER = "seq_cst"


def _first(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, arguments[0]).data


@intrinsic
def peek(_: Any, counter: Any) -> Any:
    """Return the counter's value now."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(
            _first(context, builder, signature, arguments), _ORDER, 8
        )

    return types.int64(counter), generate


@intrinsic
def advance(_: Any, counter: Any, value: Any) -> Any:
    """Add 1 if the counter has this value, and tell whether it had."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, old = _first(context, builder, signature, arguments), arguments[1]
        outcome = builder.cmpxchg(address, old, builder.add(old, old.type(1)), _ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(counter, types.int64), generate
