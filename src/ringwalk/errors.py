"""What ringwalk raises for bad input, and how it warns about a doubtful result."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


class EnergyError(InputError):
    """The energy, or the ratio of a proposal, had no usable value at some point."""


class SamplingWarning(UserWarning):
    """A reason not to trust a result. The message names the cause and a remedy."""


class SpeedWarning(UserWarning):
    """A function could not be compiled and runs in the interpreter."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    known = list(known)
    if close := get_close_matches(word, known, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known)}." if known else "There are none."
