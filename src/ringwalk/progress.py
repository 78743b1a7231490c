"""The progress bar of `sample`, `infer` and `density_of_states`."""

import sys
import time
from typing import Any, Self

_QUIET = 2.0  # seconds before it appears by itself
_MEASURED = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
_UNMEASURED = "{desc}: {elapsed}{postfix}"


class Bar:
    """Use it in a `with` block. If `wanted` is None, it appears in a terminal or a notebook."""

    def __init__(self, wanted: bool | None, label: str, *, measurable: bool = True) -> None:
        self._wanted, self._label, self._begun = wanted, label, time.monotonic()
        self._shape = _MEASURED if measurable else _UNMEASURED
        self._bar: Any = None

    def show(self, fraction: float, label: str | None = None, remark: str = "") -> None:
        """It is drawn again at most ten times a second, so this may be called often."""
        self._label = label or self._label
        if self._bar is None:
            if not self._is_due():
                return
            from tqdm import tqdm

            self._bar = tqdm(
                total=1.0, desc=self._label, bar_format=self._shape, smoothing=0, miniters=0
            )
        self._bar.set_description_str(self._label, refresh=False)
        self._bar.set_postfix_str(remark, refresh=False)
        self._bar.n = min(fraction, 1.0)
        self._bar.update(0)

    def _is_due(self) -> bool:
        if self._wanted is not None:
            return self._wanted
        if time.monotonic() - self._begun < _QUIET or sys.stderr is None:
            return False
        return "ipykernel" in sys.modules or sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
