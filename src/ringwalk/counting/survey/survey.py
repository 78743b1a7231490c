"""Chooses the grid: levels or bins, how wide, and how far up. All runs share it.

The grid cannot bias a count. The biases that come with it are only where each run's learning
begins, and each run must visit every cell itself, so the runs' errors are independent.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.counting.estimate.transitions import jumps
from ringwalk.counting.grid import Grid, middles, round_number
from ringwalk.counting.records import CELL
from ringwalk.counting.survey.pilot import TAIL, Pilot
from ringwalk.counting.system.functions import Functions
from ringwalk.counting.walk.run import Run
from ringwalk.counting.walk.schedule import Schedule
from ringwalk.counting.walk.walkers import Walk
from ringwalk.seeds import generator

_SHARE = 8  # a try takes at most this part of a run
_FEWEST_BINS, _MOST_BINS = 100, 1000
_WIDER, _WIDENINGS = 4, 3  # when bins run out, they are made this much wider, so many times
_FRESH = 0.8  # an energy is continuous if this share of the moves lead to new values
_FAR = 4096  # typical changes. A bulk further than this from the range is not walked to.


@dataclass
class Survey:
    """Tries one grid after another, each with a short walk, until one is `final`."""

    pilot: Pilot
    seed: int
    bins: Floats | int | None  # as the user gave them
    grid: Grid | None = None
    schedule: Schedule | None = None
    tries: int = 0
    widenings: int = 0
    final: bool = False
    finished: bool = False
    cells: np.ndarray = field(default_factory=lambda: np.zeros(0, CELL))
    jumps: Floats = field(default_factory=lambda: np.zeros(0))  # cells that a move crosses

    def new_run(self, index: int) -> Run:
        assert self.schedule is not None
        walk, rng = self.schedule.walk, generator(self.seed, "count", index)
        energy = self.pilot.energy - walk.grid.offset
        return Run.begin(walk, self.jumps, self.pilot.start, energy, rng)

    def advance(self, functions: Functions, steps: int) -> None:
        if not self.pilot.finished:
            self.pilot.advance(functions)
        elif self.schedule is None:
            self._try(functions, *self._first_grid())
        elif not self._has_seen_enough(self.schedule, steps):
            # With so large a budget, the walk neither hurries nor starts to count.
            self.schedule.advance(steps // _SHARE, 4 * _SHARE * steps)
        elif not self.final and (another := self._next_grid(self.schedule.walk)):
            self._try(functions, *another)
        else:
            self.schedule.reweigh()
            table = self.schedule.walk.table
            self.cells, self.finished = table.known_cells(), True
            self.jumps = jumps(table.transitions(), np.argsort(table.order))[table.order]

    def _try(self, functions: Functions, grid: Grid, final: bool) -> None:
        self.grid, self.final, self.tries = grid, final, self.tries + 1
        start, rng = self.pilot.start, generator(self.seed, "survey", self.tries)
        energy = self.pilot.energy - grid.offset
        most_bins = 2 * _MOST_BINS + len(grid.edges) + final * _FAR
        most = most_bins if grid.binned else _most_levels(self.pilot.steps)
        window = (grid.low, grid.high)
        walk = Walk.begin(functions, grid, self.cells, start, energy, rng, window, most_cells=most)
        self.schedule = Schedule(walk, [True, True])

    def _has_seen_enough(self, schedule: Schedule, steps: int) -> bool:
        walk = schedule.walk
        if walk.steps >= steps // _SHARE:
            return True
        if walk.steps < schedule.stop or not walk.steps:  # only a stop comes at a fixed step
            return False
        quiet = len(walk.table) == schedule.known and 2 * schedule.last_found <= walk.steps
        closed = schedule.stages >= 2 and quiet and walk.steps >= min(steps // 128, 2**16)
        return closed or walk.crowded or _is_continuous(walk, _MOST_BINS // 2)

    def _first_grid(self) -> tuple[Grid, bool]:
        """It comes, as each grid does, with whether it is final."""
        pilot, scales = self.pilot, self.pilot.scales
        offset = pilot.lowest if abs(pilot.lowest) > 2**12 * scales.typical else 0.0
        tolerance = min(2.0**-27 * scales.typical + 16 * scales.noise, scales.typical / 64)
        first, last = (end - offset for end in pilot.goal)
        grid = self._restricted(Grid(scales, offset, tolerance, first=first, last=last))
        if isinstance(self.bins, np.ndarray):
            return _divided(grid, self.bins - offset), True
        return self._binned(grid, scales.typical) if self.bins else (grid, False)

    def _next_grid(self, walk: Walk) -> tuple[Grid, bool] | None:
        """None if this walk's levels will do."""
        grid, typical = walk.grid, walk.grid.scales.typical
        cells = walk.table.cells[walk.table.order]
        cells = cells[np.isfinite(middles(cells))]
        if not grid.binned:
            dense = len(cells) > 32 and np.median(np.diff(middles(cells))) < typical / 2
            hardly_visited = 4 * len(cells) > walk.dial["moved"]
            if _is_continuous(walk, 32) or walk.crowded or (dense and hardly_visited):
                return self._binned(grid, typical)
            return None
        if walk.crowded and self.widenings < _WIDENINGS:
            self.widenings += 1
            return self._binned(grid, _WIDER * grid.width)
        if not (inside := grid.reported(cells)).any():
            return None
        low, high = cells["lower"][inside][0], cells["upper"][inside][-1]
        if self.bins:
            low = grid.first if math.isfinite(grid.first) else low + grid.tolerance
            high = grid.last if math.isfinite(grid.last) else high + grid.tolerance
            return _divided(grid, np.linspace(low, high, int(self.bins) + 1)), True
        return self._binned(grid, _width(high - low, typical))[0], True

    def _binned(self, grid: Grid, width: float) -> tuple[Grid, bool]:
        """Bins of about this width, or those that the user's range leaves no doubt about."""
        span = grid.last - grid.first
        if math.isfinite(span):
            count = self.bins or math.ceil(span / _width(span, width) - 1e-9)
            return _divided(grid, np.linspace(grid.first, grid.last, int(count) + 1)), True
        width = round_number(width)
        if math.isfinite(grid.last):
            edges = np.array([grid.last - width, grid.last])
        else:
            edges = np.array([0.0, width]) + (grid.first if math.isfinite(grid.first) else 0.0)
        return replace(grid, edges=edges, width=width), False

    def _restricted(self, grid: Grid) -> Grid:
        """Keep the walk to the reported range, and to as much more as it needs.

        It must hold the start. To scale by `log_states`, the states outside must be counted too:
        in cells as far as the bulk, and all together beyond it.
        """
        pilot, typical, room = self.pilot, grid.scales.typical, grid.tolerance
        start, bulk = pilot.energy - grid.offset, pilot.bulk - grid.offset
        low, high = min(grid.first, start) - room, max(grid.last, start) + room
        if (low, high) == (-math.inf, math.inf):
            return grid
        near = low - _FAR * typical < bulk < high + _FAR * typical
        tame = pilot.highest - grid.offset < high + TAIL * typical / 16
        if pilot.finite and near and tame:
            floor, ceiling = min(low, bulk - room), max(high, bulk + room)
            low, high = floor - TAIL * typical, ceiling + TAIL * typical
            return replace(grid, low=low, high=high, floor=floor, ceiling=ceiling)
        return replace(grid, low=low, high=high, whole=False)


def _is_continuous(walk: Walk, fewest: int) -> bool:
    return not walk.grid.binned and len(walk.table) >= max(fewest, _FRESH * walk.dial["moved"])


def _most_levels(steps: int) -> int:
    """More levels than this would get too few steps each."""
    return min(max(1024, 4 * math.isqrt(steps), min(steps // 500, 2**14)), 2**17)


def _width(span: float, typical: float) -> float:
    """About one move, since a walk cannot climb down through a much wider bin."""
    return round_number(float(np.clip(typical, 2 * span / _MOST_BINS, span / _FEWEST_BINS)))


def _divided(grid: Grid, bins: Floats) -> Grid:
    """A grid that reports these bins, and walks on parts of them where they are wide."""
    low, high = max(grid.low, grid.floor), min(grid.high, grid.ceiling)
    lengths = [bins[-1] - bins[0], bins[0] - low, high - bins[-1]]
    width = max(grid.scales.typical, *(each / _MOST_BINS for each in lengths if each < math.inf))
    parts = [np.linspace(a, b, max(round((b - a) / width), 1) + 1)[:-1] for a, b in pairwise(bins)]
    return replace(grid, bins=bins, edges=np.concatenate([*parts, bins[-1:]]), width=width)
