"""A system whose states are to be counted: an energy, a start and a move."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ringwalk.errors import InputError
from ringwalk.native.compiler import Compiler


class System:
    """What `density_of_states` walks over.

    energy: takes a whole state and returns its energy.
    start: a state of finite energy, as an array of any shape and numeric type. Every state has
        that shape and type.
    propose: `propose(state, rng)` draws a move from the NumPy generator `rng`, and leaves the state
        as it found it. It returns `(move, change of energy)`, where the change is inf if the move
        is impossible. If the move back is not just as likely, it returns log q(back) - log q(there)
        third. A move is a number or a tuple of numbers.
    apply: `apply(state, move)` makes the move in place.
    log_states: the log of the number, or volume, of all states of finite energy, if it is known.
    data: an array, a number or a tuple of them, which energy, propose and apply then take last.
    """

    def __init__(
        self,
        energy: Callable[..., float],
        start: ArrayLike,
        *,
        propose: Callable[..., tuple[Any, ...]],
        apply: Callable[..., Any],
        log_states: float | None = None,
        data: Any = None,
    ) -> None:
        for name, function in (("energy", energy), ("propose", propose), ("apply", apply)):
            if not callable(function):
                raise InputError(f"{name} must be a function, not {function!r}")
        self.energy = energy
        self.start = _state(start)
        self.propose = propose
        self.apply = apply
        self.log_states = None if log_states is None else _log_states(log_states)
        self.data = data
        self._compiler = Compiler()

    def __repr__(self) -> str:
        return f"<System with {self.start.dtype} states of shape {self.start.shape}>"


def _state(start: Any) -> np.ndarray:
    if np.ma.is_masked(start) or hasattr(start, "unit") or hasattr(start, "units"):
        raise InputError("start must be a plain array: its mask or its units would be lost")
    try:
        state = np.array(start, order="C")
    except ValueError:  # rows of unequal length
        state = np.array(None)
    if state.dtype.kind not in "biufc" or state.size == 0:
        raise InputError(f"start must be an array of numbers, not {start!r}")
    if np.isnan(state).any():
        raise InputError(f"start holds NaN: {start!r}")
    return state.astype(state.dtype.newbyteorder("="))


def _log_states(value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.integer | np.floating)
        or not -(2**53) < value < 2**53  # also NaN; a larger one is a count, not its log
    ):
        raise InputError(
            f"log_states must be the natural log of the number of states, not {value!r}"
        )
    return float(value)
