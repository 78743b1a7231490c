"""How often 95% intervals cover the profile of the 4 × 4 Ising model's magnetisation.

    python -m benchmarks.counting.profiles [--seeds 100] [--runs 8] [--temperature 2] [STEPS ...]

The truth comes from enumeration. The bias is the largest mean error over the seeds of any value,
in standard errors of that mean. The control takes the intervals as four times too narrow.
"""

import argparse
import warnings

import numpy as np

import ringwalk
from benchmarks.problems import exact_counts


def coverage(steps, runs, seeds, temperature):
    """The share covered, that of the control, the share of seeds that warned, and the bias."""
    system, truth = ringwalk.targets.ising(4), exact_counts.ising_magnetisation(4, temperature)[1]
    errors, halves, warned = [], [], 0
    for seed in range(1, seeds + 1):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ringwalk.SamplingWarning)
            profile = ringwalk.density_of_states(
                system, steps, runs, seed, along=np.sum, temperature=temperature, workers=1
            )
        errors.append(profile.log_probabilities - truth)
        halves.append(profile.interval()[1] - profile.log_probabilities)
        warned += bool(profile.warnings)
    bias = np.mean(errors, axis=0) / np.std(errors, axis=0, ddof=1) * seeds**0.5
    shares = [np.mean(np.abs(errors) <= np.divide(halves, scale)) for scale in (1, 4)]
    return *shares, warned / seeds, np.abs(bias).max()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="*", type=int, default=[50_000, 500_000])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--temperature", type=float, default=2.0)
    options = parser.parse_args()
    print("    steps covered control  warned  bias")
    for length in options.steps:
        *shares, bias = coverage(length, options.runs, options.seeds, options.temperature)
        print(f"{length:9}", *(f"{share:7.1%}" for share in shares), f"{bias:5.1f}", flush=True)
