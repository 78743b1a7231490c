"""The integral of PyMC's prior density, which its samplers never need to be 1.

It is the chance that a draw from the prior lies where the transforms reach, as an ordered one
reaches only sorted values, times any error in the density's constant. Dividing the joint density
by it leaves PyMC's posterior as it is, and makes its integral the marginal likelihood.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from pymc.distributions.transforms import Ordered

from ringwalk.arrays import Floats
from ringwalk.bridges.pymc_variable import Values, Variable
from ringwalk.errors import InputError
from ringwalk.seeds import generator

_AIM = 0.002  # the error sought in the log of the mass: about that of a default run of `infer`
_WORST = 0.05  # a larger error would blur a comparison of models
_ROUNDS = (16, 4096)  # the fewest and the most, each with new values of the parents
_BATCH_VALUES = 2**13  # numbers drawn in a round; fewer would leave NumPy waiting for Python
_FEWEST_IN_BATCH = 256
_SYMMETRY_TRIALS = 8

# From the parents' values: the log chance that the transform reaches a draw, and such a draw.
Reach = Callable[[Values], tuple[float, Floats]]


class Mass(NamedTuple):
    log: float
    error: float


def log_chance(variables: Sequence[Variable], narrowed: Sequence[Variable], given: Values) -> Mass:
    """That the `narrowed` variables all lie within reach. `given` is one draw, with the data."""
    symmetric = [each for each in narrowed if _is_exchangeable(each, given)]
    exact = -sum(_log_orders(each, given) for each in symmetric)
    measured = [each for each in narrowed if each not in symmetric]
    if not measured:
        return Mass(exact, 0.0)

    parents = {parent for each in measured for parent in each.parents}
    steps: list[tuple[object, Reach]] = []
    for each in reversed(variables):
        if each in measured:
            steps.insert(0, (each.rv, _measured(each, each.rv in parents, given)))
        elif each.rv in parents:
            steps.insert(0, (each.rv, _sorted(each) if each in symmetric else _plain(each)))
            parents.update(each.parents)
    logs: list[float] = []
    while len(logs) < _ROUNDS[1]:
        logs += [_round(steps, dict(given)) for _ in range(max(len(logs) // 4, _ROUNDS[0]))]
        shares = np.exp(np.subtract(logs, max(logs)))
        error = float(shares.std(ddof=1) / shares.mean()) / math.sqrt(len(logs))
        if error <= _AIM:
            break
    if not error <= _WORST:
        raise InputError(
            f"draws from the prior of {', '.join(each.name for each in measured)} lie too seldom "
            "within what its transform allows for the prior to be normalised. Give its entries one "
            "law, or build it from a first value and positive gaps"
        )
    return Mass(exact + max(logs) + math.log(shares.mean()), error)


def _round(steps: list[tuple[object, Reach]], values: Values) -> float:
    total = 0.0
    for rv, reach in steps:
        log, values[rv] = reach(values)
        if (total := total + log) == -math.inf:
            break
    return total


def is_ordered(variable: Variable) -> bool:
    return bool(variable.links) and isinstance(variable.links[-1], Ordered)


def _ordered_by(variable: Variable) -> Callable[[Values, Floats], Floats]:
    """Of several values, the numbers that must increase along the last axis."""
    rows = variable.rows()
    before = variable.forward(rows, variable.links[:-1])
    ascending = getattr(variable.links[-1], "ascending", True)
    return variable.function([rows], 1.0 * (before if ascending else before[..., ::-1]))


def _is_only_ordered(variable: Variable, given: Values) -> bool:
    """Whether its entries are ordered themselves, with nothing else out of reach."""
    if not is_ordered(variable) or getattr(variable.links[-1], "positive", False):
        return False
    values = variable.draws(given, _FEWEST_IN_BATCH)
    return not variable.has_own_transform(given, values, len(variable.links) - 1) and (
        _ordered_by(variable)(given, values).shape == values.shape
    )


def _is_exchangeable(variable: Variable, given: Values) -> bool:
    """Then every order is as likely, whatever the parents."""
    if not _is_only_ordered(variable, given):
        return False
    rng, keys = generator(0, "symmetry"), _ordered_by(variable)
    for value in variable.draws(given, _SYMMETRY_TRIALS):
        for other in (np.roll(value, 1, axis=-1), rng.permuted(value, axis=-1)):
            first, second = (variable.log_density(given, each) for each in (value, other))
            numbers = np.sort(keys(given, np.array([value, other])))
            if not (np.isclose(first, second, 1e-10, 1e-10) and np.allclose(*numbers)):
                return False
    return True


def _log_orders(variable: Variable, given: Values) -> float:
    shape = np.shape(given[variable.rv])
    return math.prod(shape[:-1]) * math.lgamma(shape[-1] + 1)


def _sorted(variable: Variable) -> Reach:
    step = 1 if getattr(variable.links[-1], "ascending", True) else -1
    return lambda values: (0.0, np.sort(variable.draws(values, 1)[0])[..., ::step])


def _plain(variable: Variable) -> Reach:
    return lambda values: (0.0, variable.draws(values, 1)[0])


def _measured(variable: Variable, is_parent: bool, given: Values) -> Reach:
    """Only a parent needs a draw that is within reach."""
    count = max(_BATCH_VALUES // np.size(given[variable.rv]), _FEWEST_IN_BATCH)

    def by_counting(values: Values) -> tuple[float, Floats]:
        drawn = variable.draws(values, count)
        reached = ~np.isnan(variable.coordinates(values, drawn)).reshape(count, -1).any(axis=1)
        return float(np.log(reached.mean())), drawn[reached.argmax()]

    if variable.op.ndim_supp or not is_ordered(variable) or is_parent:
        return by_counting
    keys, positive = _ordered_by(variable), getattr(variable.links[-1], "positive", False)

    def by_combining(values: Values) -> tuple[float, Floats]:
        drawn = variable.draws(values, count)
        numbers = keys(values, drawn).reshape(count, -1, drawn.shape[-1])
        if positive:
            numbers = np.where(numbers > 0, numbers, np.nan)
        return sum(map(_log_share_in_order, numbers.transpose(1, 2, 0))), drawn[0]

    return by_combining


def _log_share_in_order(entries: Floats) -> float:
    """Of all ways to take a draw from each row. Independent entries allow this unbiased estimate.

    It sees chances far below 1 / draws. A NaN is in no order.
    """
    entries = np.sort(entries)
    ways, log = np.where(np.isnan(entries[0]), 0.0, 1.0), 0.0
    for lower, upper in itertools.pairwise(entries):
        below = np.append(0.0, np.cumsum(ways))[np.searchsorted(lower, upper)]
        ways = np.where(np.isnan(upper), 0.0, below) / len(lower)
        if not ways.any():
            return -math.inf
        ways, log = ways / ways.max(), log + math.log(ways.max())
    return log + float(np.log(ways.mean()))
