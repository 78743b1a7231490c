"""Compares a compiled energy or proposal with Python's own evaluation, which is the reference."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from ringwalk.arrays import Floats
from ringwalk.native.compiler import difference
from ringwalk.native.values import agree, repeated
from ringwalk.seeds import generator

_TWICE = 4  # points at which Python is always asked twice, since noise can pass for rounding
_REPEATS = 12  # calls that must agree before a difference is blamed on the compiler, not on chance
_NO_DENSITY = 745.0  # this far above the lowest energy, exp(-h) is 0 in double precision
_NUDGES = np.array([-4, -1, 1, 4]) * np.finfo(float).eps


@dataclass(frozen=True)
class Finding:
    """What is wrong with a function, if anything."""

    difference: str | None = None  # between compiled code and Python
    random: str | None = None  # between two calls in Python


class Reference:
    """A function in the interpreter. It counts its calls, and returns what it would raise."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.calls = 0

    def __call__(self, *arguments: Any) -> Any:
        self.calls += 1
        try:
            return self._function(*arguments)
        except Exception as error:
            return error


def compare_energies(
    python: Reference,
    points: Floats,
    compiled: Floats | None,
    continuous: bool,
    where: Callable[[Floats], str],
) -> Finding:
    """`compiled` holds numba's values at `points`. Without them, only chance is looked for."""
    answers = [python(x) for x in points]
    values = np.array([_number(answer) for answer in answers])
    twice = np.flatnonzero(np.isfinite(values))[: None if compiled is None else _TWICE]
    again = np.array([_number(python(x)) for x in points[twice]])
    for k in np.flatnonzero(~repeated(values[twice], again))[:1]:
        return _random_energy(points[twice[k]], values[twice[k]], again[k])
    if compiled is None:
        return Finding()

    compiled = np.where(compiled > -math.inf, compiled, math.nan)
    lower = np.fmin(values, compiled)
    heights = lower - np.min(lower, where=np.isfinite(lower), initial=np.finfo(float).max)
    for row in np.flatnonzero(~agree(values, compiled, heights)):
        x, value = points[row], values[row]
        if _out_of_range(answers[row], heights[row]):
            continue
        if continuous and _within_noise(python, x, value, compiled[row]):
            # Chance would look like noise too.
            if repeated(value, other := _number(python(x))):
                continue
            return _random_energy(x, value, other)
        for _ in range(_REPEATS):
            if not repeated(value, other := _number(python(x))):
                return _random_energy(x, value, other)
        return Finding(difference("energy", where(x), answers[row], compiled[row]))
    return Finding()


def _number(answer: Any) -> float:
    return math.nan if isinstance(answer, Exception) else answer


def _out_of_range(answer: Any, height: float) -> bool:
    """Whether Python raised only because a double overflowed, or a density fell to 0.

    It then has no value to offer, and compiled code goes on to the limit, as NumPy does.
    """
    overflow = isinstance(answer, OverflowError) and "range" in str(answer)
    return overflow or (isinstance(answer, ArithmeticError | ValueError) and height > _NO_DENSITY)


def _within_noise(python: Reference, x: Floats, value: float, compiled: float) -> bool:
    """Whether the last bits of x change Python's value as much, as where large terms cancel."""
    if not math.isfinite(value - compiled):
        return False
    noise = np.abs([_number(python(x * (1 + nudge))) - value for nudge in _NUDGES])
    return bool(abs(value - compiled) <= 4 * noise.max() < math.inf)


def _random_energy(x: Floats, first: float, second: float) -> Finding:
    return Finding(random=random_energy(x, first, second))


def random_energy(x: Floats, first: Any, second: Any) -> str:
    return (
        f"the energy is random, or keeps state between calls: at x = {x.tolist()} it gave "
        f"{first} and then {second}. The seed no longer fixes the result, and an audit cannot "
        "replay it. The answer is at best for the mean of exp(-energy) over that noise, which is "
        "right only if it is an unbiased estimate of your density, and a lucky value can hold a "
        "chain for long. It runs in the interpreter. Use random numbers that are drawn once and "
        "passed as data"
    )


def compare_proposals(
    python: Reference,
    points: Floats,
    temperatures: Floats,
    compiled: Callable[[Generator], Floats] | None,
) -> tuple[Finding, Floats]:
    """Both draw from equal generators. Also returns the points that Python proposed."""
    dim = points.shape[1]

    def proposed(count: int) -> tuple[list[Any], Floats]:
        rng = generator(0, "comparison")
        answers = [python(x, t, rng) for x, t in zip(points[:count], temperatures, strict=False)]
        rows = np.full((count, dim + 1), math.nan)
        for row, answer in zip(rows, answers, strict=True):
            if not isinstance(answer, Exception):
                row[:dim], row[dim] = answer
        return answers, rows

    answers, rows = proposed(len(points))
    others = proposed(len(points))[1] if compiled is None else compiled(generator(0, "comparison"))
    y, other_y, failed = rows[:, :dim], others[:, :dim], np.isnan(rows[:, dim])
    # Coordinates have no natural unit, so the step supplies one.
    near = np.isclose(other_y, y, 1e-12, 1e-6 * np.nan_to_num(np.abs(y - points)), equal_nan=True)
    same = agree(rows[:, dim], others[:, dim]) & (near.all(axis=1) | failed)
    usable = y[~failed & np.isfinite(y).all(axis=1)]
    for row in np.flatnonzero(~same)[:1]:
        where = f"at x = {points[row].tolist()} and temperature {temperatures[row]:g}"
        repeats = (proposed(row + 1)[1] for _ in range(_REPEATS))
        if compiled is None or not all(repeated(rows[: row + 1], each).all() for each in repeats):
            random = (
                f"the proposal is random beyond its `rng`, or keeps state between calls: {where} "
                "equal generators gave two answers. The seed no longer fixes the result, and an "
                "audit cannot replay it. The answer holds if the q ratio is right and no call "
                "depends on an earlier one. It runs in the interpreter. Use only `rng` to draw"
            )
            return Finding(random=random), usable
        ours = answers[row] if isinstance(answers[row], Exception) else _pair(rows[row])
        return Finding(difference("proposal", where, ours, _pair(others[row]))), usable
    return Finding(), usable


def _pair(row: Floats) -> tuple[list[float], float]:
    return row[:-1].tolist(), float(row[-1])
