"""Some walkers' states, with the callbacks and the memory that a kernel needs for them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from ringwalk.counting.records import PROPOSAL
from ringwalk.counting.system import callbacks, generator
from ringwalk.counting.system.functions import Functions
from ringwalk.counting.system.reference import Reference, Trial, alike, noting, parsed
from ringwalk.native.functions import address_of


class Batch:
    """Interpreted callbacks leave an exception in `raised`."""

    def __init__(self, functions: Functions, states: np.ndarray, rng: Generator) -> None:
        self.states, self.raised = states, list[BaseException]()
        self.proposals = np.zeros(len(states), PROPOSAL)
        self.observed = np.zeros((len(states), len(functions.observables)))
        self._rng, self._handle = rng, generator.handle(rng)
        self._moves = np.zeros((len(states), callbacks.MOVE_BYTES), np.uint8)
        reference = functions.reference
        propose, apply = (functions.moves or self._interpreted_moves(reference))[:2]
        observe = functions.measures or self._interpreted_measures(reference)
        self._callbacks = (propose, apply, observe)
        self.addresses = (
            address_of(propose),
            address_of(apply),
            address_of(observe) if functions.observables else 0,
            self._moves.ctypes.data,
            self._handle.ctypes.data,
        )

    def raise_any(self) -> None:
        if self.raised:
            raise self.raised.pop()

    def after(self, walker: int) -> np.ndarray | None:
        """Where this walker's waiting proposal leads, or None if compiled code fails."""
        before = self.states[walker].copy()
        failed = self._call(1, 1 << walker, self.proposals)
        after, self.states[walker] = self.states[walker].copy(), before
        return None if failed else np.asarray(after)

    def trial(self, state: np.ndarray) -> Trial | None:
        """As `Reference.trial`, for a batch of one. None if anything is amiss; that says what."""
        self.states[0] = state
        if self._call(0, 1, self.proposals) or not alike(self.states[0, ...], state):
            return None
        change, ratio = self.proposals[0].item()
        if change == math.inf or ratio == -math.inf:
            return Trial(None, math.inf, 0.0, None)
        after = self.after(0) if change > -math.inf and ratio == ratio else None
        return None if after is None else Trial(None, change, ratio, after)

    def observe(self, state: np.ndarray) -> list[float] | None:
        self.states[0] = state
        return None if self._call(2, 1, self.observed) else self.observed[0].tolist()

    def _call(self, which: int, count: int, numbers: np.ndarray) -> int:
        moves, handle = self.addresses[3:]
        function = callbacks.CALLBACK(self.addresses[which])
        failed = function(count, self.states.ctypes.data, moves, numbers.ctypes.data, handle)
        self.raise_any()
        return failed

    def _guarded(self, function: Callable[[int], None]) -> Any:
        raised = self.raised

        def callback(count: int, *_: int) -> int:
            try:
                function(count)
            except BaseException as error:
                raised.append(error)
                return 1
            return 0

        return callbacks.CALLBACK(callback)

    def _interpreted_moves(self, reference: Reference) -> tuple[Any, Any]:
        states = [self.states[k, ...] for k in range(len(self.states))]
        moves = [None] * len(states)
        numbers: Any = self.proposals.view(np.float64).data  # quicker to write than an array
        propose, apply, rng = reference.definition.propose, reference.definition.apply, self._rng

        def propose_all(_: int) -> None:
            for k, state in enumerate(states):
                try:
                    answer = propose(state, rng)
                except Exception:
                    with noting("propose", state):
                        raise
                moves[k], numbers[2 * k], numbers[2 * k + 1] = parsed(answer, state)

        def apply_all(taken: int) -> None:
            for k, state in enumerate(states):
                if taken >> k & 1:
                    try:
                        apply(state, moves[k])
                    except Exception:
                        with noting(f"apply with the move {moves[k]!r}", state):
                            raise

        return self._guarded(propose_all), self._guarded(apply_all)

    def _interpreted_measures(self, reference: Reference) -> Any:
        states, observed = self.states, self.observed

        def measure_all(count: int) -> None:
            for k in range(count):
                observed[k] = reference.plain_observe(states[k, ...])

        return self._guarded(measure_all)
