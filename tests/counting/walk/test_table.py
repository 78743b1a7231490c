"""A table of transitions that has no room for all pairs of levels."""

import math

import numpy as np
import pytest
from montecarlo import agrees
from small_systems import (
    heads,
    log_binomials,
    turn,
)

from benchmarks.problems import exact_counts, user_systems
from ringwalk import System, density_of_states
from ringwalk.counting.walk import table

pytestmark = pytest.mark.filterwarnings(
    "error::ringwalk.SamplingWarning", "ignore:numba cannot compile"
)


def shuffled_coins():
    def move(c, rng):
        for _ in range(rng.integers(1, 30)):
            turn(c, rng.integers(len(c)))

    return System(heads, np.zeros(30, int), move=move, log_states=30 * math.log(2))


@pytest.mark.long
@pytest.mark.parametrize("case", ["permutations", "coins"])
def test_a_full_table_loses_pairs_but_gains_no_bias(case, monkeypatch):
    system, (energies, truth) = {
        "permutations": (user_systems.permutations(12), exact_counts.inversions(12)),
        "coins": (shuffled_coins(), (np.arange(31), log_binomials(30))),
    }[case]
    dropped, transitions = [], table.Table.transitions

    def watched(self):
        dropped.append((self.destinations[: len(self)] >= 0).all(axis=1).any())
        return transitions(self)

    monkeypatch.setattr(table, "_MOST_SLOTS", 1)
    monkeypatch.setattr(table.Table, "transitions", watched)
    counts = density_of_states(system, 10**6, 10, 1)
    assert dropped[-1] and np.array_equal(counts.energies, energies)
    assert agrees(counts.by_run, truth) and not agrees(counts.by_run, truth + 0.02 * energies)
