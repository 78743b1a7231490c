"""A system whose states are to be counted: an energy, a start and a move."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ringwalk.errors import InputError
from ringwalk.native.compiler import Compiler


class System:
    """What `density_of_states` walks over.

    energy: takes a whole state and returns its energy, which is inf if it cannot occur.
    start: a state of finite energy, as an array of any shape and numeric type. Every state has
        that shape and type.
    move: `move(state, rng)` changes a copy of the state in place, with draws from the NumPy
        generator `rng`. If the move back is not just as likely, it returns log q(back) -
        log q(there). Each step then calls the energy once.
    propose, apply: in the place of `move`, if a change of energy is quicker to find than an energy.
        `propose(state, rng)` leaves the state as it found it, and returns `(move, change of
        energy)`, with any log ratio third. The change is inf if the move is impossible. A move is a
        number or a tuple of numbers, and `apply(state, move)` makes it in place.
    log_states: the log of the number, or volume, of all states of finite energy, if it is known.
    data: an array, a number or a tuple of them, which the functions above then take last.
    """

    def __init__(
        self,
        energy: Callable[..., float],
        start: ArrayLike,
        *,
        move: Callable[..., float | None] | None = None,
        propose: Callable[..., tuple[Any, ...]] | None = None,
        apply: Callable[..., Any] | None = None,
        log_states: float | None = None,
        data: Any = None,
    ) -> None:
        if (move is None) == (propose is None and apply is None):
            raise InputError("a System takes either move=, or both propose= and apply=")
        moves = {"propose": propose, "apply": apply} if move is None else {"move": move}
        for name, function in {"energy": energy, **moves}.items():
            if not callable(function):
                raise InputError(f"{name} must be a function, not {function!r}")
        self.energy = energy
        self.start = _state(start)
        self.move = move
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
