"""What the benchmarks of `infer` share."""

import time

import numpy as np

import ringwalk


def run(problem, seed, **options):
    begun = time.process_time()
    result = ringwalk.infer(problem.target, start=problem.start, seed=seed, workers=1, **options)
    return result, time.process_time() - begun


def covered(estimate, truth, error=0.0):
    """By the 95% interval, widened by the standard error of the truth."""
    low, high = estimate.interval()
    return bool(abs(estimate.value - truth) <= np.hypot((high - low) / 2, 1.96 * error))


def header(*titles):
    print("| | " + " | ".join(titles) + " |\n| ---" + " | ---:" * len(titles) + " |")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
