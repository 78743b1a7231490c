"""`infer` at its defaults on problems with known answers.

python -m benchmarks.infer.evidence answers [NAME ...]    errors, warnings and cost over 20 seeds
python -m benchmarks.infer.evidence awkward               the same over 5, on problems/awkward.py
python -m benchmarks.infer.evidence unseen                the same over 5, on problems/unseen.py
python -m benchmarks.infer.evidence coverage              of 95% intervals, over 200 seeds
python -m benchmarks.infer.evidence growth                with the draws; the time of a first call
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings

import numpy as np

import ringwalk
from benchmarks.problems import awkward, unseen
from benchmarks.problems.evidence import PROBLEMS


def run(problem, seed, **options):
    begun = time.process_time()
    result = ringwalk.infer(problem.target, start=problem.start, seed=seed, workers=1, **options)
    return result, time.process_time() - begun


def header(*titles):
    print("| | " + " | ".join(titles) + " |\n| ---" + " | ---:" * len(titles) + " |")


def answers(problems, seeds, names=()):
    """Right is log Z within 0.05 and each mass within 0.02; on a hard problem, log Z within 0.1."""
    header(
        "right",
        "warned",
        "wrong and silent",
        "RMSE of log Z",
        "most evaluations",
        "each further draw",
        "CPU s",
    )
    for name in names or problems:
        problem, rows = problems[name](), []
        run(problem, 10**6, max_evaluations=5000)  # compiles
        for seed in range(seeds):
            result, seconds = run(problem, seed)
            error = result.log_z.value - problem.log_z
            right = abs(error) <= (0.1 if problem.hard else 0.05)
            if problem.modes and not problem.hard:
                right &= (
                    np.abs(result.expect(problem.modes[0]).value - problem.modes[1]).max() <= 0.02
                )
            warned = bool(result.warnings)
            silent = not warned and abs(error) > max(0.05, 5 * result.log_z.standard_error)
            further = len(result.weighted_draws()[1]) / result.effective_draws()
            rows.append((right, warned, silent, error, result.evaluations, further, seconds))
        right, warned, silent, errors, evaluations, further, seconds = np.transpose(rows)
        print(
            f"| {name}{' (hard)' * problem.hard} | {right.sum():.0f} | {warned.sum():.0f} | "
            f"{silent.sum():.0f} | {np.sqrt(np.mean(errors**2)):.3f} | {evaluations.max():,.0f} | "
            f"{np.median(further):.1f} | {np.median(seconds):.2f} |",
            flush=True,
        )


def coverage(seeds=200):
    header("log Z", "a mean")
    for name in ("shells", "log_gamma_10", "spike", "twenty_modes"):
        problem, inside = PROBLEMS[name](), []
        [(axis, mean)] = problem.means.items()
        for seed in range(seeds):
            result, _ = run(problem, seed)
            estimates = (result.log_z, result.expect(lambda x, axis=axis: x[:, axis]))
            ends = [each.interval() for each in estimates]
            inside.append(
                [a <= truth <= b for (a, b), truth in zip(ends, (problem.log_z, mean), strict=True)]
            )
        print(
            f"| {name} | {' | '.join(f'{each:.1%}' for each in np.mean(inside, axis=0))} |",
            flush=True,
        )


FIRST_CALL = """
import time, ringwalk
from benchmarks.problems.evidence import PROBLEMS
model = PROBLEMS["log_gamma_10"]().target
for seed in (1, 1):
    begun = time.process_time()
    ringwalk.infer(model, seed=seed, workers=1)
    print(f"{time.process_time() - begun:.1f}")
"""


def growth():
    problem, last = PROBLEMS["log_gamma_10"](), None
    run(problem, 0)
    header("evaluations", "CPU s", "MB", "times the CPU", "times the memory")
    for draws in (10**4, 10**5, 10**6):
        result, seconds = run(problem, 0, effective_draws=draws)
        tracemalloc.start()
        run(problem, 0, effective_draws=draws)
        now = np.array([seconds, tracemalloc.get_traced_memory()[1] / 1e6])
        tracemalloc.stop()
        ratios = " | " if last is None else " | ".join(f"{each:.1f}" for each in now / last)
        print(f"| {draws:,} | {result.evaluations:,} | {now[0]:.2f} | {now[1]:.0f} | {ratios} |")
        last = now
    with tempfile.TemporaryDirectory() as cache:
        for state in ("an empty cache", "a new process"):
            command, folder = [sys.executable, "-c", FIRST_CALL], sys.path[0]
            said = subprocess.check_output(
                command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": cache}, text=True
            )
            print(
                "With {}, the first call takes {} CPU s and the second {}.".format(
                    state, *said.split()
                )
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ringwalk.SamplingWarning)
    parts = {
        "answers": lambda: answers(PROBLEMS, 20, sys.argv[2:]),
        "awkward": lambda: answers(awkward.PROBLEMS, 5),
        "unseen": lambda: answers(unseen.PROBLEMS, 5),
        "coverage": coverage,
        "growth": growth,
    }
    parts.get("".join(sys.argv[1:2]), lambda: sys.exit(__doc__))()
