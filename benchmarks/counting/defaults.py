"""What a call with no settings gives for dice and for Lennard-Jones atoms.

python -m benchmarks.counting.defaults [dice] [dimer] [cluster] [--seeds 20] [--workers 1]
"""

import argparse

import numpy as np

import ringwalk
from benchmarks.counting.by_hand import metropolis
from benchmarks.problems import exact_counts, user_systems

TEMPERATURE = 0.3


def dice(seeds, workers):
    """100 dice, which have 501 sums."""
    system, truth, rows = user_systems.dice(100), exact_counts.dice(100)[1], []
    for seed in range(1, seeds + 1):
        counts = ringwalk.density_of_states(system, seed=seed, workers=workers)
        whole, (low, high) = len(counts.energies) == len(truth), counts.interval()
        error = np.mean((counts.log_volumes - truth) ** 2) if whole else np.nan
        covered = np.mean((low <= truth) & (truth <= high)) if whole else 0
        rows.append((whole, bool(counts.warnings), error, covered))
    whole, warned, error, covered = np.sum(rows, axis=0)
    print(
        f"  all sums in {whole:.0f} of {seeds} seeds, warnings in {warned:.0f}; rms error in log g "
        f"{(error / seeds) ** 0.5:.3f}; 95% intervals cover {covered / seeds:.1%}"
    )


def dimer(seeds, workers):
    """Two atoms in a box of 3, against quadrature."""
    system, errors, scores, warned = user_systems.lennard_jones(2, 3.0, 0.3), [], [], 0
    mean, _, free = exact_counts.thermodynamics(*exact_counts.dimer(3.0), TEMPERATURE)
    for seed in range(1, seeds + 1):
        counts = ringwalk.density_of_states(system, seed=seed, workers=workers)
        found = counts.mean_energy(TEMPERATURE), counts.free_energy(TEMPERATURE)
        errors.append([found[0].value - mean, found[1].value - free])
        scores.append(np.divide(errors[-1], [each.standard_error for each in found]))
        warned += bool(counts.warnings)
    print(
        f"  largest errors of the mean and free energy: {np.abs(errors).max(axis=0).round(5)}; in "
        f"standard errors, rms {np.sqrt(np.mean(np.square(scores), axis=0)).round(2)}; warnings in "
        f"{warned} of {seeds} seeds"
    )


def cluster(_, workers):
    """Seven atoms in a box of 5, against ten Metropolis runs of 2·10⁷ steps."""
    system, rng = user_systems.lennard_jones(7, 5.0, 0.15), np.random.default_rng(1)
    counts = ringwalk.density_of_states(system, seed=1, workers=workers)
    runs = [metropolis(system.start, 5.0, TEMPERATURE, 2 * 10**7, rng) for _ in range(10)]
    means, variances = np.transpose(runs)
    for name, found, values in (
        ("mean energy", counts.mean_energy(TEMPERATURE), means),
        ("heat capacity", counts.heat_capacity(TEMPERATURE), variances / TEMPERATURE**2),
    ):
        print(f"  {name} {found}; Metropolis {ringwalk.Estimate.from_runs(values, None)}")


if __name__ == "__main__":
    problems = {each.__name__: each for each in (dice, dimer, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(problems))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    for name in options.names:
        print(problems[name].__doc__, flush=True)
        problems[name](options.seeds, options.workers)
