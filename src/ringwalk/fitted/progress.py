"""What the progress bar of `infer` shows."""

from ringwalk.progress import Bar

_LEARNING = 0.8  # of the bar


class Progress:
    """While a run learns, its evaluations move the bar, and then its effective draws."""

    def __init__(self, bar: Bar, effective: int, expected: float) -> None:
        """expected: roughly the evaluations that learning takes."""
        self._bar, self._effective, self._expected = bar, effective, expected
        self._stage, self._size, self._count = "exploring", 0.0, 0

    def report(self, stage: str, size: float) -> None:
        self._stage, self._size = stage, min(size, self._effective)
        self.tick(self._count)

    def tick(self, evaluations: int) -> None:
        self._count = evaluations
        learnt = _LEARNING * evaluations / (evaluations + self._expected / 3)
        remark = f"{self._size:,.0f} effective draws, {evaluations:,} evaluations"
        self._bar.show(learnt + (1 - learnt) * self._size / self._effective, self._stage, remark)
