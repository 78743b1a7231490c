"""Runs one step of the build. A failure leaves its traceback in the log and a short message."""

import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from ringwalk.build import workers
from ringwalk.errors import WorkerError

Step = str | Callable[..., None]  # a function, or "module:function" within this package


def function_of(step: Step) -> Callable[..., None]:
    return resolve_name(f"ringwalk.{step}") if isinstance(step, str) else step


def _attempt(log: str, step: Step, arguments: Sequence[Any]) -> str | None:
    """The message of the error, if there was one."""
    try:
        function_of(step)(*arguments)
    except Exception as error:
        with suppress(OSError), open(log, "a", encoding="utf-8") as file:  # noqa: PTH123
            traceback.print_exception(error, file=file)
        ours = type(error).__module__.startswith("ringwalk")
        cause = str(error) if ours else f"{type(error).__name__}: {error}"
        return " ".join([cause, *(f"({note})" for note in getattr(error, "__notes__", []))])
    return None


def _fail(message: str) -> None:
    from snakemake.exceptions import WorkflowError

    raise WorkflowError(message)


def call(log: Sequence[str], step: Step, *arguments: Any) -> None:
    """Run the step in this thread."""
    if message := _attempt(log[0], step, arguments):
        _fail(message)


def call_apart(log: Sequence[str], step: str, *arguments: Any) -> None:
    """Run the step in a process that runs nothing else meanwhile."""
    # Snakemake's own kinds of list and text would make that process import Snakemake.
    plain = [
        [str(item) if isinstance(item, str) else item for item in each]
        if isinstance(each, list)
        else each
        for each in arguments
    ]
    try:
        message = workers.run(_attempt, str(log[0]), step, plain)
    except WorkerError as error:
        message = f"{step} did not finish: {error}"
    if message:
        _fail(message)
