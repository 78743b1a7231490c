"""Eight doubles that compiled code handles at once.

LLVM turns each operation into the widest instructions of the CPU. All of them are exactly rounded
and none is reordered, so the result has the same bits on every CPU.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_POINTER = types.CPointer(types.float64)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _instruction(signature: Any, emit: Any) -> Any:
    """The pair that an intrinsic returns, for `emit(builder, *arguments)`."""
    return signature, lambda context, builder, _, args: emit(builder, *args)


def _shuffle(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _place(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, pointer: Any, offset: Any) -> Any:
    return _instruction(
        _LANES(_POINTER, types.intp),
        lambda builder, *at: builder.load(_place(builder, *at), align=8, typ=_VECTOR),
    )


@intrinsic
def store(typing: Any, pointer: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _place(builder, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.none(_POINTER, types.intp, _LANES), generate


@intrinsic
def repeat(typing: Any, value: Any) -> Any:
    def emit(builder: Any, number: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
        return _shuffle(builder, first, [0] * WIDTH)

    return _instruction(_LANES(types.float64), emit)


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _instruction(_LANES(_LANES, _LANES), _larger)


@intrinsic
def largest(typing: Any, lanes: Any) -> Any:
    def emit(builder: Any, values: Any) -> Any:
        for gap in (4, 2, 1):
            partners = _shuffle(builder, values, [lane ^ gap for lane in range(WIDTH)])
            values = _larger(builder, values, partners)
        return builder.extract_element(values, _INDEX(0))

    return _instruction(types.float64(_LANES), emit)


@intrinsic
def at_least(typing: Any, a: Any, b: Any) -> Any:
    """An integer whose bit k says whether a[k] >= b[k]."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">=", left, right), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return _instruction(types.int64(_LANES, _LANES), emit)


@intrinsic
def count_bits(typing: Any, bits: Any) -> Any:
    return _instruction(types.int64(types.int64), lambda builder, value: builder.ctpop(value))


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    return _instruction(
        types.int64(types.int64), lambda builder, value: builder.cttz(value, cgutils.true_bit)
    )


@intrinsic
def scratch(typing: Any, count: Any) -> Any:
    """Room for `count` doubles on the stack, until the calling function returns."""

    def emit(builder: Any, size: Any) -> Any:
        room = builder.alloca(ir.DoubleType(), size=size)
        room.align = 8 * WIDTH
        return room

    return _instruction(_POINTER(types.intp), emit)


def _define(operation: Any, name: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _instruction(_LANES(a, b), lambda builder, *pair: getattr(builder, name)(*pair))

    @overload(operation, jit_options={"forceinline": True})
    def on_lanes(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if a == b == _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
