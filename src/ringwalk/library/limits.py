"""Refuses runs that cannot fit, before anything is allocated."""

from contextlib import suppress
from pathlib import Path

from ringwalk.errors import InputError
from ringwalk.ladder import Ladder
from ringwalk.samplers.base import MAX_STEPS, Sampler

_ALWAYS_FITS = 2**27  # bytes; asking the system would cost a short run more than it saves
_ESTIMATOR_BYTES = 80  # for each step of the one run that is being weighted
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that are free, within the limit of the container if there is one."""
    import psutil

    available = int(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            available = min(available, int(Path(path).read_text(encoding="ascii")))
    return available


def check_size(sampler: Sampler, ladder: Ladder, n: int, dim: int, runs: int) -> None:
    steps = n * ladder.levels
    needed = (runs + 1) * sampler.memory(ladder, n, dim) + _ESTIMATOR_BYTES * steps
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise InputError(
            f"{runs} runs of n = {n:,} in {dim} dimensions could need {needed / 1e9:,.1f} GB of "
            f"memory or more, and {available / 1e9:,.1f} GB is available; use a smaller n or "
            "fewer runs"
        )
    if steps + ladder.levels >= MAX_STEPS:
        raise InputError(f"a run can make at most {MAX_STEPS:,} steps; use a smaller n")
