"""Densities of states against exact ones, by default on all cores.

    python -m benchmarks.counting.answers [ising] [hp] [oscillators] [--seed 1] [--workers N]

The times are those of the whole call, with compiling.
"""

import argparse
import time

import numpy as np

import ringwalk
from benchmarks.problems import exact_counts, user_systems


def counted(system, steps, runs, seed, workers, **options):
    begun, used = time.perf_counter(), time.process_time()
    counts = ringwalk.density_of_states(system, steps, runs, seed, workers=workers, **options)
    print(
        f"  {runs} runs of {steps:.2g} steps in {time.perf_counter() - begun:.0f} s "
        f"({time.process_time() - used:.0f} CPU s): "
        f"{len(counts.energies)} energies, {np.median(counts.round_trips):.0f} round trips a run, "
        f"{len(counts.warnings)} warnings"
    )
    return counts


def ising(seed, workers):
    """The 32 × 32 Ising model."""
    counts = counted(user_systems.ising(32), 10**9, 8, seed, workers)
    energies, truth = exact_counts.ising(32)
    assert np.array_equal(counts.energies, energies)
    temperatures = np.linspace(2.2, 2.4, 201)
    exact = exact_counts.heat_capacity(energies, truth, temperatures)
    capacity = counts.heat_capacity(temperatures)
    found, error = capacity.value, (capacity.standard_error / capacity.value)[exact.argmax()]
    print(
        f"  rms error in log g {np.sqrt(np.mean((counts.log_volumes - truth) ** 2)):.3f}, "
        f"rms standard error {np.sqrt(np.mean(counts.standard_errors**2)):.3f}\n"
        f"  peak of the heat capacity {found.max() / exact.max() - 1:+.2%} ± {error:.2%}, at "
        f"T = {temperatures[found.argmax()]:.3f} (exact {temperatures[exact.argmax()]:.3f})"
    )


def hp(seed, workers):
    """The HP chain of 20."""
    energies, truth = exact_counts.hp_chain(user_systems.HP_20)
    system = user_systems.hp_chain(user_systems.HP_20, np.logaddexp.reduce(truth))
    counts = counted(system, 25 * 10**6, 8, seed, workers)
    assert np.array_equal(counts.energies, energies)
    for row in zip(energies, truth, counts.log_volumes, counts.standard_errors, strict=True):
        energy, exact, found, error = row
        miss = np.expm1(found - exact)
        print(f"  {int(energy):3} {np.exp(exact):12,.0f} {miss:+7.2%} ± {error:.2%}")


def oscillators(seed, workers):
    """Ten harmonic oscillators, up to an energy of 50."""
    counts = counted(user_systems.oscillators(10), 10**7, 8, seed, workers, energy_range=(0, 50))
    truth = np.log(np.diff((counts.bins / 50) ** 5).ravel())
    low, high = counts.interval()
    print(
        f"  rms error in log g {np.sqrt(np.mean((counts.log_volumes - truth) ** 2)):.4f}; 95% "
        f"intervals cover {np.mean((low <= truth) & (truth <= high)):.1%} of the bins\n"
        f"  heat capacity at T = 0.1, 0.5 and 2 (exactly 5): {counts.heat_capacity([0.1, 0.5, 2])}"
    )


if __name__ == "__main__":
    problems = {each.__name__: each for each in (ising, hp, oscillators)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(problems))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.names:
        print(problems[name].__doc__)
        problems[name](arguments.seed, arguments.workers)
