"""The Ising and Potts models."""

import numpy as np
import pytest

import ringwalk


@pytest.mark.parametrize("size", [2, (5,), (3, 4), (2, 3, 4)])
def test_the_lattices_have_their_textbook_energies_and_changes(size):
    def ising(s):
        return -0.7 * sum(np.sum(s * np.roll(s, 1, axis)) for axis in range(s.ndim)) - 0.2 * s.sum()

    def potts(s):
        return 1.5 * sum(np.sum(s == np.roll(s, 1, axis)) for axis in range(s.ndim))

    rng = np.random.default_rng(1)
    for system, energy in (
        (ringwalk.targets.ising(size, coupling=0.7, field=0.2), ising),
        (ringwalk.targets.potts(size, 4, coupling=-1.5), potts),
    ):
        state = system.start.copy()
        for _ in range(50):
            before, (move, change) = energy(state), system.propose(state, rng)
            system.apply(state, move)
            assert system.energy(state) == pytest.approx(energy(state))
            assert change == pytest.approx(energy(state) - before)
