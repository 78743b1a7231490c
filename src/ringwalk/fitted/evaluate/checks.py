"""Sees to it that a run is about the function that the user wrote.

Compiled code is compared with Python before the run, and afterwards at points from every stage. On
a difference, the run is made again in the interpreter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import CompiledFailure
from ringwalk.fitted.evaluate.checkpoint import Checkpoint
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.evaluate.function import Function
from ringwalk.fitted.evaluate.workers import Workers
from ringwalk.fitted.state import State
from ringwalk.native.compiler import difference
from ringwalk.native.faithful import faithfully
from ringwalk.native.snapshot import has_loops
from ringwalk.native.values import repeated
from ringwalk.seeds import generator
from ringwalk.targets.comparison import random_energy

_WORTH_COMPILING = 3000  # evaluations
_BEFORE = 6
_AFTER, _AFTER_WITH_LOOPS = 256, 64  # points. A loop in Python costs up to 200 compiled calls.


def _most_calls(points: int) -> int:
    """That a comparison at so many points can make."""
    return 7 * points + 18


@dataclass
class Checked:
    """One run, and what the checks of its function found."""

    space: Coordinates
    budget: int
    workers: int | None = 1
    pool: Any = None
    checkpoint: Checkpoint | None = None
    tick: Callable[[int], None] = lambda count: None
    evaluations: int = 0
    compiled: bool = False  # whether the run that counts was
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)

    _visited: Floats = field(default_factory=lambda: np.empty(0))

    def run(self, course: Callable[[Evaluator, int], State], start: Floats | None) -> State:
        """`course` is given an evaluator and a budget, and may be called twice."""
        space, target = self.space, self.space.function
        self.compiled = self.budget >= _WORTH_COMPILING and target.callbacks(generator(0)).compiled
        steps = generator(0, "probe").random((_BEFORE, space.dim)) - 0.5
        near = 3 * steps if start is None else start + steps * (np.arange(_BEFORE) / 100)[:, None]
        count = _AFTER_WITH_LOOPS if has_loops(target._function) else _AFTER
        count = min(count, self.budget // 250) if target._users_energy else 0

        def differs(state: State | None) -> bool:
            if state is None or state.final is None:
                return self._differs(_evenly(self._visited, count))
            draws = state.final.draws
            typical = space.arguments(
                _evenly(draws.points[draws.log_weights > draws.log_z - 2], count // 2)
            )
            return self._differs(np.concatenate([_evenly(self._visited, count // 2), typical]))

        def attempt() -> State:
            return self._course(course, _most_calls(count) if count and self.compiled else 0)

        self._differs(space.arguments(near))
        return faithfully(attempt, self._blame, differs)

    def _blame(self, failure: CompiledFailure) -> bool:
        target, point = self.space.function, np.array(failure.point)
        self.evaluations += 1
        with np.errstate(all="ignore"):
            value = target.energy(point)  # raises the true cause, if there is one
        why = difference("function", target._where(point), value, math.nan)
        target._compiler.refuse("energy", why)
        self.notes.append(f"{why}, so it ran in the interpreter")
        return self._interpret()

    def _interpret(self) -> bool:
        self.compiled = False
        if self.checkpoint:
            self.checkpoint.forget_compiled()
        return True

    def _course(self, course: Callable[[Evaluator, int], State], reserve: int) -> State:
        function = Function(self.space.function, self.compiled)
        with Workers(function, self.workers, self.pool, brief=bool(self.checkpoint)) as workers:
            evaluate = Evaluator(self.space, workers, self.checkpoint, self.evaluations, self.tick)
            try:
                outcome = course(evaluate, self.budget - reserve)
                if self.checkpoint:
                    self.checkpoint.confirm(evaluate.at)
            finally:
                self.evaluations = evaluate.count
                self._visited = np.concatenate([np.empty((0, self.space.dim)), *evaluate.visited])
        if evaluate.forgiven:
            self.notes.append(
                f"the function failed at {evaluate.forgiven:,} points far from any mass, which "
                "were taken to be outside the support"
            )
        if evaluate.twice is not None and not repeated(*evaluate.twice[1:]):
            self.doubts["energy"] = random_energy(*evaluate.twice)
        return outcome

    def _differs(self, points: Floats) -> bool:
        if not self.compiled:
            return False
        verdict = self.space.function._verify(points[np.isfinite(points).all(axis=1)])
        self.evaluations += verdict.evaluations
        self.notes += verdict.notes
        self.doubts |= verdict.doubts
        return verdict.again and self._interpret()


def _evenly(points: Floats, count: int) -> Floats:
    return points[np.linspace(0, len(points) - 1, min(count, len(points))).astype(int)]
