"""One independent run: a walk over the whole range, or several in windows that exchange states."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from ringwalk.arrays import Floats
from ringwalk.counting.estimate.histograms import RunHistograms
from ringwalk.counting.walk.schedule import Schedule
from ringwalk.counting.walk.sweeps import Sweeps
from ringwalk.counting.walk.walkers import Walk
from ringwalk.counting.walk.windows import exchange, windows_for

_EXCHANGE = 2**17  # steps between exchanges: a small part of the time to cross a window
_LOOK = 2**12  # steps between looks for a state to start each window from
_SCOUTING = 1 / 8  # of a run. If some window has no state by then, the run goes on without any.
_FIRST_LOG_F = 1 / 64  # at least, so that what the survey learnt is soon forgotten
_BUILT = 64  # the error in the biases that a first log f can fill within the steps of a run
_UNLEARNT = 1 / 16  # a run begins with sweeps if the survey ended with a larger log f than this,
_SWEEPING = 1 / 8  # and gives them at most this share of its steps
_MOST_WALKERS = 32  # more gain nothing

Going = Callable[[], bool]  # whether there is time for another moment of work


@dataclass
class Run:
    """Its walks can advance side by side up to step `barrier` of each, and then must `meet`."""

    schedules: list[Schedule]
    rng: Generator
    windows: list[list[float]]  # that are still to be opened
    starts: list[np.ndarray | None] = field(default_factory=list)
    start_energies: list[float] = field(default_factory=list)
    scouted: int = 0  # steps before the windows were opened
    barrier: int = 0
    target: int = 0  # the steps that it was last asked for

    @staticmethod
    def begin(
        surveyor: Walk, jumps: Floats, start: np.ndarray, energy: float, rng: Generator, steps: int
    ) -> "Run":
        """From the cells of the survey's walk, and the `jumps` that a move makes from each."""
        grid, cells = surveyor.grid, surveyor.table.known_cells()
        walk = Walk.begin(
            surveyor.functions,
            grid,
            cells,
            start,
            energy,
            _child(rng),
            (grid.low, grid.high),
            most_cells=2 * surveyor.most_cells,
            log_f=_first_log_f(surveyor, steps),
        )
        windows = windows_for(cells, jumps, grid.low, grid.high)
        empty = len(windows)
        sweeps = Sweeps(int(_SWEEPING * steps)) if surveyor.dial["log_f"] > _UNLEARNT else None
        return Run(
            [Schedule(walk, [True, True], sweeps=sweeps)],
            rng,
            windows,
            [None] * empty,
            [0.0] * empty,
        )

    @property
    def walks(self) -> list[Walk]:
        return [schedule.walk for schedule in self.schedules]

    @property
    def steps(self) -> int:
        return self.scouted + sum(walk.steps for walk in self.walks)

    @property
    def asked(self) -> int:
        """The fewest steps that it can still be asked for."""
        return min(self.target, self.scouted + len(self.walks) * max(w.steps for w in self.walks))

    @property
    def round_trips(self) -> float:
        return sum(int(walk.dial["crossings"]) for walk in self.walks) / 2

    def histograms(self) -> RunHistograms:
        return RunHistograms(
            windows=[schedule.histograms() for schedule in self.schedules],
            round_trips=self.round_trips,
            below=bool(self.walks[0].dial["below"]),
            above=bool(self.walks[-1].dial["above"]),
        )

    def budget(self, steps: int) -> int:
        """For each walk."""
        return -((self.scouted - steps) // len(self.schedules))

    def tasks(self, steps: int) -> list[Callable[[Going], None]]:
        """Work that can be done in any order, and at once. There is none when the run is over."""
        budget, self.target = self.budget(steps), steps
        if all(walk.steps >= budget for walk in self.walks):
            return []
        if len(self.schedules) == 1:
            return [partial(self._advance_alone, steps)]
        if all(walk.steps >= self.barrier for walk in self.walks):
            self._meet(steps)
        until = min(self.barrier, budget)
        waiting = [each for each in self.schedules if each.walk.steps < until]
        return [partial(_advance, each, until, budget) for each in waiting]

    def _advance_alone(self, steps: int, going: Going) -> None:
        schedule = self.schedules[0]
        while schedule.walk.steps < steps:
            if schedule.walk.steps >= self.barrier:
                self._meet(steps)
                if len(self.schedules) > 1:
                    return
            schedule.advance(min(self.barrier, steps), steps)
            if not going():
                return

    def _meet(self, steps: int) -> None:
        done = min(walk.steps for walk in self.walks)
        if self.windows:
            self.barrier = done + _LOOK
            if self.schedules[0].sweeps is None:  # a sweep leaves defects that would last
                self._scout(steps)
            return
        several, budget = len(self.schedules) > 1, self.budget(steps)
        self.barrier = done + max(min(_EXCHANGE, budget // 256) if several else done // 32, 256)
        for below, above in pairwise(self.walks):
            exchange(below, above, self.rng)
        # More walkers make a step cheaper, but each must still be able to cross the range.
        crossings = 2 * self.round_trips / len(self.schedules)
        wanted = max(1 + crossings, several * min(16 * done / budget, 4))
        for schedule in self.schedules:
            counting = schedule.counting_from is not None
            if counting and len(schedule.walk.walkers) + 1 <= min(wanted, _MOST_WALKERS):
                schedule.walk.add_walker()

    def _scout(self, steps: int) -> None:
        """Keep the latest state in each window, and open the windows once each has one."""
        scout = self.walks[0]
        energy = float(scout.walkers["energy"][0])
        for place, (low, high) in enumerate(self.windows):
            if low <= energy <= high:
                self.starts[place], self.start_energies[place] = scout.states[0].copy(), energy
        starts = [np.asarray(state) for state in self.starts if state is not None]
        if len(starts) == len(self.windows):
            cells, self.schedules = scout.table.known_cells(), []
            for place, (low, high) in enumerate(self.windows):
                walk = Walk.begin(
                    scout.functions,
                    scout.grid,
                    cells,
                    starts[place],
                    self.start_energies[place],
                    _child(self.rng),
                    (low, high),
                    most_cells=scout.most_cells,
                    log_f=_first_log_f(scout, steps),
                    lowest=(scout.lowest_state, scout.dial["lowest"]),
                )
                self.schedules.append(Schedule(walk, [place == 0, place == len(starts) - 1]))
            self.scouted, self.barrier = scout.steps, 0
        elif scout.steps < _SCOUTING * steps:
            return
        self.windows, self.starts, self.start_energies = [], [], []


def _advance(schedule: Schedule, until: int, budget: int, going: Going) -> None:
    while schedule.walk.steps < until:
        schedule.advance(until, budget)
        if not going():
            return


def _first_log_f(teacher: Walk, steps: int) -> float:
    """No more than it takes: a walk that is driven hard freezes with defects, and miscounts."""
    enough = _BUILT * len(teacher.table) / steps
    return max(min(float(teacher.dial["log_f"]), enough), _FIRST_LOG_F)


def _child(rng: Generator) -> Generator:
    return np.random.Generator(np.random.SFC64(rng.integers(2**63, size=4)))
