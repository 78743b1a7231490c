"""The coordinates z in which `infer` works: unbounded, and with a standard normal for the prior."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.errors import InputError
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.native.series import LOG_TWO_PI, exp, log
from ringwalk.seeds import generator
from ringwalk.targets.model import Model
from ringwalk.targets.priors import uniform
from ringwalk.targets.quantiles import Quantiles
from ringwalk.targets.target import Target

_FARTHEST = 1e60  # beyond this, squared distances could overflow


@dataclass(frozen=True)
class Coordinates:
    """The density of z is exp(log_base(z) - function.energy(arguments(z)))."""

    target: Target
    function: Target
    quantiles: Quantiles | None  # of the coordinates that have a prior, or two bounds
    normal: np.ndarray  # which those are
    sides: Floats  # 1 or -1 where x = bound ± exp(z), else 0
    log_volume: float  # of the bounded coordinates of a plain target
    prior: Mixture | None  # if every coordinate has one
    periodic: tuple[int, ...] = ()

    @staticmethod
    def of(target: Target) -> "Coordinates":
        dim = target.dim
        if isinstance(target, Model):
            free = target._signature.free.tolist()
            dim, periodic = len(free), (free.index(k) for k in target.periodic if k in free)
            everywhere, prior = np.ones(dim, bool), Mixture.standard(dim)
            parts = (target._likelihood(), target._quantiles, everywhere, np.zeros(dim))
            return Coordinates(target, *parts, 0.0, prior, tuple(periodic))
        if target.proposal is not None:
            raise InputError(
                "infer needs a continuous target, and this one has a proposal of its own. Use "
                "ringwalk.sample, or leave the proposal out if the density is continuous"
            )
        lower, upper = (np.abs(target.bounds) < _FARTHEST).T
        both = lower & upper
        ranges = target.bounds[both]
        return Coordinates(
            target,
            target,
            Quantiles([uniform(*ends) for ends in ranges.tolist()]) if both.any() else None,
            both,
            lower * 1.0 - upper,
            float(log(ranges[:, 1] - ranges[:, 0]).sum()),
            Mixture.standard(dim) if both.all() else None,
        )

    @property
    def dim(self) -> int:
        """Without the parameters that are fixed."""
        return self.function.dim

    @property
    def columns(self) -> Ints:
        """The place of each coordinate among the parameters."""
        target = self.target
        return target._signature.free if isinstance(target, Model) else np.arange(self.dim)

    @property
    def labels(self) -> list[str]:
        """Of the coordinates."""
        names = self.target.names if isinstance(self.target, Model) else None
        return [names[column] if names else f"x[{column}]" for column in self.columns]

    @property
    def discrete(self) -> np.ndarray:
        found = np.zeros(self.dim, bool)
        if self.quantiles:
            found[self.normal] = [each.discrete for each in self.quantiles.marginals]
        return found

    @property
    def may_fold(self) -> bool:
        """Whether several z may give the same parameters, as under a prior that sorts them."""
        return isinstance(self.target, Model) and self.target._cube is not None

    @property
    def widest(self) -> float:
        """No mode is wider than this in z."""
        return 1.5 if self.prior else _FARTHEST

    def arguments(self, points: Floats) -> Floats:
        """What the user's function is given. A row that is not finite is outside the support."""
        if self.prior and self.quantiles:
            return self.quantiles(points)
        values = np.where(np.abs(points) < _FARTHEST, points, math.inf)
        if self.quantiles:
            values[:, self.normal] = self.quantiles(points[:, self.normal])
        for axis in np.flatnonzero(self.sides):
            side, z = self.sides[axis], points[:, axis]
            bound = self.target.bounds[axis, int(side < 0)]
            inside = bound + side * np.maximum(exp(z), abs(np.spacing(bound)))
            values[:, axis] = np.where(np.abs(z) < 300, inside, math.inf)
        return values

    def log_base(self, points: Floats) -> Floats:
        """The log prior of z, or the log Jacobian of a plain target's map."""
        if not (self.normal.any() or self.sides.any()):
            return np.zeros(len(points))
        part = points if self.prior else points[:, self.normal]
        logs = (
            self.log_volume - (np.einsum("ij,ij->i", part, part) + part.shape[1] * LOG_TWO_PI) / 2
        )
        return logs if self.prior else logs + points[:, self.sides != 0].sum(axis=1)

    def shown(self, points: Floats) -> Floats:
        """The parameters as the user knows them."""
        target = self.target
        return target._shown(points) if isinstance(target, Model) else self.arguments(points)

    def description(self, start: Floats | None) -> dict[str, Any]:
        """Plain values by which a checkpoint knows its prior and its start."""
        points = 5 * generator(0, "probe").random((8, self.dim)) - 2.5
        points = points if start is None else np.vstack([points, start])
        names = self.target.names if isinstance(self.target, Model) else None
        return {
            "dim": self.dim,
            "names": names and list(names),
            "periodic": list(self.periodic),
            "probes": self.shown(points).tolist(),
        }

    def located(self, start: Floats) -> Floats:
        """The z of a point of the user's."""
        if isinstance(self.target, Model):
            return self.target._scores(start)
        z = start.copy()
        if self.quantiles:
            z[self.normal] = self.quantiles.located(start[self.normal])
        for axis in np.flatnonzero(self.sides):
            bound = self.target.bounds[axis, int(self.sides[axis] < 0)]
            z[axis] = log(abs(start[axis] - bound) or 1e-9 * max(abs(bound), 1e-3))
        return z
