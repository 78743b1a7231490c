"""What a run knows, as a value. A stage takes one and returns another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.fitted import settings
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import effective_size, log_mean, relative
from ringwalk.fitted.values import Values
from ringwalk.native.series import LOG_TWO_PI, exp, log

Evaluate = Callable[[Floats], Floats]  # from rows of z to the log densities of the target


@dataclass(frozen=True)
class Peak:
    point: Floats
    height: float  # the log density
    factor: Floats
    dismissed: float = -math.inf  # its log weight when it was last found to need no component

    @cached_property
    def log_mass(self) -> float:
        """By Laplace's approximation."""
        return (
            self.height
            + float(log(self.factor.diagonal()).sum())
            + len(self.factor) * LOG_TWO_PI / 2
        )


class Sample(NamedTuple):
    """Points that have been evaluated, from one level of heat or one scale."""

    points: Floats
    log_targets: Floats

    @staticmethod
    def inside(points: Floats, logs: Floats) -> "Sample":
        """Those of the points that lie in the support."""
        rows = logs > -math.inf
        return Sample(points, logs) if rows.all() else Sample(points[rows], logs[rows])


class Draws(NamedTuple):
    points: Floats
    values: Values
    log_weights: Floats

    @staticmethod
    def joined(parts: Sequence["Draws"]) -> "Draws":
        points, values, log_weights = zip(*parts, strict=True)
        return Draws(np.concatenate(points), Values.joined(values), np.concatenate(log_weights))

    @property
    def log_z(self) -> float:
        return log_mean(self.log_weights) if self.log_weights.max() > -math.inf else -math.inf

    @property
    def effective(self) -> float:
        return effective_size(relative(self.log_weights))


class Fit(NamedTuple):
    mixture: Mixture
    log_z: float
    share: float = 1.0  # effective draws for each draw


class Particles(NamedTuple):
    """The final particles of an exploration. They show mass that importance draws never propose."""

    points: Floats
    log_targets: Floats
    log_z: float

    def beyond(
        self, proposal: Mixture, log_weight: float, log_z: float
    ) -> tuple[float, np.ndarray]:
        """The share of the mass whose weight exceeds a limit, and which points those are."""
        thin = self.log_targets - proposal.log_density(self.points) > log_weight
        trust = exp(min(self.log_z + settings.UNDERSTATED - log_z, 0.0))
        return float(thin.mean() * trust), thin


class Final(NamedTuple):
    """The final draws, with all that is needed to make them again."""

    draws: Draws
    keys: Ints  # of the scrambles
    proposal: Mixture
    attempt: int
    doubts: list[str]
    failed: bool  # whether they are given up for another attempt


@dataclass(frozen=True)
class State:
    fit: Fit
    prior: Mixture | None
    home: Mixture | None = None  # where the mass is, so that the function must not fail
    peaks: tuple[Peak, ...] = ()
    explorations: tuple[Particles, ...] = ()
    inside: Floats = field(default_factory=lambda: np.empty(0))  # the first points of the support
    from_prior: bool = False  # whether explorations can begin at the prior
    found: float = 0.0  # the share of the mass that the last stage newly found
    agreed: bool = False  # whether the last exploration found nothing that the fit lacked
    searched: bool = False  # whether the search for modes came to its end
    settled: bool = False  # and whether the explorations agreed then
    refitting: int = 0  # evaluations, which do not count as searching
    final: Final | None = None

    @property
    def draws(self) -> Draws:
        assert self.final is not None
        return self.final.draws

    def near_mass(self, points: Floats) -> np.ndarray:
        if self.home is None:  # only a start has been evaluated
            return np.full(len(points), not self.fit.log_z > -math.inf and len(points) == 1)
        reach = 4.0 if self.prior else 25.0
        return self.home.within(points, reach * math.sqrt(self.home.dim))

    def proposal(self) -> Mixture:
        return self.fit.mixture.defensive(self.prior)

    def log_limit(self) -> float:
        """The log weight above which the proposal counts as thin."""
        return self.fit.log_z + float(log(settings.THIN / max(self.fit.share, settings.POOR)))

    def is_mode(self, peak: Peak) -> bool:
        return peak.log_mass > self.fit.log_z - settings.LIGHT
