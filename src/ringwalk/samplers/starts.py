"""Where the chains of a run begin."""

import math
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.ladder import Ladder
from ringwalk.target import Target


def draw_starts(target: Target, ladder: Ladder, start: Any, rng: np.random.Generator) -> Floats:
    """A point for each level: the ladder's own starts where it has usable ones, else `start`."""
    given = np.array([target.starting_point(start, rng) for _ in range(ladder.levels)])
    if ladder.starts is None:
        return given
    usable = [point for point in ladder.starts if target.energy(point) < math.inf]
    return rng.choice(usable, ladder.levels) if usable else given
