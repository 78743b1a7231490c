"""How often 95% intervals cover the truth, for the 8 × 8 Ising model, at several lengths of run.

    python -m benchmarks.counting.coverage [--seeds 100] [--runs 4] [STEPS ...]

The control takes the runs' mean as four times more precise than it is, and must cover far less.
"""

import argparse
import warnings

import numpy as np

import ringwalk
from benchmarks.problems import exact_counts

SIDE, TEMPERATURES = 8, np.array([1.5, 2.3, 4.0])


def coverage(system, steps, runs, seeds):
    """For each seed: trips, whether it warned, and the shares covered. A missed level is not."""
    energies, truth = exact_counts.ising(SIDE)
    capacity = exact_counts.heat_capacity(energies, truth, TEMPERATURES)
    rows = []
    for seed in range(1, seeds + 1):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ringwalk.SamplingWarning)
            counts = ringwalk.density_of_states(system, steps, runs, seed, workers=1)
        found = np.isin(energies, counts.energies)
        half = counts.interval()[1] - counts.log_volumes
        error = np.abs(counts.log_volumes - truth[found])
        low, high = counts.heat_capacity(TEMPERATURES).interval()
        covered = [np.sum(error <= half / scale) / len(truth) for scale in (1, 4)]
        trips, warned = np.median(counts.round_trips), bool(counts.warnings)
        rows.append([trips, warned, *covered, *((low <= capacity) & (capacity <= high))])
    return np.array(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="*", type=int, default=[100_000, 300_000, 1_000_000])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--runs", type=int, default=4)
    options = parser.parse_args()
    lattice = ringwalk.targets.ising(SIDE)
    print(f"    steps  trips  warned   log g  control  heat capacity at T = {TEMPERATURES}")
    for length in options.steps:
        trips, *shares = coverage(lattice, length, options.runs, options.seeds).mean(axis=0)
        print(f"{length:9} {trips:6.1f}", *(f"{share:7.1%}" for share in shares), flush=True)
