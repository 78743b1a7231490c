"""How energies are divided into cells. All energies here are measured from `offset`."""

import math
from dataclasses import dataclass, field

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.counting.system.scales import Scales

PARTS = 16  # of a bin. Their counts and moments remove the bias of its width from thermal means.


@dataclass(frozen=True)
class Grid:
    """Levels if `edges` is empty. Else bins, which go on beyond the edges in steps of `width`.

    A walk stays in [low, high], and only [first, last] is reported. All below `floor` is one cell,
    and so is all from `ceiling` up: they give the share of the states that lie outside a range.
    """

    scales: Scales
    offset: float
    tolerance: float  # energies this near are one level
    edges: Floats = field(default_factory=lambda: np.empty(0))
    width: float = 0.0
    bins: Floats = field(default_factory=lambda: np.empty(0))  # if the cells are reported in groups
    low: float = -math.inf
    high: float = math.inf
    first: float = -math.inf
    last: float = math.inf
    floor: float = -math.inf
    ceiling: float = math.inf
    whole: bool = True  # whether every state has a cell

    @property
    def binned(self) -> bool:
        return len(self.edges) > 0

    def is_level(self, energy: float) -> bool:
        return not self.binned and self.floor <= energy < self.ceiling

    def interval(self, energy: float) -> tuple[float, float]:
        """The cell for an energy that has none yet."""
        if energy < self.floor:
            return -math.inf, self.floor
        if energy >= self.ceiling:
            return self.ceiling, math.inf
        if not self.binned:
            half = max(self.tolerance, 2 * math.ulp(energy))
            return energy - half, energy + half
        # An energy on an edge belongs above it, however it was rounded; on the last one, below.
        edges = self.edges - self.tolerance
        if self.edges[-1] == self.last:
            edges[-1] = self.last + self.tolerance
        if edges[0] <= energy < edges[-1]:
            place = int(np.searchsorted(edges, energy, side="right"))
            lower, upper = edges[place - 1], edges[place]
        else:
            origin = edges[0] if energy < edges[0] else edges[-1]
            place = math.floor((energy - origin) / self.width)
            place -= energy < origin + place * self.width
            place += energy >= origin + (place + 1) * self.width
            lower, upper = origin + place * self.width, origin + (place + 1) * self.width
            if not lower <= energy < upper:  # so far out that doubles are coarser than bins
                lower, upper = energy, math.nextafter(energy, math.inf)
        return max(float(lower), self.floor), min(float(upper), self.ceiling)

    def reported(self, cells: np.ndarray) -> np.ndarray:
        centres = middles(cells)
        inside = (centres >= self.first - self.tolerance) & (centres <= self.last + self.tolerance)
        return inside & np.isfinite(centres)


def round_number(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is not above `value`."""
    power = math.floor(math.log10(value * (1 + 1e-9)))
    numbers = (float(f"{digit}e{power}") for digit in (1, 2, 5))
    return max(number for number in numbers if number <= value * (1 + 2e-9))


def middles(cells: np.ndarray) -> Floats:
    return np.where(np.isnan(cells["value"]), (cells["lower"] + cells["upper"]) / 2, cells["value"])


def merged(tables: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The cells of several tables in order of energy, and where each table's are among them."""
    cells = np.concatenate(tables)
    order = np.argsort(cells["lower"], kind="stable")
    begins = np.append(True, cells["lower"][order[1:]] >= cells["upper"][order[:-1]])
    places = np.empty(len(cells), np.int64)
    places[order] = np.cumsum(begins) - 1
    return cells[order[begins]], np.split(places, np.cumsum([len(each) for each in tables])[:-1])
