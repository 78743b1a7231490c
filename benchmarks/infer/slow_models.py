"""`infer` on plain Python likelihoods: what workers and pools gain, and ringwalk's own cost.

Run it with nothing else on the machine: python -m benchmarks.infer.slow_models
"""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import ringwalk
from benchmarks.infer.budgets import BUDGETS
from benchmarks.problems import evidence, real


class Likelihood:
    """Two modes. An object, so numba leaves it to the interpreter."""

    def __init__(self, work=0.0, sleep=0.0):
        self.work, self.sleep = work, sleep

    def __call__(self, x):
        if self.work:
            end = time.thread_time() + self.work
            while time.thread_time() < end:
                pass
        if self.sleep:
            time.sleep(self.sleep)
        return -8 * (abs(x[0]) - 3) ** 2 - 8 * float(x[1:] @ x[1:])


def timed(likelihood, dim, **options):
    model = ringwalk.Model(likelihood, [(-10, 10)] * dim)
    begun = time.perf_counter()
    result = ringwalk.infer(model, seed=1, **options)
    return time.perf_counter() - begun, result.evaluations


def own_cost():
    likelihood, points = Likelihood(), np.random.default_rng(0).random((100_000, 10))
    begun = time.perf_counter()
    for point in points:
        likelihood(point)
    alone = (time.perf_counter() - begun) / len(points)
    seconds, count = timed(likelihood, 10, workers=1)
    own = seconds / count - alone
    print(
        f"own cost in 10 dimensions: {1e6 * own:.1f} µs a point, {own / alone:.1f} times the call"
    )


def gains():
    one, count = timed(Likelihood(work=0.005), 2, workers=1, max_evaluations=6000)
    two, _ = timed(Likelihood(work=0.005), 2, workers=2, max_evaluations=6000)
    print(f"5 ms of CPU, {count:,} evaluations: 2 workers are {one / two:.2f} times as fast as one")
    # One worker would take five minutes, so its time for a call is measured on a short run.
    seconds, count = timed(Likelihood(sleep=0.02), 2, workers=1, max_evaluations=100)
    with ThreadPoolExecutor(32) as pool:
        many, total = timed(Likelihood(sleep=0.02), 2, pool=pool, effective_draws=500)
    gain = seconds / count * total / many
    print(f"20 ms of sleep, {total:,} evaluations: a pool of 32 is {gain:.1f} times as fast as one")


def on_small_budgets(sleep=0.02):
    """One worker's time is that of its calls."""
    for name, problem in (real.MADE_UP | evidence.PROBLEMS).items():
        if name not in ("normal_3", "normal_10", "eggbox"):
            continue
        function = problem().target._function
        model = ringwalk.Model(
            lambda x, f=function: time.sleep(sleep) or f(x), problem().target.prior
        )
        with ThreadPoolExecutor(8) as pool:
            begun = time.perf_counter()
            count = ringwalk.infer(
                model, seed=1, pool=pool, max_evaluations=BUDGETS[name]
            ).evaluations
        gain = count * sleep / (time.perf_counter() - begun)
        print(f"{name}, {count:,} evaluations: a pool of 8 is {gain:.1f} times as fast as one")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    timed(Likelihood(), 2, effective_draws=100)  # loads the compiled code
    own_cost()
    gains()
    on_small_budgets()
