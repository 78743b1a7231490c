"""How rounding is told from a real difference of energy."""

import math
from dataclasses import dataclass

RELATIVE = 1e-5  # of a change of energy: room for float32 couplings, and far below any mistake


@dataclass(frozen=True)
class Scales:
    reference: float  # the energy of the start
    precision: float  # the relative rounding of an energy
    typical: float = 0.0  # the size of a move's change
    noise: float = 0.0  # the largest rounding that was seen

    def allowance(self, a: float, b: float) -> float:
        """For the difference of these two energies."""
        spread = self.typical + abs(a - self.reference) + abs(b - self.reference)
        return RELATIVE * spread + self.precision * max(abs(a), abs(b))

    def matches(self, before: float, change: float, after: float) -> bool:
        gap = abs(after - before - change)
        return gap < math.inf and gap <= self.allowance(before, after)
