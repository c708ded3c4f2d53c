"""Atomic operations for kernels, on an array of one int64 that several threads share.

Each is a numba intrinsic: it returns its signature, and a function that emits its LLVM code. A
kernel calls it without the first parameter.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from halfbrot.kernels.runtime.flat import data_pointer


@intrinsic
def atomic_load(typing_context: Any, counter: Any) -> Any:
    """Return counter[0], read from memory. The optimiser would lift a plain read out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        pointer = data_pointer(context, builder, counter, operands[0])
        return builder.load_atomic(pointer, "monotonic", align=8)

    return types.int64(counter), emit


@intrinsic
def fetch_add(typing_context: Any, counter: Any, amount: Any) -> Any:
    """Add to counter[0] in one indivisible step, and return its former value."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        pointer = data_pointer(context, builder, counter, operands[0])
        return builder.atomic_rmw("add", pointer, operands[1], "monotonic")

    return types.int64(counter, types.int64), emit
