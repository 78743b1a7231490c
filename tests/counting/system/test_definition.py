"""The ways to define a system."""

import math

import numpy as np
import pytest
from montecarlo import agrees

from ringwalk import System, density_of_states


@pytest.mark.filterwarnings("error")
def test_data_is_passed_last_and_read_at_each_call():
    def energy(c, data):
        return np.sum(c * data[0]) + data[1]

    def propose(c, rng, data):
        i = rng.integers(len(c))
        return i, (1 - 2 * c[i]) * data[0][i]

    def apply(c, i, data):
        c[i] = 1 - c[i]

    weights = np.array([1.0, 2.0, 2.0])
    system = System(energy, np.zeros(3, int), propose=propose, apply=apply, data=(weights, 10))
    counts = density_of_states(system, 20_000, 8, 1)
    assert counts.energies.tolist() == [10, 11, 12, 13, 14, 15]
    assert agrees(counts.by_run, np.log([1, 1, 2, 2, 1, 1]) - math.log(8))
    assert not agrees(counts.by_run, np.full(6, -math.log(6)))
    weights[:] = 3
    assert density_of_states(system, 20_000, 2, 1).energies.tolist() == [10, 13, 16, 19]
