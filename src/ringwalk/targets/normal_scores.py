"""A model in the coordinates where its prior is a standard normal, which is where chains move."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.native.values import scalar
from ringwalk.targets.likelihood import Likelihood
from ringwalk.targets.quantiles import ROW, Quantiles, value_at
from ringwalk.targets.target import Target

_TRIES = 100_000  # draws from the prior, for a start


class NormalScores(Target):
    """The energy is |z|²/2 minus the log likelihood. A start is drawn from the prior by default."""

    def __init__(self, likelihood: Likelihood, quantiles: Quantiles) -> None:
        energy = _energy(likelihood._function, quantiles.table.ravel())
        super().__init__(energy, likelihood.dim)
        self.likelihood, self.quantiles = likelihood, quantiles

    def _arguments(self) -> tuple[Any, ...]:
        return self.likelihood._arguments()

    def _where(self, point: Floats) -> str:
        return self.likelihood._where(self.quantiles(point[None])[0])

    def _compile(self, role: str, parts: tuple[Any, ...], build: Callable[..., Any]) -> Any:
        able = self.quantiles.whole and not self.likelihood.vectorized
        return super()._compile(role, parts, build) if able else None

    def _interpreted(self) -> Callable[[Floats], float]:
        likelihood = self.likelihood._interpreted()

        def energy(z: Floats) -> float:
            x = self.quantiles(z[None])[0]
            return likelihood(x) + float((z * z).sum()) / 2 if np.isfinite(x).all() else math.inf

        return energy

    def drawn_start(self, start: Any, rng: np.random.Generator) -> Floats:
        if start is not None or self.start is not None:
            return super().drawn_start(start, rng)
        energy = self._interpreted()
        for _ in range(_TRIES):
            if energy(z := rng.standard_normal(self.dim)) < math.inf:
                return z
        raise InputError(
            f"no point with a finite log likelihood was found in {_TRIES:,} draws from the prior. "
            "Check the likelihood, narrow the prior, or give a start= inside the support"
        )


def _energy(log_likelihood: Callable[..., Any], table: Floats) -> Callable[..., Any]:
    """For the compiler."""

    def energy(z: Floats, *data: Any) -> Any:
        x = np.empty(len(z))
        for axis in range(len(z)):
            x[axis] = value_at(table, axis * ROW, z[axis])
            if x[axis] == math.inf:
                return math.inf
        return np.sum(z * z) / 2 - scalar(log_likelihood(x, *data))  # type: ignore[operator]

    return energy
