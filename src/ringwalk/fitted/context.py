"""What a stage is given besides the state: the user's function, and randomness.

Every random stream has a name, and no decision reads a clock. So the points that are asked for
follow from the arguments, the seed and the values of the target.
"""

import math
from collections import Counter
from dataclasses import dataclass, field

from numpy.random import Generator

from ringwalk.arrays import Floats
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.state import Evaluate, State
from ringwalk.fitted.values import Values
from ringwalk.seeds import generator


class Spent(Exception):
    """A batch would pass the limit. `state` is what the run knew then."""

    def __init__(self, state: State) -> None:
        self.state = state


@dataclass(frozen=True)
class Context:
    evaluator: Evaluator
    seed: int
    limit: float = math.inf  # of the evaluations
    streams: Counter[str] = field(default_factory=Counter)  # how many of each name were taken

    @property
    def space(self) -> Coordinates:
        return self.evaluator.space

    @property
    def count(self) -> int:
        return self.evaluator.count

    def stream(self, name: str) -> Generator:
        self.streams[name] += 1
        return generator(self.seed, "infer", name, self.streams[name])

    def values(self, state: State, points: Floats) -> Values:
        """The user's function, for a stage that has got as far as `state`."""
        if self.count + len(points) > self.limit:
            raise Spent(state)
        return self.evaluator(points, state.near_mass)

    def target(self, state: State) -> Evaluate:
        """The same as a log density of z."""
        return lambda points: self.space.log_base(points) - self.values(state, points).energies
