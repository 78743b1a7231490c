"""Processes that run steps of the build. Each stays for the next, so imports are paid for once."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ringwalk.errors import WorkerError

_INTERRUPTED = 130
# The build keeps every core busy with a job, so further threads would only spin.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_idle: list["subprocess.Popen[bytes]"] = []


def _send(worker: "subprocess.Popen[bytes]", message: Any) -> None:
    assert worker.stdin
    worker.stdin.write(pickle.dumps(message))
    worker.stdin.flush()


def _start() -> "subprocess.Popen[bytes]":
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=_ONE_THREAD | os.environ)
    _send(worker, sys.path)  # so that a model imports the same modules there as here
    return worker


def run(function: Callable[..., Any], *arguments: Any) -> Any:
    """What the function returns in an idle worker, or in a new one. Any thread may call this."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _start()
    assert worker.stdout
    try:
        _send(worker, (function, arguments))
        answer = pickle.load(worker.stdout)
    except (EOFError, BrokenPipeError):
        worker.communicate()
        if worker.returncode == _INTERRUPTED:
            raise KeyboardInterrupt from None
        cause = " Did it run out of memory?" * (worker.returncode == -9)
        raise WorkerError(f"its process ended with status {worker.returncode}.{cause}") from None
    _idle.append(worker)
    return answer


@atexit.register
def _dismiss() -> None:
    for worker in _idle:
        assert worker.stdin
        with suppress(OSError):
            worker.stdin.close()
    for worker in _idle:
        worker.wait()


def _serve() -> None:
    """Until the pipe closes, which it does however the build ends."""
    # The pipes get descriptors of their own, out of reach of whatever a step reads or prints.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    from ringwalk.build.start import tune_process

    tune_process()
    with suppress(EOFError, BrokenPipeError):
        sys.path[:] = pickle.load(requests)
        while True:
            function, arguments = pickle.load(requests)
            answer = function(*arguments)
            sys.stdout.flush()
            pickle.dump(answer, answers)


if __name__ == "__main__":
    try:
        _serve()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
