"""How a kernel calls a target: through addresses, so that one compiled kernel serves every target.

    energy(x, data, cutoff) -> h                  if h exceeds `cutoff`, any value above it will do
    proposal(x, y, temperature, rng) -> log q(y, x) - log q(x, y)         writes the point y

`x`, `y`, `data` and `rng` are addresses. NaN reports a failure.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

ENERGY = types.float64(types.intp, types.intp, types.float64)
PROPOSAL = types.float64(types.intp, types.intp, types.float64, types.intp)
_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")


def _call(builder: Any, address: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@intrinsic
def call_energy(typing: Any, address: Any, x: Any, data: Any, cutoff: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, args[0], list(args[1:]))

    return types.float64(types.intp, *ENERGY.args), generate


@intrinsic
def call_proposal(typing: Any, address: Any, x: Any, y: Any, temperature: Any, rng: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, args[4])
        return _call(builder, args[0], [*args[1:4], builder.ptrtoint(slot, cgutils.intp_t)])

    return types.float64(types.intp, *PROPOSAL.args[:3], rng), generate


@intrinsic
def generator_at(typing: Any, address: Any) -> Any:
    """The generator that `call_proposal` was given."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = context.get_value_type(_GENERATOR)
        rng = builder.load(builder.inttoptr(args[0], kind.as_pointer()), typ=kind)
        context.nrt.incref(builder, _GENERATOR, rng)
        return rng

    return _GENERATOR(types.intp), generate


@intrinsic
def floats_at(typing: Any, address: Any) -> Any:
    """An address as a pointer to doubles, which can be indexed or given to `numba.carray`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.intp), generate


@intrinsic
def prefetch(typing: Any, address: Any) -> Any:
    """Start loading an address into the cache. It need not be valid."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flag = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, keep, data = flag(0), flag(3), flag(1)
        builder.call(function, [builder.inttoptr(args[0], cgutils.voidptr_t), read, keep, data])
        return context.get_dummy_value()

    return types.none(types.intp), generate
