"""Turns a user's energy and proposal into addresses that the kernels can call.

Numba freezes every global, closure cell and array that a function reads. So a function is compiled
from a private copy of all that, and again whenever a fingerprint of it has changed.
"""

import ctypes
import dis
import hashlib
import math
import warnings
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import EnergyError
from ringwalk.native.calls import ENERGY, PROPOSAL, floats_at, generator_at

_LIBRARIES = {"builtins", "math", "cmath", "numpy", "numba", "scipy"}
_ADDRESS = ctypes.c_ssize_t
_ENERGY = ctypes.CFUNCTYPE(ctypes.c_double, _ADDRESS, _ADDRESS, ctypes.c_double)
_PROPOSAL = ctypes.CFUNCTYPE(ctypes.c_double, _ADDRESS, _ADDRESS, ctypes.c_double, _ADDRESS)


def _names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD"):
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _names(instruction.argval)


class Snapshot:
    """Copies values for the compiler, with each helper function compiled, and hashes them."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self._copies: dict[int, Any] = {}

    def take(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        value = getattr(value, "py_func", value)  # a jitted helper has frozen its own globals
        if isinstance(value, FunctionType) and value.__module__.split(".")[0] not in _LIBRARIES:
            return self._copies.get(id(value)) or self._function(value)
        if isinstance(value, ModuleType) and value.__name__.split(".")[0] not in _LIBRARIES:
            return self._module(value, names)
        if isinstance(value, np.ndarray):
            self.hash.update(repr((value.dtype, value.shape)).encode() + value.tobytes())
            return value.copy()
        if isinstance(value, tuple):
            self.hash.update(f"tuple of {len(value)}".encode())
            return getattr(value, "_make", tuple)([self.take(item, names) for item in value])
        self.hash.update(repr(value).encode())
        return value

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        copy = ModuleType(module.__name__)
        for name in names:
            if name in vars(module):
                rest = tuple(other for other in names if other != name)
                setattr(copy, name, self.take(vars(module)[name], rest))
        return copy

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        self.hash.update(code.co_code + repr((code.co_consts, code.co_names)).encode())
        names = tuple(dict.fromkeys(_names(code)))
        scope = {"__name__": function.__module__, "__builtins__": __builtins__}
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, scope, None, self.take(function.__defaults__), cells)
        compiled = numba.njit(boundscheck=True, error_model="numpy")(copy)
        self._copies[id(function)] = compiled
        for name in names:
            if name in function.__globals__:
                scope[name] = self.take(function.__globals__[name], names)
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.take(original.cell_contents, names)
        return compiled


def compile_energy(function: Any, data: tuple[Any, ...], sign: float, bounds: Floats) -> Any:
    """`function` and `data` come from a `Snapshot`. Raises whatever numba raises."""
    dim = len(bounds)

    def energy(address: int, _: int, cutoff: float) -> float:
        x = numba.carray(floats_at(address), dim)
        for axis in range(dim):
            if not bounds[axis, 0] <= x[axis] <= bounds[axis, 1]:
                return math.inf
        try:
            # A copy, since the function may write to it.
            return sign * function(*((x.copy(),) + data))  # noqa: RUF005 (numba cannot unpack)
        except Exception:
            return math.nan

    return _callback(energy, ENERGY)


def compile_proposal(function: Any, dim: int) -> Any:
    def proposal(source: int, destination: int, temperature: float, rng: int) -> float:
        x = numba.carray(floats_at(source), dim).copy()
        try:
            y, log_ratio = function(x, temperature, generator_at(rng))
        except Exception:
            return math.nan
        if len(y) != dim:
            return math.nan
        for axis in range(dim):
            floats_at(destination)[axis] = y[axis]
        return log_ratio

    return _callback(proposal, PROPOSAL)


def _callback(function: Callable[..., float], signature: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        return numba.cfunc(signature)(function)


def _point(address: int, dim: int) -> Floats:
    return np.frombuffer(memoryview((ctypes.c_double * dim).from_address(address)))


def interpret_energy(energy: Callable[[Floats], float], dim: int, raised: list[Any]) -> Any:
    """A callback into the interpreter. It leaves an exception in `raised` and returns NaN."""

    def call(address: int, _: int, cutoff: float) -> float:
        try:
            return energy(_point(address, dim).copy())
        except BaseException as error:
            raised.append(error)
            return math.nan

    return _ENERGY(call)


def interpret_proposal(
    proposal: Callable[..., Any], dim: int, rng: np.random.Generator, raised: list[Any]
) -> Any:
    def call(source: int, destination: int, temperature: float, _: int) -> float:
        try:
            x = _point(source, dim)
            answer = proposal(x.copy(), temperature, rng)
            if not (isinstance(answer, tuple) and len(answer) == 2 and np.size(answer[0]) == dim):
                raise EnergyError(
                    f"the proposal must return (a point of length {dim}, the log of its q ratio), "
                    f"but at x = {x.tolist()} it returned {answer!r}"
                )
            _point(destination, dim)[:] = answer[0]
            return float(answer[1])
        except BaseException as error:
            raised.append(error)
            return math.nan

    return _PROPOSAL(call)


def address_of(callback: Any) -> int:
    """The address of a compiled or an interpreted callback."""
    return getattr(callback, "address", None) or ctypes.cast(callback, ctypes.c_void_p).value or 0
