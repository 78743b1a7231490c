"""The one door to the user's function. It counts, keeps to the budget, and judges failures."""

import math
from collections.abc import Callable

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.errors import CompiledFailure, InputError
from ringwalk.fitted.evaluate.checkpoint import Checkpoint, keys_of
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.evaluate.function import Function
from ringwalk.fitted.evaluate.workers import Workers
from ringwalk.fitted.proposal.mixture import Mixture

_AS_INFINITE = 1e100  # an energy from here on stands for infinity
# The search goes where no sampler of the prior would, and arithmetic may fail there. It must not
# fail where the prior has any mass to speak of, nor within this many widths of a mode.
_PRIOR_REACH, _MODE_REACH, _FREE_REACH = 5.5, 4.0, 25.0


class Evaluator:
    """A function from rows of z to their log densities."""

    def __init__(
        self,
        space: Coordinates,
        workers: Workers,
        checkpoint: Checkpoint | None = None,
        count: int = 0,
        tick: Callable[[int], None] = lambda count: None,
    ) -> None:
        self.space, self.workers, self.checkpoint, self.tick = space, workers, checkpoint, tick
        self.count = count
        self.forgiven = 0  # failures at remote points, which count as outside the support
        self.visited: list[Floats] = []  # arguments from every batch, for the check of compiling
        self.twice: tuple[Floats, float, float] | None = None  # a point, and two energies of it

    @property
    def function(self) -> Function:
        return self.workers.function

    def __call__(
        self, points: Floats, home: Mixture | None = None, limit: float = math.inf
    ) -> Floats:
        """`home` is where the mass is, as far as is known."""
        arguments = self.space.arguments(points)
        if math.isfinite(arguments.sum()):
            return self._inside(points, arguments, home, limit)
        logs, rows = np.full(len(points), -math.inf), np.isfinite(arguments).all(axis=1)
        logs[rows] = self._inside(points[rows], arguments[rows], home, limit)
        return logs

    def _inside(
        self, points: Floats, arguments: Floats, home: Mixture | None, limit: float
    ) -> Floats:
        if not len(points):
            return np.empty(0)
        energies = self._energies(points, arguments, home)
        self.visited.append(arguments[[0, int(energies.argmin()), int(energies.argmax())]])
        if not -math.inf < energies.min() <= energies.max() < _AS_INFINITE:
            failed = np.flatnonzero(~(energies > -math.inf))
            if (strict := failed[self._strict(points[failed], home)]).size:
                raise CompiledFailure(arguments[strict[0]].tolist())
            self.forgiven += len(failed)
            energies[failed] = energies[energies >= _AS_INFINITE] = math.inf
        if self.twice is None and not self.function.compiled and self.count < limit:
            self._ask_twice(arguments, energies)
        return self.space.log_base(points) - energies

    def _ask_twice(self, arguments: Floats, energies: Floats) -> None:
        """Whether the function is random, at the first point where it is finite."""
        if energies[row := int(energies.argmin())] < math.inf:
            self.twice = (arguments[row], energies[row], self.at(arguments[row, None])[0])
            self.count += 1

    def _energies(self, points: Floats, arguments: Floats, home: Mixture | None) -> Floats:
        checkpoint, energies = self.checkpoint, np.empty(len(points))
        rows: Ints = np.arange(len(points))
        if checkpoint:
            keys = keys_of(points, self.function.compiled)
            rows = checkpoint.recall(keys, arguments, energies)
            self.count += len(points) - len(rows)
            if len(rows):
                checkpoint.confirm(self.at)
        strict = None if self.function.compiled else self._strict(points, home)
        for done, values in self.workers.results(arguments, strict, rows):
            energies[done] = values
            self.count += len(done)
            if checkpoint:
                checkpoint.add(keys[done], values)
            self.tick(self.count)
        return energies

    def at(self, arguments: Floats) -> Floats:
        """Energies that are neither counted nor stored. NaN reports a failure."""
        energies, lenient = np.empty(len(arguments)), np.zeros(len(arguments), bool)
        for done, values in self.workers.results(arguments, lenient, np.arange(len(arguments))):
            energies[done] = values
        return energies

    def _strict(self, points: Floats, home: Mixture | None) -> np.ndarray:
        strict = np.zeros(len(points), bool)
        if self.space.prior:
            strict = np.abs(points).max(axis=1) <= _PRIOR_REACH
        if home is not None and not strict.all():
            reach = _MODE_REACH if self.space.prior else _FREE_REACH
            strict[~strict] = home.within(points[~strict], reach * math.sqrt(self.space.dim))
        return strict

    def nothing_found(self) -> InputError:
        return InputError(
            f"no point with a finite log likelihood was found in {self.count:,} evaluations. "
            "Check the likelihood, narrow the prior, or give a start= inside the support"
        )
