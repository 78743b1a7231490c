"""The 16 × 16 Ising model under this checkout and another, timed in turn.

    python -m benchmarks.counting.versions OTHER/src [--seeds 20] [--steps 100000000]

Each has a process of its own, and only one works at a time. Compiling is not counted.
"""

import argparse
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
WORKER = """
import sys, time, numpy as np, ringwalk
from benchmarks.problems import exact_counts, user_systems
system, truth = user_systems.ising(16), exact_counts.ising(16)[1]
for line in sys.stdin:
    steps, seed = map(int, line.split())
    begun = time.process_time()
    logs = ringwalk.density_of_states(system, steps, 1, seed, workers=1).log_volumes
    print(time.process_time() - begun, np.mean((logs - truth) ** 2), flush=True)
"""


def ask(worker, steps, seed):
    print(steps, seed, file=worker.stdin, flush=True)
    return [float(each) for each in worker.stdout.readline().split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--steps", type=int, default=10**8)
    options = parser.parse_args()
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", WORKER],
                    env=os.environ | {"PYTHONPATH": f"{source}{os.pathsep}{ROOT}"},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for source in (ROOT / "src", options.other)
        ]
        seeds = range(options.seeds + 1)  # the first compiles
        rows = np.array([[ask(each, options.steps, seed) for each in workers] for seed in seeds])[
            1:
        ]
    seconds, errors = rows[..., 0], rows[..., 1]
    for column, name in enumerate(("this", "other")):
        mse, error = errors[:, column].mean(), errors[:, column].std(ddof=1) / options.seeds**0.5
        print(f"{name:6} CPU {seconds[:, column].mean():.2f} s  MSE {mse:.5f} ± {error:.5f}")
    ratios = seconds[:, 0] / seconds[:, 1]
    error = ratios.std(ddof=1) / options.seeds**0.5
    print(f"time, this over other: {ratios.mean():.3f} ± {error:.3f}")


if __name__ == "__main__":
    main()
