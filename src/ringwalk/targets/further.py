"""Four more targets with known answers, on which the paper ranks the samplers again.

Each is a prior and a likelihood, and no sampler is told more. Each has two quantities: `mass`, the
probability of a region, and `mean`. True values come from closed forms, quadrature or symmetry.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.targets.galaxies import galaxy_velocities
from ringwalk.targets.model import Model

Quantities = dict[str, Callable[[Floats], Any]]

# Five modes in the plane. The narrowest is not the heaviest, and the widest is the lightest.
_CENTRES = np.array([[-6.0, -5.0], [5.0, 6.0], [6.0, -4.0], [-4.0, 5.0], [0.0, 0.0]])
_WIDTHS = np.array([0.4, 0.05, 0.2, 0.1, 0.8])
_WEIGHTS = np.array([0.4, 0.25, 0.2, 0.1, 0.05])
_NARROWEST = 1
_REACH = 1.0  # of the disc about it: 20 of its widths, and over 8 of its own from any other mode


def _unequal(x: Floats) -> float:
    total = -math.inf
    for k in range(len(_WEIGHTS)):
        square = (x[0] - _CENTRES[k, 0]) ** 2 + (x[1] - _CENTRES[k, 1]) ** 2
        variance = _WIDTHS[k] ** 2
        total = np.logaddexp(total, math.log(_WEIGHTS[k] / variance) - square / (2 * variance))
    return total


def unequal() -> Model:
    return Model(_unequal, prior=[(-10, 10)] * 2)


UNEQUAL: Quantities = {
    "mass": lambda x: ((x - _CENTRES[_NARROWEST]) ** 2).sum(axis=1) < _REACH**2,
    "mean": lambda x: x[:, 0],
}


def unequal_truths() -> dict[str, float]:
    """The prior's edges are 10 widths or more from every mode, and cut off nothing."""
    return {"mass": float(_WEIGHTS[_NARROWEST]), "mean": float((_WEIGHTS * _CENTRES[:, 0]).sum())}


# Three tilted double wells, so eight modes. Each further coordinate follows the one before it.
_WELLS, _BARRIER, _TILT, _FOLLOWING, _NOISE, _SIDE = 3, 8.0, 0.5, 0.5, 0.3, 4.0


def _ten_dimensions(x: Floats) -> float:
    total = 0.0
    for k in range(_WELLS):
        total += _TILT * x[k] - _BARRIER * (x[k] ** 2 - 1) ** 2
    for k in range(_WELLS, len(x)):
        total -= (x[k] - _FOLLOWING * x[k - 1]) ** 2 / (2 * _NOISE**2)
    return total


def ten_dimensions() -> Model:
    return Model(_ten_dimensions, prior=[(-_SIDE, _SIDE)] * 10)


TEN_DIMENSIONS: Quantities = {
    "mass": lambda x: (x[:, :_WELLS] > 0).all(axis=1),
    "mean": lambda x: x[:, _WELLS],
}


def ten_dimensions_truths() -> dict[str, float]:
    """The wells are independent, so quadrature in one dimension is enough."""
    from scipy.integrate import quad

    def density(x: float) -> float:
        return math.exp(_TILT * x - _BARRIER * (x**2 - 1) ** 2)

    left, right = quad(density, -_SIDE, 0)[0], quad(density, 0, _SIDE)[0]
    first = quad(lambda x: x * density(x), -_SIDE, _SIDE, points=[-1, 1])[0]
    return {"mass": (right / (left + right)) ** _WELLS, "mean": _FOLLOWING * first / (left + right)}


# A spike on a slab. No temperature puts much mass between the two: a first-order transition.
_SLAB, _SPIKE, _OFFSET, _SHARE, _DIM = 0.1, 0.01, 0.02, 0.8, 10
_BALL = 7 * _SPIKE  # holds all but 4e-7 of the spike


def _spike(x: Floats) -> float:
    slab = math.log(1 - _SHARE) - _DIM * math.log(_SLAB)
    spike = math.log(_SHARE) - _DIM * math.log(_SPIKE)
    for k in range(_DIM):
        slab -= x[k] ** 2 / (2 * _SLAB**2)
        spike -= (x[k] - _OFFSET) ** 2 / (2 * _SPIKE**2)
    return np.logaddexp(slab, spike)


def spike() -> Model:
    return Model(_spike, prior=[(-0.5, 0.5)] * _DIM)


SPIKE: Quantities = {
    "mass": lambda x: ((x - _OFFSET) ** 2).sum(axis=1) < _BALL**2,
    "mean": lambda x: x[:, 0],
}


def spike_truths() -> dict[str, float]:
    from scipy.special import chdtr, chndtr

    total = _SHARE + (1 - _SHARE) * math.erf(0.5 / _SLAB / math.sqrt(2)) ** _DIM
    inside = _SHARE * chdtr(_DIM, (_BALL / _SPIKE) ** 2)
    inside += (1 - _SHARE) * chndtr((_BALL / _SLAB) ** 2, _DIM, _DIM * (_OFFSET / _SLAB) ** 2)
    return {"mass": float(inside / total), "mean": _SHARE * _OFFSET / total}


_NEAR_UNDERFLOW = 1e-100  # densities are multiplied until then, which saves most logarithms


# The galaxy velocities under three normals with one variance and unordered labels. A point is the
# three means, the variance, the first weight, and the second's share of what the first leaves.
def _galaxies(x: Floats, velocities: Floats) -> float:
    first, second, third = x[4], (1 - x[4]) * x[5], (1 - x[4]) * (1 - x[5])
    total, precision = -len(velocities) / 2 * math.log(math.tau * x[3]), 0.5 / x[3]
    product = 1.0
    for velocity in velocities:
        a, b, c = (velocity - x[0]) ** 2, (velocity - x[1]) ** 2, (velocity - x[2]) ** 2
        least = min(a, b, c)
        density = first if a == least else first * math.exp(precision * (least - a))
        density += second if b == least else second * math.exp(precision * (least - b))
        density += third if c == least else third * math.exp(precision * (least - c))
        total -= precision * least
        product *= density
        if product < _NEAR_UNDERFLOW:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


def galaxies() -> Model:
    from scipy import stats

    # The last two make the weights uniform on their simplex.
    prior = [*[stats.norm(20, 10)] * 3, stats.invgamma(3, scale=20), stats.beta(1, 2), (0, 1)]
    return Model(_galaxies, prior=prior, data=galaxy_velocities())


GALAXIES: Quantities = {
    "mass": lambda x: (x[:, 0] < x[:, 1]) & (x[:, 1] < x[:, 2]),
    "mean": lambda x: x[:, 4],
}


def galaxies_truths() -> dict[str, float]:
    """The posterior is the same under each of the six labellings."""
    return {"mass": 1 / 6, "mean": 1 / 3}


# By the name that a config gives: the model, its quantities and their true values.
TARGETS: dict[str, tuple[Callable[[], Model], Quantities, Callable[[], dict[str, float]]]] = {
    "unequal": (unequal, UNEQUAL, unequal_truths),
    "ten_dimensions": (ten_dimensions, TEN_DIMENSIONS, ten_dimensions_truths),
    "spike": (spike, SPIKE, spike_truths),
    "galaxies": (galaxies, GALAXIES, galaxies_truths),
}
