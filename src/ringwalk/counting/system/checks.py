"""Finds mistakes in a system's functions, and differences between compiled code and Python."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from ringwalk.counting.system.batch import Batch
from ringwalk.counting.system.definition import ENERGY, MOVES, OBSERVABLES
from ringwalk.counting.system.functions import Functions
from ringwalk.counting.system.generator import twin_of
from ringwalk.counting.system.reference import Trial, shown
from ringwalk.counting.system.scales import RELATIVE, Scales
from ringwalk.errors import CompiledFailure, EnergyError
from ringwalk.native.compiler import difference
from ringwalk.seeds import generator

_TRIALS = 8  # moves compared at each state


def compare(functions: Functions, scales: Scales, states: Iterable[np.ndarray]) -> None:
    """Raise CompiledFailure if compiled code departs from Python at one of these states."""
    rng = generator(0, "comparison")
    for state in states:
        _compare_measures(functions, scales, state)
        for _ in range(_TRIALS if functions.moves else 0):
            _compare_move(functions, scales, state, rng)


def examine(functions: Functions, scales: Scales, state: np.ndarray, rng: Generator) -> None:
    """Make the next proposal of `rng` in Python, and raise whatever is wrong with it."""
    before = _compare_measures(functions, scales, state)
    trial = _compare_move(functions, scales, state, rng)
    if trial.after is not None:
        after = _compare_measures(functions, scales, trial.after)
        if ENERGY not in functions.random and not scales.matches(before, trial.change, after):
            raise mismatch(state, trial, before, after)


def mismatch(state: np.ndarray, trial: Trial, before: float, after: float) -> EnergyError:
    assert trial.after is not None
    hint = ""
    if np.array_equal(trial.after, state):
        hint = " apply left the state as it was: it must change it in place."
    elif after == math.inf:
        hint = " For a move to a state that cannot occur, return a change of +inf."
    elif math.isclose(trial.change, before - after):
        hint = " The sign is wrong: the change is the new energy minus the old."
    elif state.dtype in (np.int8, np.uint8) and (after - before - trial.change) % 256 == 0:
        hint = f" In Python, a sum of {state.dtype} overflows unless it starts from 0.0."
    return EnergyError(
        f"propose gives a change of energy of {trial.change:.12g} for the move "
        f"{shown(trial.move)}, but the energy changes by {after - before:.12g}, from "
        f"{before:.12g} to {after:.12g}.{hint} The state before the move is {shown(state)}"
    )


def _failure(role: str, where: str, python: Any, compiled: Any) -> CompiledFailure:
    return CompiledFailure(role=role, why=difference(role, where, python, compiled))


def _compare_measures(functions: Functions, scales: Scales, state: np.ndarray) -> float:
    """Gives Python's energy."""
    energy, where = functions.reference.energy(state), "at the state {}"
    if functions.compiled_energy is not None and ENERGY not in functions.random:
        compiled = functions.energy(state)
        if not (energy == compiled or scales.matches(energy, 0.0, compiled)):
            raise _failure(ENERGY, where.format(shown(state)), energy, compiled)
    if energy == math.inf:
        return energy
    values = functions.reference.observe(state)
    if functions.measures is not None and OBSERVABLES not in functions.random:
        batch = Batch(functions, state[None].copy(), generator(0))
        others = batch.observe(state)
        near = max(RELATIVE, scales.precision)
        if others is None or not np.allclose(values, others, rtol=near, atol=scales.precision):
            raise _failure(OBSERVABLES, where.format(shown(state)), values, others or "an error")
    return energy


def _compare_move(functions: Functions, scales: Scales, state: np.ndarray, rng: Generator) -> Trial:
    """Gives Python's trial."""
    twin, trial = twin_of(rng), functions.reference.trial(state, rng)
    if functions.moves is None or MOVES in functions.random:
        return trial
    other = Batch(functions, state[None].copy(), twin).trial(state)

    def differs(python: str, compiled: Any) -> CompiledFailure:
        where = f"for the move {shown(trial.move)} from the state {shown(state)}"
        return _failure(MOVES, where, python, compiled)

    if other is None:
        raise differs(f"a change of {trial.change}", "an error or NaN")
    if trial.change != other.change and ENERGY not in functions.random:
        energy = functions.energy(state)
        if not scales.matches(energy, other.change, energy + trial.change):
            raise differs(f"a change of {trial.change}", other.change)
    if not math.isclose(trial.ratio, other.ratio, rel_tol=RELATIVE, abs_tol=RELATIVE):
        raise differs(f"a log q ratio of {trial.ratio}", other.ratio)
    if not trial.ends_like(other):
        raise differs(f"the state {shown(trial.after)}", shown(other.after))
    return trial
