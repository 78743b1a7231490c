"""Runs jobs on threads while the caller's thread shows progress and listens for Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ringwalk.control import Control, Stopped
from ringwalk.progress import Bar

T = TypeVar("T")

_TICK = 0.1  # seconds between looks at the jobs
_GRACE = 1.0  # seconds to wait, after Ctrl-C, for a job that is compiling or in a slow energy


def run_jobs(
    jobs: Sequence[Callable[[Control], T]],
    threads: int,
    label: str,
    progress: bool | None,
    *,
    measurable: bool = True,
    seconds: float = math.inf,
) -> list[T]:
    """The answers, in order. If a job raises, the rest are stopped and the caller gets the error.

    Python handles Ctrl-C only between calls of compiled code, so even one job gets a thread, unless
    it is known to take few enough `seconds`.
    """
    if len(jobs) == 1 and seconds < _GRACE and not progress:
        return [jobs[0](Control())]
    controls = [Control() for _ in jobs]
    answers: dict[int, T] = {}
    errors: dict[int, BaseException] = {}
    waiting = iter(range(len(jobs)))
    stopping = threading.Event()

    def stop() -> None:
        stopping.set()
        for control in controls:
            control.stop()

    def work(finished: threading.Event) -> None:
        for index in waiting:
            if stopping.is_set():
                break
            try:
                with np.errstate(all="ignore"):  # as in compiled code; a NaN is still an error
                    answers[index] = jobs[index](controls[index])
            except Stopped:
                break
            except BaseException as error:
                errors[index] = error
                stop()
        finished.set()

    ends = [threading.Event() for _ in range(min(threads, len(jobs)))]
    try:
        for end in ends:
            threading.Thread(target=work, args=(end,), name="ringwalk", daemon=True).start()
        with Bar(progress, label, measurable=measurable) as bar:
            for end in ends:
                done = False
                while not done:
                    done = end.wait(_TICK)
                    bar.show(sum(control.fraction_done for control in controls) / len(jobs))
    except BaseException:
        stop()
        deadline = time.monotonic() + _GRACE
        for end in ends:
            end.wait(max(deadline - time.monotonic(), 0))
        raise
    if errors:
        raise errors[min(errors)]
    return [answers[index] for index in range(len(jobs))]
