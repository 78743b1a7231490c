"""How a walk's biases are learnt, and when it starts to count.

First comes Wang and Landau's rule: each visit raises the bias of its cell, by log f, which falls
whenever every cell has been visited. When log f reaches cells / steps, the walk forgets its
counts and starts again. From then on biases are frozen between stops. At a stop they follow the
1/t rule, and each time the steps have doubled they are fitted to the counted proposals.
"""

import math
from dataclasses import dataclass

import numpy as np

from ringwalk.counting.estimate.histograms import Histograms
from ringwalk.counting.estimate.transitions import Transitions, fit, needs
from ringwalk.counting.walk.walkers import Walk

_FALL = 4.0  # of log f, at each stage
_LEAST, _MOST = 1 / 100, 1 / 4  # shares of a run that go to learning
_HURRY = 1 / 16  # from this share on, log f falls even if a cell has not been visited
# A cell's share of the steps goes as this power of its need. A half would be best if proposals were
# independent, but slow changes of the state add a variance that the need does not show.
_POWER = 1 / 3
_UNEVEN = 4.0  # and is within this factor of the median
_EARLIER = 5 / 8  # the share of a run at which the counts are kept, to compare with the last
_MARGIN = 20  # the outermost bins may be slivers, so one in this many, at each end, is optional
_LONGEST = 2**20  # steps between stops, at which Python's part is about 2%


@dataclass
class Schedule:
    """A walk, and how far it has got. `budget` is the number of steps that it will have."""

    walk: Walk
    ends: list[bool]  # whether its window has the bottom of the range, and the top
    stop: int = 0
    stages: int = 0
    counting_from: int | None = None
    refit: int = 0
    known: int = 0  # cells at the last stop
    last_found: int = 0  # the stop at which there were last more
    earlier: Transitions | None = None
    earlier_at: int = 0

    def advance(self, until: int, budget: int) -> None:
        """Go towards step `until` for a moment."""
        walk = self.walk
        if walk.steps >= self.stop:
            self._take_stock(budget)
        walk.advance(min(until, self.stop))

    def histograms(self) -> Histograms:
        walk, table = self.walk, self.walk.table
        return Histograms(
            transitions=table.transitions(),
            earlier=self.earlier,
            samples=table.samples[: len(table)],
            steps=walk.steps,
            moved=bool(walk.dial["moved"]),
            crowded=walk.crowded,
        )

    def _take_stock(self, budget: int) -> None:
        walk, table = self.walk, self.walk.table
        walk.resync()
        inner = self._mark_ends()
        if len(table) > self.known:
            self.known, self.last_found = len(table), walk.steps
            table.date_new_cells(walk.steps)
            self.refit = min(self.refit, walk.steps + walk.steps // 8)
        if self.counting_from is None:
            self._learn(budget, inner)
        else:
            self._count(budget)
        longest = max(_LONGEST, 64 * walk.states.size)  # a check costs a sweep for each walker
        shortest = max(1, min(len(table) + 256, budget // 64))
        self.stop = walk.steps + min(max(walk.steps // 8, shortest), longest)

    def _mark_ends(self) -> np.ndarray:
        """Gives the rows of the cells that a stage waits for."""
        table = self.walk.table
        margin = len(table) // _MARGIN if self.walk.grid.binned else 0
        low, high = (margin * end for end in self.ends)
        if len(table) > 1:
            table.mark_ends((low + 1) * self.ends[0], (high + 1) * self.ends[1])
        return table.order[low : len(table) - high]

    def _learn(self, budget: int, inner: np.ndarray) -> None:
        walk, cells = self.walk, self.walk.table.cells
        share, log_f = walk.steps / budget, float(walk.dial["log_f"])
        if np.all(cells["visits"][inner] > cells["mark"][inner]):
            log_f, self.stages = log_f / _FALL, self.stages + 1
            walk.table.scale_counts(0.5)
        if share > _HURRY:
            log_f = min(
                log_f, (len(cells) / (_MOST * budget)) ** ((share - _HURRY) / (_MOST - _HURRY))
            )
        floor = len(cells) / max(walk.steps, len(cells))
        walk.set_log_f(max(log_f, floor) if self.stages or share > _HURRY else log_f)
        if share >= _MOST or (share >= _LEAST and log_f <= floor < 1):
            self.reweigh()
            walk.start_counting()
            self.counting_from, self.refit = walk.steps, 2 * walk.steps

    def _count(self, budget: int) -> None:
        walk, cells = self.walk, self.walk.table.cells
        visits = (cells["visits"] - cells["mark"]) / cells["share"]
        walk.table.raise_biases(np.minimum(visits * len(cells) / walk.steps, 1.0))
        if walk.steps >= self.refit:
            self.reweigh()
            self.refit = 2 * walk.steps
        if self.earlier_at < _EARLIER * budget <= walk.steps:
            self.earlier, self.earlier_at = walk.table.transitions(), walk.steps

    def reweigh(self) -> None:
        """Take the biases from the counts, with more steps where proposals are rare."""
        table = self.walk.table
        counted, cells, order = table.transitions(), table.cells, table.order
        fitted = fit([counted], roughly=True)[1]
        tied, ranks = np.flatnonzero(~np.isnan(fitted)), np.argsort(order)
        if len(fitted) != len(cells) or len(tied) < 2:
            return
        logs = cells["bias"] + np.log(cells["share"])
        logs += np.interp(ranks, tied, fitted[tied] - logs[order[tied]])
        slowness = _POWER * np.interp(ranks, tied, np.log(needs(counted, ranks)[order[tied]]))
        limit = math.log(_UNEVEN)
        shares = np.exp(np.clip(slowness - np.median(slowness), -limit, limit))
        table.set_weights(logs, shares)
