"""A system's functions as a walk calls them: compiled where possible, and else interpreted."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ringwalk.counting.system import callbacks
from ringwalk.counting.system.definition import ENERGY, MOVES, OBSERVABLES, define
from ringwalk.counting.system.first_look import first_look
from ringwalk.counting.system.reference import Reference
from ringwalk.native.values import scalar
from ringwalk.targets.system import System


class Functions:
    """What all walks of one call share. `moves` and `measures` are None if they are interpreted."""

    def __init__(
        self,
        system: System,
        observables: Mapping[str, Callable[..., Any]],
        refused: Mapping[str, str],
    ) -> None:
        """refused: the roles whose compiled code is known to differ from Python, and how."""
        definition, self.refused = define(system, observables), dict(refused)
        compiler, like = system._compiler, np.zeros_like(system.start)

        def compiled(role: str, build: Callable[..., Any], *parts: Any) -> Any:
            code = compiler.compile(role, (*parts, like), build)
            if role in refused:
                compiler.refuse(role, refused[role])
            return None if role in refused else code

        self.compiled_energy = compiled(ENERGY, callbacks.compile_energy, definition.energy)
        self.moves = compiled(MOVES, callbacks.compile_moves, definition.propose, definition.apply)
        measures = tuple(observables.values())
        self.measures = (
            compiled(OBSERVABLES, callbacks.compile_measures, measures) if measures else None
        )
        self.reference = Reference(definition, compiled=self.moves is not None)
        self.first_look = first_look(self.reference, system.start)
        self.observables, self.random = tuple(observables), self.first_look.random

    @property
    def compiled(self) -> bool:
        """Whether a step stays out of the interpreter."""
        return self.moves is not None and (self.measures is not None or not self.observables)

    @property
    def symmetric(self) -> bool:
        """Whether it is certain that no proposal has a ratio."""
        return self.moves is not None and not self.moves[2]

    def energy(self, state: np.ndarray) -> float:
        """NaN if compiled code fails."""
        if self.compiled_energy is None:
            return self.reference.plain_energy(state)
        try:
            value = scalar(self.compiled_energy(state.copy()))
        except Exception:
            return math.nan
        return math.nan if value is None else value
