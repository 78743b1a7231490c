"""The law that draws come from: a mixture, in coordinates u that a `Bend` may have straightened."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted.proposal.bend import DRIVERS, Bend
from ringwalk.fitted.proposal.mixture import Mixture, triangular
from ringwalk.seeds import generator

_LONG_SHARE, _LONGER = 0.1, 2.0  # of a bent proposal, and how much wider it is in the drivers


class Proposal(NamedTuple):
    """Its methods take and give points z."""

    mixture: Mixture  # of u
    bend: Bend | None = None

    def straighten(self, z: Floats) -> tuple[Floats, Any]:
        """The points u, and log |du/dz|."""
        return (z, 0.0) if self.bend is None else self.bend.forward(z)

    def unstraighten(self, u: Floats) -> tuple[Floats, Any]:
        """The points z, and log |du/dz|."""
        return (u, 0.0) if self.bend is None else self.bend.inverse(u)

    def in_u(self, log_density: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        """A log density of z, as one of u."""

        def of_u(u: Floats) -> Floats:
            z, logs = self.unstraighten(u)
            return log_density(z) - logs

        return log_density if self.bend is None else of_u

    def log_density(self, z: Floats) -> Floats:
        u, logs = self.straighten(z)
        return self.mixture.log_density(u) + logs

    def responsibilities(self, z: Floats) -> Floats:
        """Of shape (components, points)."""
        return self.mixture.responsibilities(self.straighten(z)[0])[1]

    def within(self, z: Floats, radius: float) -> np.ndarray:
        return self.mixture.within(self.straighten(z)[0], radius)

    def draw(self, uniforms: Floats) -> Floats:
        return self.unstraighten(self.mixture.draw(uniforms))[0]

    def of(self, mixture: Mixture) -> "Proposal":
        """Another mixture under the same bend."""
        return Proposal(mixture, self.bend)

    def defensive(self, prior: Mixture | None) -> "Proposal":
        """Under a bend the prior is no mixture, and the Cauchy tails must do alone."""
        if self.bend is None:
            return self.of(self.mixture.defensive(prior))
        # Draws that are far out in the first coordinates alone show how the bend goes on.
        mixture = self.mixture
        longer = mixture.widened(
            np.where(np.arange(mixture.dim) < DRIVERS, _LONGER, 1.0), mixture.dofs
        )
        return self.of(
            Mixture.joined((1 - _LONG_SHARE, mixture.defensive(None)), (_LONG_SHARE, longer))
        )

    def unbent(self) -> Mixture:
        """Roughly the same law, as a mixture of z."""
        return self.mixture if self.bend is None else _mapped(self.mixture, self.bend.inverse)

    def carry(self, other: "Proposal") -> Mixture:
        """Roughly the law of `other`, as a mixture of this one's u."""
        if other.bend is self.bend:
            return other.mixture
        return _mapped(other.mixture, lambda u: self.straighten(other.unstraighten(u)[0]))

    def as_dict(self) -> dict[str, Any]:
        """Plain values, from which `from_dict` makes the same law to the bit."""
        bend = {} if self.bend is None else {"bend": self.bend.as_dict()}
        return {"mixture": self.mixture.as_dict(), **bend}

    @staticmethod
    def from_dict(values: dict[str, Any]) -> "Proposal":
        bend = Bend.from_dict(values["bend"]) if "bend" in values else None
        return Proposal(Mixture.from_dict(values["mixture"]), bend)


@lru_cache(maxsize=4)
def _normal_points(dim: int) -> Floats:
    """With a mean of exactly 0 and a covariance of exactly 1."""
    half = Mixture.standard(dim).draw(generator(0, "carrying").random((16 + 2 * dim, dim + 2)))
    points = np.vstack([half, -half])
    law = Mixture.of([1], np.zeros((1, dim)), [triangular(points / math.sqrt(len(points)))])
    return np.einsum("ij,nj->ni", law.inverses[0], points)


def _mapped(mixture: Mixture, function: Callable[[Floats], tuple[Floats, Any]]) -> Mixture:
    """Each component by the moments of its image, which is exact where the map is linear."""
    points = mixture.means[:, None] + np.einsum(
        "kij,nj->kni", mixture.factors, _normal_points(mixture.dim)
    )
    images = function(points.reshape(-1, mixture.dim))[0].reshape(points.shape)
    means = images.mean(axis=1)
    factors = [triangular(each) for each in (images - means[:, None]) / math.sqrt(points.shape[1])]
    return Mixture.of(mixture.weights, means, factors, mixture.dofs)
