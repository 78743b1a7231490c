"""All that a call has done so far, which is what a checkpoint holds."""

from dataclasses import dataclass, field

import numpy as np

from ringwalk.counting.grid import Grid
from ringwalk.counting.survey.survey import Survey
from ringwalk.counting.system.scales import Scales
from ringwalk.counting.walk.run import Run
from ringwalk.counting.walk.walkers import Walk

_SPREAD = 24  # states at which the functions are checked afterwards,
_SPREAD_SIZE = 2**16  # or fewer, if they would hold more numbers than this


@dataclass(frozen=True)
class State:
    """The survey and the runs hold large arrays, which they advance in place."""

    survey: Survey
    runs: list[Run] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        assert self.survey.grid is not None
        return self.survey.grid

    @property
    def scales(self) -> Scales:
        return self.survey.pilot.scales

    @property
    def walks(self) -> list[Walk]:
        surveyors = [self.survey.schedule.walk] if self.survey.schedule else []
        return surveyors + [walk for run in self.runs for walk in run.walks]

    @property
    def lowest_state(self) -> np.ndarray:
        return min(self.walks, key=lambda walk: walk.dial["lowest"]).lowest_state

    def steps(self, asked: int) -> int:
        """Of each run. Those that an earlier call has made cannot be taken back."""
        return max([asked, *(run.asked for run in self.runs)])

    def spread_of_states(self) -> list[np.ndarray]:
        """The lowest state, and walkers' last states from all over the range."""
        energies = np.concatenate([walk.walkers["energy"] for walk in self.walks])
        states = [np.asarray(state) for walk in self.walks for state in walk.states]
        count = min(len(states), _SPREAD, max(_SPREAD_SIZE // states[0].size, 3))
        ranks = np.linspace(len(states) - 1, 0, count).round().astype(int)
        return [self.lowest_state, *(states[k] for k in np.argsort(energies)[ranks])]
