"""`infer` at its defaults on problems with known answers.

python -m benchmarks.infer.evidence answers [NAME ...]     errors, coverage and cost over 20 seeds
python -m benchmarks.infer.evidence real DATA [NAME ...]   the same on problems/real.py
python -m benchmarks.infer.evidence awkward                the same over 5, on problems/awkward.py
python -m benchmarks.infer.evidence unseen                 the same over 5, on problems/unseen.py
python -m benchmarks.infer.evidence growth                 with the draws; the time of a first call
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings

import numpy as np

import ringwalk
from benchmarks.infer.measures import covered, header, row, run
from benchmarks.problems import awkward, real, unseen
from benchmarks.problems.evidence import PROBLEMS

SCHOOLS = {"eight_schools": awkward.PROBLEMS["eight_schools"]}
SEEDS = {"period": 100, "radon_centred_89": 5, "radon_noncentred_89": 5}
TAILS = []


def right_in_detail(name, problem, result):
    """Each mode's mass is within 0.02, and what the real models are known for is right."""
    if name.startswith("radon"):
        tau, sd = (0.326, 0.071) if name.endswith("34") else (0.321, 0.045)
        return abs(result.expect(lambda x: x[:, -2]).value - tau) <= 0.1 * sd
    if name == "poisson_gp":
        tail, error = result.expect(lambda x: x[:, 1] > 5), result.log_z.value - problem.log_z
        TAILS.append(tail.value)
        return abs(error) <= 0.02 and abs(tail.value - 0.016) <= 0.002 + 4 * tail.standard_error
    if not problem.modes:
        return True
    return np.abs(result.expect(problem.modes[0]).value - problem.modes[1]).max() <= 0.02


def answers(problems, seeds, names=()):
    """Right is log Z within 0.05, and `right_in_detail`."""
    titles = ["runs", "right", "warned", "wrong and silent", "RMSE of log Z", "log Z covered"]
    header(*titles, "means covered", "evaluations, mean and most", "CPU s")
    for name in names or problems:
        problem, rows, means = problems[name](), [], []
        run(problem, 10**6, max_evaluations=5000)  # compiles
        for seed in range(count := SEEDS.get(name, seeds)):
            result, seconds = run(problem, seed)
            error, warned = result.log_z.value - problem.log_z, bool(result.warnings)
            right = right_in_detail(name, problem, result) and abs(error) <= 0.05
            spread = np.hypot(result.log_z.standard_error, problem.error)
            silent = not warned and abs(error) > max(0.02, 5 * spread)
            inside = covered(result.log_z, problem.log_z, problem.error)
            for axis, mean in problem.means.items():
                means.append(covered(result.expect(lambda x, axis=axis: x[:, axis]), mean))
            rows.append((right, warned, silent, inside, error, result.evaluations, seconds))
        *counts, inside, errors, evaluations, seconds = np.transpose(rows)
        row(
            name,
            count,
            *(f"{each.sum():.0f}" for each in counts),
            f"{np.sqrt(np.mean(errors**2)):.3f}",
            f"{inside.sum():.0f}",
            f"{sum(means)} of {len(means)}" if means else "",
            f"{evaluations.mean():,.0f}, {evaluations.max():,.0f}",
            f"{np.median(seconds):.1f}",
        )
    if TAILS:
        spread = f"from {min(TAILS):.4f} to {max(TAILS):.4f}"
        print(f"P(α > 5) of the Poisson GP averages {np.mean(TAILS):.4f}, {spread}.")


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
        "answers": lambda: answers(PROBLEMS | real.MADE_UP | SCHOOLS, 20, sys.argv[2:]),
        "awkward": lambda: answers(awkward.PROBLEMS, 5),
        "unseen": lambda: answers(unseen.PROBLEMS, 5),
        "real": lambda: answers(real.problems(sys.argv[2]), 20, sys.argv[3:]),
        "growth": growth,
    }
    parts.get("".join(sys.argv[1:2]), lambda: sys.exit(__doc__))()
