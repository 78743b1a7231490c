"""What a few calls in Python show of a system, before any walk."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringwalk.counting.system.definition import ALONG, ENERGY, MOVE, MOVES, OBSERVABLES
from ringwalk.counting.system.generator import twin_of
from ringwalk.counting.system.reference import Reference, shown
from ringwalk.counting.system.scales import Scales
from ringwalk.errors import InputError
from ringwalk.seeds import generator

# Checkpoints are known by the values that these two lead to.
_MOVES = 16  # from the start
_TRIALS = 8  # at each of some states on the way

_RANDOM = {
    ENERGY: "the energy is random: two calls at one state gave different values. The seed does not "
    "fix the result, changes of energy cannot be checked, and a state has no one energy to be "
    "counted at. Draw any disorder once, outside the function",
    ALONG: "`along` is random: two calls at one state gave different values, so a state has no "
    "one value to be counted at",
    MOVES: "the move draws from something other than `rng`, so the seed does not fix the "
    "result, and a resumed run will differ from an unbroken one. Draw from `rng` alone",
    OBSERVABLES: "an observable is random, so the seed does not fix its mean",
}


@dataclass(frozen=True)
class FirstLook:
    scales: Scales
    states: list[np.ndarray]  # the start, and some near it
    random: frozenset[str]  # the roles whose values the seed does not fix

    @property
    def warnings(self) -> list[str]:
        return [_RANDOM[role] for role in sorted(self.random)]


def first_look(reference: Reference, start: np.ndarray) -> FirstLook:
    energy = reference.energy(start)
    if energy == math.inf:
        raise InputError(f"the start cannot occur: its energy is inf. It is {shown(start)}")
    counted, definition = reference.counted(start), reference.definition
    with np.errstate(all="ignore"):
        values = [each(start.copy()) for each in (definition.energy, definition.along) if each]
    kinds = [np.asarray(each).dtype for each in (start, *values)]
    eps = max(np.finfo(kind if kind.kind in "fc" else float).eps for kind in kinds)
    scales = Scales(counted, float(eps) * (8 + math.sqrt(start.size)))

    states, random, rng = [start], set(), generator(0, "first look")
    for _ in range(_MOVES):
        first, second = (reference.trial(states[-1], each) for each in (twin_of(rng), rng))
        if not first.ends_like(second):
            random.add(MOVES)
        if first.after is not None:
            states.append(first.after)
    states = states[:: max(len(states) // 3, 1)]
    measures: dict[str, Callable[[np.ndarray], Any]] = {
        definition.counted_role: reference.counted,
        ENERGY: reference.energy,
        OBSERVABLES: reference.observe,
    }
    for state in states:
        for role, function in measures.items():
            if not np.allclose(function(state), function(state), rtol=scales.precision, atol=0):
                random.add(role)
    return FirstLook(scales, states, frozenset(random))


def fingerprint(reference: Reference, states: list[np.ndarray]) -> dict[str, list[float]]:
    """What each function gives at these states. Another system would give something else."""
    rng = generator(0, "values")
    trials = [reference.trial(state, rng) for state in states for _ in range(_TRIALS)]
    ramp = np.linspace(1, 2, states[0].size).reshape(states[0].shape)
    reached = [0.0 if t.after is None else float(np.abs(np.sum(t.after * ramp))) for t in trials]
    steps = [value for trial in trials for value in (trial.change, trial.ratio)]
    definition = reference.definition
    pair = len(definition.moves) == 2
    return {
        definition.counted_role: [reference.counted(state) for state in states],
        ENERGY: [reference.energy(state) for state in states],
        **({"propose": steps, "apply": reached} if pair else {MOVE: steps + reached}),
        OBSERVABLES: [value for state in states for value in reference.observe(state)],
    }
