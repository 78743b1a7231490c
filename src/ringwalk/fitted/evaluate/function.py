"""The user's function on a share of a batch. This is all that runs in a worker."""

import math
import os
import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import EnergyError
from ringwalk.native.batches import energies_at
from ringwalk.seeds import generator
from ringwalk.targets.likelihood import Likelihood, unusable
from ringwalk.targets.target import Callbacks, Target

# Seconds after which a task hands back what it has. A checkpoint and Ctrl-C wait no longer for it.
LONGEST = 0.3


class Done(NamedTuple):
    energies: Floats  # of the first points of the task, or of all. NaN reports a failure.
    seconds: float
    fixed_shapes: bool = False  # whether each new number of rows costs the function a compilation


class Function:
    def __init__(self, target: Target, compiled: bool) -> None:
        self.target, self.compiled, self.process = target, compiled, os.getpid()
        self.vectorized = isinstance(target, Likelihood) and target.vectorized

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.target, self.compiled)

    @cached_property
    def callbacks(self) -> Callbacks:
        return self.target.callbacks(generator(0))

    def __call__(self, points: Floats, strict: np.ndarray | None) -> Done:
        """Arithmetic that fails at a `strict` point is raised. Compiled code only reports it."""
        if not len(points):
            return Done(np.empty(0), 0.0)
        if self.compiled:
            callbacks, begun = self.callbacks, time.perf_counter()
            energies = energies_at(callbacks.energy, callbacks.data, points)
            if callbacks.raised:  # this worker could not compile it
                callbacks.raised.clear()
            return Done(energies, time.perf_counter() - begun)
        assert strict is not None
        begun, fixed = time.perf_counter(), False
        with np.errstate(all="ignore"):  # as in compiled code; a NaN is still an error
            if self.vectorized:
                energies, fixed = self._together(points, strict)
            else:
                energies = self._in_turn(points, strict, begun + LONGEST)
        return Done(energies, time.perf_counter() - begun, fixed)

    def _in_turn(self, points: Floats, strict: np.ndarray, deadline: float) -> Floats:
        energy, energies = self.target._interpreted(), []
        for row, point in enumerate(points):
            try:
                energies.append(energy(point))
            except Exception as error:
                if strict[row] or not isinstance(error, ArithmeticError | ValueError):
                    if not isinstance(error, EnergyError):  # which names the point itself
                        error.add_note(f"ringwalk called the function at x = {self._shown(point)}")
                    raise
                energies.append(math.nan)
            if time.perf_counter() > deadline:
                break
        return np.array(energies)

    def _together(self, points: Floats, strict: np.ndarray) -> tuple[Floats, bool]:
        assert isinstance(self.target, Likelihood)
        try:
            answer = self.target.of_rows(points)
        except Exception as error:
            if not isinstance(error, ArithmeticError | ValueError) or strict.all():
                where = f"{len(points)} points, of which the first is x = {self._shown(points[0])}"
                error.add_note(f"ringwalk called the function with {where}")
                raise
            # Perhaps a remote point is to blame. Asking again would overrun the count, so those
            # never share a call with the others: see `Evaluator`.
            return np.full(len(points), math.nan), False
        values = np.ma.filled(
            answer.detach().cpu() if hasattr(answer, "detach") else answer, np.nan
        )
        if values.size != len(points) or values.dtype.kind not in "fiu":
            raise EnergyError(
                f"a vectorized log likelihood must return a real number for each row, but for "
                f"points of shape {points.shape} it returned shape {values.shape}, {values.dtype}"
            )
        energies = -values.astype(np.float64).ravel()
        failed = ~(energies > -math.inf)
        for row in np.flatnonzero(failed & strict)[:1]:
            raise unusable(np.array(self._shown(points[row])), float(-energies[row]))
        return np.where(failed, math.nan, energies), type(answer).__module__.startswith("jax")

    def _shown(self, point: Floats) -> Any:
        cube = self.target.cube if isinstance(self.target, Likelihood) else None
        try:
            return (cube(point) if cube else point).tolist()
        except Exception:  # it is the prior that fails
            return f"prior({point.tolist()})"
