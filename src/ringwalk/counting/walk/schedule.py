"""How a walk's biases are learnt, and when it starts to count.

After any sweeps comes Wang and Landau's rule: each visit raises the bias of its cell by log f,
which falls whenever every cell has been visited and no new one was found. When log f reaches
cells / steps, the walk sets its counts aside and starts again. From then on biases are frozen
between stops. At a stop they follow the 1/t rule, and each time the steps have doubled they are
fitted to the counts.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.counting.estimate.histograms import Histograms
from ringwalk.counting.estimate.transitions import Transitions, completed, fit, needs
from ringwalk.counting.walk.sweeps import Sweeps
from ringwalk.counting.walk.walkers import Walk

# Learning
_FALL = 4.0  # of log f, at each stage
_FADE = 0.5  # of the counts, at each stage
_LEAST, _MOST = 1 / 100, 1 / 4  # shares of a run that go to learning
_HURRY = 1 / 16  # from this share on, log f falls even if a cell has not been visited
_HASTE = 4  # those two are this much smaller once every cell has been visited
_FINDING = 0.4  # all begin anew whenever cells are found, up to this share of a run
_VISITS = 500  # steps for each cell that learning takes at least, within the most
_MARGIN = 20  # the outermost bins may be slivers, so one in this many, at each end, is optional
# Counting
# The 1/t rule is this much stronger at first, or a walk could stay for good behind an error in the
# biases. A strong push biases the counts, so it fades as the walk crosses the range.
_GAIN = 8.0
_STEEPEST = 2.0  # rise of a bias at one stop
_EARLIER = 1 / 2  # of the counted steps, at which the counts are kept, to compare with the last
_STOPS = 16  # a stop comes when the steps have grown by one part in this many,
_LONGEST = 2**20  # or by this number, at which Python's part is about 2%
# A cell's share of the steps goes as this power of its need. A half would be best if proposals were
# independent, but slow changes of the state add a variance that the need does not show.
_POWER = 1 / 3
_UNEVEN = 4.0  # and is within this factor of the median
_AROUND = 8  # bins on each side, against which a spike of volume stands out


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
    sweeps: Sweeps | None = None
    fitted: bool = True  # whether the biases that it began with came from counts
    staged: int = 0  # cells when there were last notably more
    staged_at: int = 0
    settled: bool = True  # whether this stage has found no more
    # What was counted while the biases were learnt, and in the sweeps before that.
    set_aside: list[Transitions] = field(default_factory=list)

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
            set_aside=self.set_aside,
            samples=table.samples[: len(table)],
            steps=walk.steps,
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
        if self.sweeps is not None:
            self._sweep(self.sweeps)
        elif self.counting_from is None:
            self._learn(budget, inner)
        else:
            self._count(budget, self.counting_from)
        longest = max(_LONGEST, 64 * walk.states.size)  # a check costs a sweep for each walker
        shortest = max(1, min(len(table) + 256, budget // 64))
        self.stop = walk.steps + min(max(walk.steps // _STOPS, shortest), longest)

    def _mark_ends(self) -> np.ndarray:
        """Gives the rows of the cells that a stage waits for."""
        table = self.walk.table
        margin = len(table) // _MARGIN if self.walk.grid.binned else 0
        low, high = (margin * end for end in self.ends)
        if len(table) > 1:
            table.mark_ends((low + 1) * self.ends[0], (high + 1) * self.ends[1])
        return table.order[low : len(table) - high]

    def _sweep(self, sweeps: Sweeps) -> None:
        if not sweeps.steer(self.walk):
            if not self.fitted:
                self.reweigh()
            self._set_counts_aside()
            self.walk.return_to_lowest()
            self.sweeps = None

    def _learn(self, budget: int, inner: np.ndarray) -> None:
        walk, cells = self.walk, self.walk.table.cells
        # Bins go on appearing at the ends for ever, so those within the margins are no news.
        if len(inner) > self.staged:
            self.settled = not self.staged
            self.staged, self.staged_at = len(cells), walk.steps
        since = min(self.staged_at, _FINDING * budget)
        share, log_f = (walk.steps - since) / (budget - since), float(walk.dial["log_f"])
        floor = len(cells) / max(walk.steps, len(cells))
        if np.all(cells["visits"][inner] > cells["mark"][inner]):
            # Counts from a larger log f are more biased, and so fade.
            walk.table.scale_counts(_FADE if log_f > 2 * floor else 1.0)
            if self.settled:
                log_f, self.stages = log_f / _FALL, self.stages + 1
            self.settled = True
        spent = share * (_HASTE if self.stages else 1)
        if spent > _HURRY:
            last = len(cells) / (_MOST * budget)
            log_f = min(log_f, last ** min((spent - _HURRY) / (_MOST - _HURRY), 1))
        walk.set_log_f(max(log_f, floor) if self.stages or spent > _HURRY else log_f)
        if spent >= _MOST or (share >= _LEAST and log_f <= floor <= 1 / _VISITS):
            self.reweigh()
            self._set_counts_aside()
            walk.start_counting()
            self.counting_from, self.refit = walk.steps, 2 * walk.steps

    def _set_counts_aside(self) -> None:
        self.set_aside.insert(0, self.walk.table.transitions())
        self.walk.table.scale_counts(0.0)

    def _count(self, budget: int, begun: int) -> None:
        walk, cells = self.walk, self.walk.table.cells
        gain = max(_GAIN / (1 + walk.dial["crossings"] / _GAIN), 1) * len(cells) / walk.steps
        visits = (cells["visits"] - cells["mark"]) / cells["share"]
        walk.table.raise_biases(np.minimum(gain * visits, _STEEPEST))
        if walk.steps >= self.refit:
            self.reweigh()
            self.refit = 2 * walk.steps
        if self.earlier_at < begun + _EARLIER * (budget - begun) <= walk.steps:
            self.earlier, self.earlier_at = walk.table.transitions(), walk.steps

    def reweigh(self) -> None:
        """Take the biases from the counts, with more steps where proposals are rare."""
        table = self.walk.table
        counted, cells, order = table.transitions(), table.cells, table.order
        fitted = fit([counted], roughly=True)[1]
        fitted = completed(fitted, [counted], [self.set_aside], roughly=True)
        ranks = np.argsort(order)
        need = needs(counted, ranks)[order]
        tied, seen = np.flatnonzero(~np.isnan(fitted)), np.flatnonzero(need > 0)
        if len(fitted) != len(cells) or len(tied) < 2 or not len(seen):
            return
        logs = cells["bias"] + np.log(cells["share"])
        logs += np.interp(ranks, tied, fitted[tied] - logs[order[tied]])
        slowness = _POWER * np.interp(ranks, seen, np.log(need[seen]))
        limit = math.log(_UNEVEN)
        shares = np.exp(np.clip(slowness - np.median(slowness), -limit, limit))
        if self.walk.grid.binned:
            shares[order] *= _spikes(logs[order])
        table.set_weights(logs, shares)


def _spikes(logs: Floats) -> Floats:
    """More steps for a bin with far more volume than those around it, such as a gas at E = 0.

    A walk stays long in it once it is there, so an even share would give it very few entries.
    """
    padded = np.pad(logs, _AROUND, "edge")
    around = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _AROUND + 1), axis=1)
    most = max(len(logs) / _UNEVEN, 1)
    return np.exp(np.clip(logs - around - math.log(_UNEVEN), 0, math.log(most)))
