"""Small systems for the tests of counting."""

import math
import warnings
from functools import cache

import numpy as np

import ringwalk
from ringwalk import SamplingWarning, System, density_of_states

SPINS = 8


class Opaque:
    """A function that numba cannot compile."""

    def __init__(self, function):
        self.function = function

    def __call__(self, *arguments):
        return self.function(*arguments)


def heads(coins):
    return coins.sum()


def turn_one(coins, rng):
    i = rng.integers(len(coins))
    return i, 1 - 2 * coins[i]


def turn(coins, i):
    coins[i] = 1 - coins[i]


def coins(count=SPINS, *, energy=heads, propose=turn_one, apply=turn, wrap=lambda f: f):
    """E is the number of heads, unless a function is replaced."""
    start, log_states = np.zeros(count, np.int64), count * math.log(2)
    functions = {"propose": wrap(propose), "apply": wrap(apply)}
    return System(wrap(energy), start, **functions, log_states=log_states)


def log_binomials(count):
    return np.log([float(math.comb(count, k)) for k in range(count + 1)])


@cache
def ising(side):
    """Shared, so that it is compiled once."""
    return ringwalk.targets.ising(side)


def identical(a, b):
    names = ("energies", "by_run", "lowest_state", "round_trips", "_samples")
    return all(np.array_equal(getattr(a, name), getattr(b, name)) for name in names)


def warnings_of(system, steps, runs=4, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        counts = density_of_states(system, steps, runs, 1, **options)
    given = tuple(str(each.message) for each in caught if each.category is SamplingWarning)
    assert given == counts.warnings
    return " ".join(given)
