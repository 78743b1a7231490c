"""Targets whose answers are known without sampling. The tests and the benchmarks share them.

The mixtures of CASES are not symmetric about the origin, which the pilot would guess.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats

from ringwalk import Target
from ringwalk.targets import GaussianMixture
from ringwalk.targets.benchmark import MEANS


@dataclass(frozen=True)
class Case:
    target: Target
    start: list[float]
    quantities: dict[str, tuple[Callable, float]]  # name: (function of points, expectation)


def _moments(mixture, start, target=None, **more):
    first, second = mixture.moments()
    quantities = {
        "x1": (lambda x: x[:, 0], first[0]),
        "x1_sq": (lambda x: x[:, 0] ** 2, second[0]),
    }
    if mixture.dim > 1:
        quantities["x2"] = (lambda x: x[:, 1], first[1])
        quantities["x2_sq"] = (lambda x: x[:, 1] ** 2, second[1])
    return Case(target or mixture, start, quantities | more)


def unequal_twenty():
    """The 20 modes with weights 1/d and standard deviations d/20; d is the distance to (5, 5)."""
    d = np.linalg.norm(MEANS - 5, axis=1)
    return _moments(GaussianMixture(MEANS, (d / 20) ** 2, 1 / d), [0.5, 0.5])


def ten_dimensions():
    """Unit normals at 0 and at 8 in every coordinate, 25 standard deviations apart."""
    mixture = GaussianMixture([[0.0] * 10, [8.0] * 10], 1.0, [0.2, 0.8])
    return _moments(mixture, [0.0] * 10, heavier=(lambda x: x.mean(axis=1) > 4, 0.8))


def labellings():
    """The means of three unit normals, given 30 observations, under a N(0, 10²) prior."""

    def energy(mu, observations):
        h = (mu[0] ** 2 + mu[1] ** 2 + mu[2] ** 2) / 200
        for y in observations:
            a, b, c = (y - mu[0]) ** 2 / 2, (y - mu[1]) ** 2 / 2, (y - mu[2]) ** 2 / 2
            least = min(a, b, c)
            h += least - math.log(math.exp(least - a) + math.exp(least - b) + math.exp(least - c))
        return h

    def ordered(i, j, k):
        return lambda x: (x[:, i] < x[:, j]) & (x[:, j] < x[:, k])

    observations = np.add.outer([-5.0, 0.0, 5.0], stats.norm.ppf(np.arange(0.05, 1, 0.1))).ravel()
    quantities = {
        "order_{}{}{}".format(*order): (ordered(*order), 1 / 6)
        for order in itertools.permutations(range(3))
    }
    return Case(Target(energy, 3, data=observations), [-5.0, 0.0, 5.0], quantities)


COUPLING = 0.6  # well into the ordered phase, so that the magnetisation has two modes


def bond_sums(spins):
    """Σ s_i s_j over the 32 bonds of the periodic 4 × 4 lattice, for each row of 16 spins."""
    grid = spins.reshape(-1, 4, 4)
    return (grid * (np.roll(grid, 1, axis=1) + np.roll(grid, 1, axis=2))).sum(axis=(1, 2))


def ising_states():
    """The energies of the Ising model, increasing, and the number of states that has each."""
    spins = 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1) - 1
    return np.unique(-COUPLING * bond_sums(spins), return_counts=True)


def ising():
    """The 4 × 4 Ising model, with the proposal that flips one spin."""

    def energy(s):
        bonds = 0.0
        for i in range(16):
            bonds += s[i] * (s[(i + 4) % 16] + s[i - i % 4 + (i + 1) % 4])
        return -COUPLING * bonds

    def flip(s, temperature, rng):
        s[int(16 * rng.random())] *= -1
        return s, 0.0

    energies, counts = ising_states()
    mean = np.average(energies, weights=counts * np.exp(-energies))
    quantities = {
        "energy": (lambda s: -COUPLING * bond_sums(s), mean),
        "magnetisation": (lambda s: s.mean(axis=1), 0.0),
    }
    return Case(Target(energy, 16, proposal=flip), [1.0] * 16, quantities)


def _two_normals(x, constant):
    return constant - np.logaddexp(
        math.log(0.3) - x[0] ** 2 / 2, math.log(0.7) - (x[0] - 16) ** 2 / 2
    )


def added_constant():
    """Two normals, with 10⁹ taken from the energy."""
    mixture = GaussianMixture([[0.0], [16.0]], 1.0, [0.3, 0.7])
    return _moments(mixture, [0.0], Target(_two_normals, 1, data=-1e9))


def mixed_units():
    """Two normals, with one coordinate in units of 10⁻⁶ and the other in units of 10⁶."""
    units = np.array([1e-6, 1e6])
    mixture = GaussianMixture([units, 13 * units], [units**2] * 2, [0.3, 0.7])
    return _moments(mixture, units.tolist())


def unequal_modes():
    """Standard deviations 1 and 0.05 with weights 0.75 and 0.25, from a start in the wide one."""
    mixture = GaussianMixture([[0.0, 0.0], [6.0, 6.0]], [1.0, 0.05**2], [0.75, 0.25])
    return _moments(mixture, [0.0, 0.0], narrow=(lambda x: x.sum(axis=1) > 9, 0.25))


def far_start():
    """Two normals, from a start a million standard deviations away."""
    return _moments(GaussianMixture([[0.0, 0.0], [10.0, 3.0]], 1.0, [0.3, 0.7]), [1e6, -1e6])


def late_minimum():
    """Half the mass is in a needle, 100 times narrower than the mode at the start."""
    mixture = GaussianMixture([[0.0, 0.0], [4.0, 3.0]], [1.0, 0.01**2])
    return _moments(mixture, [0.0, 0.0])


def constant_energy():
    """Uniform on two squares that do not touch."""

    def energy(x):
        return 0.0 if 0 <= x[1] <= 1 and (0 <= x[0] <= 1 or 5 <= x[0] <= 6) else math.inf

    quantities = {"x1": (lambda x: x[:, 0], 3.0), "x2_sq": (lambda x: x[:, 1] ** 2, 1 / 3)}
    return Case(Target(energy, 2), [0.5, 0.5], quantities)


def heavy_tails():
    """Cauchy modes at 0 and 40. From temperature 2 on, the heated density has no integral."""

    def energy(x):
        return -math.log(0.3 / (1 + x[0] ** 2) + 0.7 / (1 + (x[0] - 40) ** 2))

    def above(level):
        truth = 0.3 * stats.cauchy.sf(level) + 0.7 * stats.cauchy.sf(level - 40)
        return (lambda x: x[:, 0] > level), truth

    return Case(Target(energy, 1), [0.0], {"above_20": above(20), "above_45": above(45)})


def hidden_mode():
    """As `ten_dimensions`, but the second mode is a quarter as wide, so its basin is tiny."""
    mixture = GaussianMixture([[0.0] * 10, [8.0] * 10], [1.0, 0.25**2], [0.2, 0.8])
    return _moments(mixture, [0.0] * 10)


def hundred_dimensions():
    """Two unit normals, as far apart as in `ten_dimensions`."""
    return _moments(GaussianMixture([[0.0] * 100, [2.5] * 100], 1.0, [0.2, 0.8]), [0.0] * 100)


def thin_ridges():
    """Two normals whose coordinates have a correlation of 0.9999."""
    ridge = [[1.0, 0.9999], [0.9999, 1.0]]
    return _moments(GaussianMixture([[0.0, 0.0], [8.0, -8.0]], [ridge] * 2, [0.3, 0.7]), [0.0, 0.0])


def student_five():
    """Two Student modes with 3 degrees of freedom, in five dimensions."""

    def energy(x):
        near, far = 1 + ((x + 5) ** 2).sum() / 3, 1 + ((x - 5) ** 2).sum() / 3
        return -math.log(0.3 * near**-4 + 0.7 * far**-4)

    truth = 0.7 - 0.4 * stats.t.sf(5 * math.sqrt(5), 3)
    return Case(Target(energy, 5), [-5.0] * 5, {"positive": (lambda x: x.sum(axis=1) > 0, truth)})


# Where the samplers do badly.
FAILURES = {
    build.__name__: cache(build)
    for build in (hidden_mode, hundred_dimensions, thin_ridges, student_five)
}
CASES = {
    build.__name__: cache(build)
    for build in (
        unequal_twenty,
        ten_dimensions,
        labellings,
        ising,
        added_constant,
        mixed_units,
        unequal_modes,
        far_start,
        late_minimum,
        constant_energy,
        heavy_tails,
    )
}
