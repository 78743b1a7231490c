"""All of a user's functions for one call, with the system's data bound to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ringwalk.native.values import arguments_for
from ringwalk.targets.system import System

Function = Callable[..., Any]
ENERGY, MOVES, OBSERVABLES = "energy", "move (propose and apply)", "observables"  # roles


@dataclass(frozen=True)
class Definition:
    energy: Function
    propose: Function
    apply: Function
    observables: Mapping[str, Function]


def define(system: System, observables: Mapping[str, Function]) -> Definition:
    energy, propose, apply = system.energy, system.propose, system.apply
    if system.data is None:
        return Definition(energy, propose, apply, observables)
    (data,) = arguments_for(system.data)
    return Definition(
        lambda state: energy(state, data),
        lambda state, rng: propose(state, rng, data),
        lambda state, move: apply(state, move, data),
        observables,
    )
