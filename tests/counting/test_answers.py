"""Densities of states against exact ones."""

import math

import numpy as np
import pytest
from montecarlo import agrees
from small_systems import Opaque, coins, identical, ising, log_binomials

import ringwalk
from benchmarks.problems import exact_counts, user_systems
from ringwalk import SamplingWarning, SpeedWarning, System, density_of_states

pytestmark = pytest.mark.filterwarnings("error::ringwalk.SamplingWarning")
RUNS = 12


def test_the_exact_counts_agree_with_enumeration():
    spins = exact_counts.all_states([-1, 1], 16).reshape(-1, 4, 4)
    energies = -np.sum(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2)), axis=(1, 2))
    assert np.allclose(exact_counts.ising(4), exact_counts.levels(energies))


def test_ising_counts_and_thermal_means():
    observables = {"size": lambda s: abs(s.sum()), "square": lambda s: s.sum() ** 2}
    counts = density_of_states(ising(4), 200_000, RUNS, 1, observables=observables)
    assert np.array_equal(counts.energies, exact_counts.ising(4)[0])
    assert agrees(counts.by_run, exact_counts.ising(4)[1])
    assert np.logaddexp.reduce(counts.log_volumes) == pytest.approx(16 * math.log(2), abs=1e-12)
    assert counts.lowest_energy == -32 == ising(4).energy(counts.lowest_state)

    spins = exact_counts.all_states([-1, 1], 16).reshape(-1, 4, 4)
    energy = -np.sum(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2)), axis=(1, 2))
    for true, asked, right in ((2.3, 2.3, True), (2.3, 3.0, False)):
        z = np.exp(-energy / true).sum()
        weights = np.exp(-energy / true) / z
        mean = np.sum(weights * energy)
        for estimate, truth in (
            (counts.mean_energy(asked), mean),
            (counts.heat_capacity(asked), np.sum(weights * (energy - mean) ** 2) / true**2),
            (counts.entropy(asked), -np.sum(weights * np.log(weights))),
            (counts.free_energy(asked), -true * math.log(z)),
            (counts.thermal_mean("size", asked), np.sum(weights * abs(spins.sum(axis=(1, 2))))),
            (counts.thermal_mean("square", asked), np.sum(weights * spins.sum(axis=(1, 2)) ** 2)),
        ):
            assert agrees(estimate.by_run, truth) == right


@pytest.mark.long
def test_potts_counts():
    colours = exact_counts.all_states([0, 1, 2], 9).reshape(-1, 3, 3)
    alike = sum(np.sum(colours == np.roll(colours, 1, axis), axis=(1, 2)) for axis in (1, 2))
    energies, truth = exact_counts.levels(-alike)
    counts = density_of_states(ringwalk.targets.potts(3, 3), 200_000, RUNS, 1)
    assert np.array_equal(counts.energies, energies)
    assert agrees(counts.by_run, truth)
    assert not agrees(counts.by_run, truth + 0.01 * energies)


def test_asymmetric_moves_need_their_ratio():
    counts = density_of_states(user_systems.biased_coins(10, 0.3), 200_000, RUNS, 1)
    assert agrees(counts.by_run, log_binomials(10))
    with pytest.warns(SamplingWarning, match="not to be balanced"):
        counts = density_of_states(user_systems.biased_coins(10, 0.3, False), 200_000, RUNS, 1)
    assert not agrees(counts.by_run, log_binomials(10))


def test_levels_survive_rounding_and_a_huge_constant():
    counts = density_of_states(user_systems.ising(4, 0.1, 1e12), 200_000, RUNS, 1)
    energies, truth = exact_counts.ising(4)
    assert np.allclose(counts.energies - 1e12, 0.1 * energies, rtol=0, atol=1e-3)
    assert agrees(counts.by_run, truth)
    capacity = exact_counts.heat_capacity(energies, truth, np.array([2.3, 3.0]))
    assert [agrees(counts.heat_capacity(0.23).by_run, each) for each in capacity] == [True, False]


@pytest.mark.long
def test_a_range_is_scaled_by_all_states_and_not_by_its_own():
    counts = density_of_states(ising(6), 200_000, RUNS, 1, energy_range=(-60, -32))
    energies, truth = exact_counts.ising(6)
    inside = (energies >= -60) & (energies <= -32)
    assert np.array_equal(counts.energies, energies[inside])
    assert agrees(counts.by_run, truth[inside])
    as_if_all = truth[inside] - np.logaddexp.reduce(truth[inside]) + 36 * math.log(2)
    assert not agrees(counts.by_run, as_if_all)


@pytest.mark.long
def test_wide_bins_hold_their_lower_edge_and_the_last_its_upper():
    edges, (energies, truth) = np.arange(-72, 73, 24), exact_counts.ising(6)
    counts = density_of_states(ising(6), 400_000, RUNS, 1, bins=edges)
    assert np.array_equal(counts.bins, np.column_stack([edges[:-1], edges[1:]]))
    binned = np.log(np.histogram(energies, edges, weights=np.exp(truth))[0])
    assert agrees(counts.by_run, binned)
    assert not agrees(counts.by_run, binned[::-1])  # which is what upper edges would give
    assert agrees(counts.heat_capacity(2.0).by_run, exact_counts.heat_capacity(energies, truth, 2))


def test_a_continuous_energy():
    system = user_systems.oscillators(4)
    counts = density_of_states(system, 100_000, RUNS, 1, energy_range=(0, 12), bins=6)
    assert np.allclose(counts.energies, [1, 3, 5, 7, 9, 11])
    for power, right in ((2, True), (2.1, False)):
        assert agrees(counts.by_run, np.log(np.diff(np.linspace(0, 1, 7) ** power))) == right
    cold = counts.heat_capacity(0.3)  # all within the first bin
    assert agrees(cold.by_run, 2) and not agrees(cold.by_run, 2.1)
    for temperature, reason in ((10, "states above"), (1e-4, "bins are too wide")):
        with pytest.warns(SamplingWarning, match=reason):
            assert math.isnan(counts.mean_energy(temperature).standard_error)

    with pytest.warns(SamplingWarning, match="no upper bound"):
        counts = density_of_states(system, 200_000, 2, 1)
    assert np.logaddexp.reduce(counts.log_volumes) == pytest.approx(0, abs=1e-12)


def test_the_interpreter_takes_the_same_path():
    compiled = density_of_states(coins(), 5_000, 2, 1, observables={"first": lambda c: c[0]})
    with pytest.warns(SpeedWarning, match="cannot compile") as caught:
        observables = {"first": Opaque(lambda c: c[0])}
        slow = density_of_states(coins(wrap=Opaque), 5_000, 2, 1, observables=observables)
    assert len(caught) == 1
    assert identical(compiled, slow)
    assert not identical(compiled, density_of_states(coins(), 5_000, 2, 2))


@pytest.mark.filterwarnings("ignore::ringwalk.SpeedWarning")
def test_a_constant_energy_and_a_state_without_axes():
    def flip(spin, _):
        spin[...] = -spin

    constant = System(lambda s: 3, 1, propose=Opaque(lambda s, rng: (0, 0)), apply=flip)
    counts = density_of_states(constant, 1000, 2, 1)
    assert (counts.energies.tolist(), counts.log_volumes.tolist()) == ([3], [0])
    assert counts.heat_capacity(1).value == 0


@pytest.mark.long
@pytest.mark.parametrize("size", [9, 16])
def test_gaussian_spin_glasses_get_levels_if_there_are_few_and_else_bins(size):
    upper = np.triu(np.random.default_rng(size).normal(size=(size, size)), 1)
    spins = exact_counts.all_states([-1.0, 1.0], size)
    levels = exact_counts.levels(-np.sum(spins @ upper * spins, axis=1))
    counts = density_of_states(user_systems.spin_glass(upper + upper.T), 10**6, RUNS, 1)
    assert (counts.bins is None) == (size == 9)
    assert counts.lowest_energy == pytest.approx(levels[0][0])
    temperatures = np.array([0.5, 1, 3])
    for scale, right in ((1, True), (1.05, False)):
        truth = exact_counts.heat_capacity(*levels, scale * temperatures)
        assert agrees(counts.heat_capacity(temperatures).by_run, truth) == right


@pytest.mark.long
def test_permutations():
    counts = density_of_states(user_systems.permutations(12), 10**6, RUNS, 1)
    energies, truth = exact_counts.inversions(12)
    assert np.array_equal(counts.energies, energies)
    assert agrees(counts.by_run, truth) and not agrees(counts.by_run, truth + 0.002 * energies)


@pytest.mark.long
def test_a_polymer_with_impossible_moves():
    energies, truth = exact_counts.hp_chain("HPHPPHHPHH")
    counts = density_of_states(user_systems.hp_chain("HPHPPHHPHH"), 300_000, RUNS, 1)
    assert np.exp(truth).sum() == pytest.approx(16_268)  # self-avoiding walks of nine steps
    assert np.array_equal(counts.energies, energies)
    truth -= np.logaddexp.reduce(truth)
    assert agrees(counts.by_run, truth) and not agrees(counts.by_run, truth + 0.05 * energies)


@pytest.mark.long
def test_an_alloy_with_swaps():
    def energy(atoms):
        return 0.3 * np.sum(atoms != np.roll(atoms, 1))

    def apply(atoms, move):
        atoms[move[0]], atoms[move[1]] = atoms[move[1]], atoms[move[0]]

    def propose(atoms, rng):  # swaps, looks, and swaps back
        move, before = (rng.integers(16), rng.integers(16)), energy(atoms)
        apply(atoms, move)
        change = energy(atoms) - before
        apply(atoms, move)
        return move, change

    ring = System(
        energy,
        np.arange(16) < 6,
        propose=propose,
        apply=apply,
        log_states=math.log(math.comb(16, 6)),
    )
    counts = density_of_states(ring, 200_000, RUNS, 1)
    truth = np.log([16 / k * math.comb(5, k - 1) * math.comb(9, k - 1) for k in range(1, 7)])
    assert np.allclose(counts.energies, 0.6 * np.arange(1, 7))
    assert agrees(counts.by_run, truth) and not agrees(counts.by_run, truth + 0.03)


@pytest.mark.intervals
def test_intervals_cover():
    from benchmarks.counting.coverage import coverage

    _, _, log_g, control, *capacities = coverage(ising(8), 300_000, 4, 100).mean(axis=0)
    assert min(log_g, *capacities) >= 0.9 > control
