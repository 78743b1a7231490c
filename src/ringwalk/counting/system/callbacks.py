"""How the kernel calls a system: through addresses, and for a batch of walkers at a time.

Every call is `function(count, states, moves, numbers, rng)`, and returns 1 if it failed.

    propose   a move for each of `count` states; writes a change and a log ratio for each
    apply     the moves of the walkers whose bits are set in `count`
    observe   writes the observables of each of `count` states

One kernel thus serves every system. The loops around a user's functions are written for LLVM
directly, since numba would take longer over them than over the functions themselves.
"""

import ctypes
import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ringwalk.counting.system.generator import QUICK, borrowed
from ringwalk.native.values import scalar

MOVE_BYTES = 256  # room for a move of 32 numbers
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_ssize_t, *[ctypes.c_ssize_t] * 5)
_SIGNATURE = types.intp(*[types.intp] * 5)
_USER = {"boundscheck": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = {**_USER, "forceinline": True, "no_cpython_wrapper": True}
_word = cgutils.intp_t


@intrinsic
def call(
    typing: Any, address: Any, count: Any, states: Any, moves: Any, numbers: Any, rng: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_word, [_word] * 5)
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.intp(types.intp, *_SIGNATURE.args), generate


class _Code:
    """Writes the body of one callback."""

    def __init__(self, context: Any, builder: Any, args: Any, like: np.ndarray) -> None:
        self.context, self.builder, self._like = context, builder, like
        self.count, self._states, self._moves, self._numbers, self.rng = args
        self.failure = builder.append_basic_block("failure")

    def _place(self, base: Any, index: Any, size: int, kind: Any) -> Any:
        address = self.builder.add(base, self.builder.mul(index, _word(size)))
        return self.builder.inttoptr(address, self.context.get_data_type(kind).as_pointer())

    def state(self, walker: Any) -> Any:
        """Its shape is a constant of the code, which makes `% len(state)` and indexing cheap."""
        like, kind = self._like, _state_type(self._like)
        array = self.context.make_array(kind)(self.context, self.builder)
        self.context.populate_array(
            array,
            data=self._place(self._states, walker, like.nbytes, kind.dtype),
            shape=[_word(each) for each in like.shape],
            strides=[_word(each) for each in like.strides],
            itemsize=_word(like.itemsize),
            meminfo=None,
        )
        return array._getvalue()

    def move(self, walker: Any, kind: Any) -> Any:
        size = self.context.get_abi_sizeof(self.context.get_data_type(kind))
        return self._place(self._moves, walker, size, kind)

    def write(self, walker: Any, numbers: Sequence[tuple[Any, Any]]) -> None:
        """The walker's row of doubles, from values with their numba types."""
        row = self._place(self._numbers, walker, 8 * len(numbers), types.float64)
        for column, (value, kind) in enumerate(numbers):
            double = self.context.cast(self.builder, value, kind, types.float64)
            self.builder.store(double, cgutils.gep(self.builder, row, column))

    def call(self, function: Any, *arguments: Any) -> Any:
        """An exception ends the callback."""
        self.context.add_linking_libs([function.library])
        status, value = self.context.call_internal_no_propagate(
            self.builder, function.fndesc, function.signature, arguments
        )
        with self.builder.if_then(status.is_error, likely=False):
            self.builder.branch(self.failure)
        return value

    @contextmanager
    def each_bit(self) -> Iterator[Any]:
        """A loop over the places of the bits of `count`, of which there is at least one."""
        builder, left = self.builder, cgutils.alloca_once_value(self.builder, self.count)
        loop, end = (builder.append_basic_block(name) for name in ("bit", "end"))
        builder.branch(loop)
        builder.position_at_end(loop)
        bits = builder.load(left)
        yield builder.cttz(bits, cgutils.true_bit)
        rest = builder.and_(bits, builder.sub(bits, _word(1)))
        builder.store(rest, left)
        builder.cbranch(cgutils.is_true(builder, rest), loop, end)
        builder.position_at_end(end)


def _callback(write: Callable[[_Code], None], like: np.ndarray) -> Any:
    @intrinsic
    def body(typing: Any, count: Any, states: Any, moves: Any, numbers: Any, rng: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            code, failed = _Code(context, builder, args, like), cgutils.alloca_once(builder, _word)
            write(code)
            end = builder.append_basic_block("return")
            for block, value in ((builder.block, 0), (code.failure, 1)):
                builder.position_at_end(block)
                builder.store(_word(value), failed)
                builder.branch(end)
            builder.position_at_end(end)
            return builder.load(failed)

        return _SIGNATURE, generate

    return numba.cfunc(_SIGNATURE)(lambda a, b, c, d, e: body(a, b, c, d, e))


def _state_type(like: np.ndarray) -> Any:
    return types.Array(numba.from_dtype(like.dtype), like.ndim, "C")


def _compiled(function: Callable[..., Any], kinds: tuple[Any, ...], options: dict[str, Any]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        return numba.njit(kinds, **options)(function)


def _of_two(function: Any, *kinds: Any) -> Any:
    """Compiled code for a function from `snapshot.frozen`, to go into its caller."""
    plain = getattr(function, "py_func", None)
    if (
        plain is None
        or plain.__code__.co_argcount != 2
        or len(inspect.signature(plain).parameters) != 2
    ):
        plain = lambda a, b: function(a, b)  # noqa: E731 (numba fills in the defaults)
    return _compiled(plain, kinds, _INLINED).overloads[kinds]


def _numbers_in(kind: Any) -> float:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_numbers_in, kind))
    if isinstance(kind, types.Number | types.Boolean):
        return 2 if isinstance(kind, types.Complex) else 1
    return np.inf


def compile_moves(propose: Any, apply: Any, like: np.ndarray) -> tuple[Any, Any, bool]:
    """The callbacks for functions from `snapshot.frozen`, and whether there is a ratio.

    Raises whatever numba raises.
    """
    propose = _of_two(propose, _state_type(like), QUICK)
    answer = propose.signature.return_type
    if not isinstance(answer, types.BaseTuple) or len(answer) not in (2, 3):
        raise TypeError(f"propose must return a tuple of two or three, not {answer}")
    move, *kinds = answer
    if _numbers_in(move) > MOVE_BYTES // 8:
        raise TypeError(f"a move must be a number or a short tuple of numbers, not {move}")
    if any(_numbers_in(kind) != 1 or isinstance(kind, types.BaseTuple) for kind in kinds):
        raise TypeError(f"a change and a ratio must be real numbers, not {kinds}")
    apply = _of_two(apply, _state_type(like), move)

    def propose_all(code: _Code) -> None:
        context, builder = code.context, code.builder
        with (
            borrowed(context, builder, code.rng) as rng,
            cgutils.for_range(builder, code.count) as loop,
        ):
            proposal = code.call(propose, code.state(loop.index), rng)
            first, *values = cgutils.unpack_tuple(builder, proposal, len(answer))
            context.pack_value(builder, move, first, code.move(loop.index, move))
            numbers = [*zip(values, kinds, strict=True), (ir.DoubleType()(0), types.float64)]
            code.write(loop.index, numbers[:2])

    def apply_all(code: _Code) -> None:
        with code.each_bit() as walker:
            chosen = code.context.unpack_value(code.builder, move, code.move(walker, move))
            ignored = code.call(apply, code.state(walker), chosen)
            code.context.nrt.decref(code.builder, apply.signature.return_type, ignored)

    return _callback(propose_all, like), _callback(apply_all, like), len(answer) == 3


def compile_energy(energy: Any, like: np.ndarray) -> Any:
    """A function that Python calls, or None. Only checks need it, so a failure costs little."""
    try:
        plain = energy.py_func
        if len(inspect.signature(plain).parameters) != 1 or plain.__code__.co_argcount != 1:
            plain = lambda state: energy(state)  # noqa: E731
        return _compiled(plain, (_state_type(like),), _USER)
    except Exception:  # numba fails in many ways, and all mean the same
        return None


def compile_measures(functions: Sequence[Any], like: np.ndarray) -> Any:
    """The callback that writes the value of each of these functions of a state."""

    def compiled(function: Any) -> Any:
        kinds = (_state_type(like),)
        return _compiled(lambda state: scalar(function(state)), kinds, _INLINED).overloads[kinds]

    measures = [compiled(function) for function in functions]

    def measure_all(code: _Code) -> None:
        with cgutils.for_range(code.builder, code.count) as loop:
            state = code.state(loop.index)
            code.write(
                loop.index, [(code.call(f, state), f.signature.return_type) for f in measures]
            )

    return _callback(measure_all, like)
