"""What the checks cost and catch, and whether the effective sample size is honest.

Run: python -m benchmarks.sample.diagnostics [cost] [regions] [effective]
"""

import sys
import time
import warnings
from unittest import mock

import numpy as np

import ringwalk
from benchmarks.problems.known_answers import CASES
from ringwalk.chains.samplers import SAMPLERS
from ringwalk.chains.watch import Watch

TWO = 2  # numba makes TWO**-1 the integer 0


def double_well(x):
    return 8.0 * (x[0] ** 2 - 4.0) ** 2


def cost(rounds=5):
    """The comparison with Python, as a share of the CPU time of a default run, compiled already."""
    spent = []

    def timed(method):
        def call(*arguments):
            begun = time.process_time()
            try:
                return method(*arguments)
            finally:
                spent.append(time.process_time() - begun)

        return call

    names = ("added_constant", "heavy_tails", "labellings", "ising")
    targets = {"double_well": (ringwalk.Target(double_well, 1), [2.0])}
    targets |= {name: (CASES[name]().target, CASES[name]().start) for name in names}
    parts = {name: timed(getattr(Watch, name)) for name in ("before", "saw", "_afterwards")}
    with mock.patch.multiple(Watch, **parts):
        for name, (target, start) in targets.items():
            shares = []
            for seed in range(rounds + 1):
                spent.clear()
                begun = time.process_time()
                ringwalk.sample(target, start=start, seed=seed, threads=1)
                shares.append(sum(spent) / (time.process_time() - begun))
            print(f"{name}: {np.median(shares[1:]):.1%}", flush=True)


def regions(seeds=20):
    """How often a default run finds a difference that is confined to a strip of a normal."""

    class Found(Exception):
        pass

    def energy(x, width):
        return x[0] ** 2 / 2 + (TWO**-1 if 1 < x[0] < 1 + width else 0)

    for width in (0.04, 0.004, 0.0004):
        target, found = ringwalk.Target(energy, 1, data=width), 0
        with mock.patch("ringwalk.native.compiler.Compiler.refuse", side_effect=Found):
            for seed in range(seeds):
                try:
                    ringwalk.sample(target, start=[0.0], seed=seed, threads=1)
                except Found:
                    found += 1
        mass = width * np.exp(-((1 + width / 2) ** 2) / 2) / np.sqrt(2 * np.pi)
        print(f"{mass:.2%} of the mass: found under {found} of {seeds} seeds", flush=True)


def effective_over_real(target, algorithm, n, ladder, seeds, figure):
    """The median of `figure(result)` for x[0], over the effective size that the seeds show."""
    figures, means, squares = [], [], []
    for seed in seeds:
        with warnings.catch_warnings(action="ignore", category=ringwalk.SamplingWarning):
            result = ringwalk.sample(target, algorithm, n, seed=seed, ladder=ladder, threads=1)
        figures.append(figure(result))
        draws = result.chains()[0][..., 0]
        means.append([draws.mean(), result.expect(lambda x: x[:, 0]).value])
        squares.append(np.mean(draws**2))
    variance = np.mean(squares) - np.mean(means) ** 2
    return np.median(figures, axis=0) / (variance / np.var(means, axis=0, ddof=1).max())


def both_figures(result):
    return result.effective_draws()["x[0]"], result._by_column("ess")["x[0]"]


def effective(seeds=60, n=10_000):
    target = ringwalk.Target(double_well, 1)
    ladder = ringwalk.sample(target, start=[2.0], seed=0).ladder
    for algorithm in SAMPLERS:
        ours, bulk = effective_over_real(target, algorithm, n, ladder, range(seeds), both_figures)
        print(f"{algorithm}: effective_draws {ours:.2f}, bulk figure alone {bulk:.2f}", flush=True)


if __name__ == "__main__":
    for part in (cost, regions, effective):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
