"""The ways to define a system."""

import math
import threading

import numpy as np
import pytest
from montecarlo import agrees
from small_systems import (
    Opaque,
    coins,
    heads,
    identical,
    log_binomials,
    turn,
)

from benchmarks.problems import exact_counts
from ringwalk import InputError, SpeedWarning, System, density_of_states
from ringwalk.counting.system.definition import define
from ringwalk.counting.system.functions import Functions


@pytest.mark.long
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


def flip_some(c, rng):
    """Turns a coin to heads twice as often as to tails."""
    i = rng.integers(len(c))
    if c[i] == 1 and rng.random() < 0.5:
        return None
    turn(c, i)
    return math.log(2) * (1 - 2 * c[i])


def flip_two(c, rng):
    for _ in range(rng.integers(1, 3)):
        turn(c, rng.integers(len(c)))


def moved_coins(move, energy=heads):
    return System(energy, np.zeros(6, int), move=move, log_states=6 * math.log(2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("move", [flip_two, pytest.param(flip_some, marks=pytest.mark.long)])
def test_one_function_that_moves_a_copy_is_compiled_and_walks_as_in_python(move):
    system = moved_coins(move)
    counts = density_of_states(system, 50_000, 10, 1)
    assert agrees(counts.by_run, log_binomials(6))
    assert not agrees(counts.by_run, log_binomials(6) + 0.05 * (np.arange(7) - 3))
    with pytest.warns(SpeedWarning, match="cannot compile the move,"):
        slow = density_of_states(moved_coins(Opaque(move)), 3000, 2, 1)
    assert identical(slow, density_of_states(system, 3000, 2, 1))


@pytest.mark.filterwarnings("ignore:numba cannot compile")
def test_a_step_calls_the_energy_once():
    calls = {"energy": 0, "move": 0}

    def counting(name, function):
        def counted(*arguments):
            calls[name] += 1
            return function(*arguments)

        return Opaque(counted)

    system = moved_coins(counting("move", flip_two), counting("energy", heads))
    density_of_states(system, 30_000, 1, 1)
    assert 30_000 < calls["move"] < calls["energy"] < 1.2 * calls["move"]


@pytest.mark.long
@pytest.mark.filterwarnings("error")
def test_a_move_of_many_sites_with_data_and_impossible_states():
    def energy(order, forbidden):
        inversions = sum([np.sum(order[:i] > order[i]) for i in range(6)])
        return math.inf if order[0] == forbidden else inversions

    def reverse(order, rng, forbidden):
        i, j = rng.integers(7), rng.integers(7)
        order[i:j] = order[i:j][::-1].copy()

    counts = density_of_states(System(energy, np.arange(6), move=reverse, data=5), 100_000, 10, 1)
    ways = np.convolve(np.exp(exact_counts.inversions(5)[1]), np.ones(5))
    assert agrees(counts.by_run, np.log(ways / 600)) and not agrees(
        counts.by_run, np.log(ways / 720)
    )


@pytest.mark.filterwarnings("ignore:numba cannot compile")
@pytest.mark.parametrize(
    ("move", "message"),
    [
        (lambda c, rng: 1 - c, "must change the state in place"),
        (lambda c, rng: True, "must change the state in place"),
        (lambda c, rng: math.nan, "log q ratio is NaN"),
    ],
)
def test_mistakes_of_a_move_are_named(move, message):
    with pytest.raises(InputError, match=message):
        density_of_states(moved_coins(move, Opaque(heads)), 1000, 1, 1)


@pytest.mark.parametrize("moves", ["propose and apply", "move"])
def test_an_energy_that_cannot_be_compiled_gets_a_warning_and_one_thread(moves):
    threads = set()

    def energy(c):
        threads.add(threading.current_thread().name)
        return c.sum()

    system = moved_coins(flip_two, energy) if moves == "move" else coins(6, energy=energy)
    with pytest.warns(SpeedWarning, match="cannot compile the energy"):
        counts = density_of_states(system, 5000, 8, 1, workers=4)
    assert agrees(counts.by_run, log_binomials(6))
    assert not agrees(counts.by_run, log_binomials(6) + 0.2 * (np.arange(7) - 3))
    assert threads <= {"MainThread", "ringwalk"}  # those of a pool are numbered


def test_the_warning_names_the_line_that_numba_cannot_compile():
    def swap(c, rng):
        i, j = rng.choice(6, 2, replace=False)
        c[i], c[j] = 1 - c[j], c[i]

    line = rf"line {swap.__code__.co_firstlineno + 1} of .*test_definition.py: `i, j = rng.choice"
    with pytest.warns(SpeedWarning, match=f"No implementation of choice.*{line}"):
        Functions(system := moved_coins(swap), define(system), {})


def test_the_warning_names_a_line_of_a_function_that_the_energy_calls():
    def as_text(c):
        return np.array2string(c).count("1")

    line = rf"line {as_text.__code__.co_firstlineno + 1} of .*: `return np.array2string"
    with pytest.warns(SpeedWarning, match=line):
        Functions(system := moved_coins(flip_two, lambda c: as_text(c) + 1), define(system), {})


@pytest.mark.filterwarnings("ignore:numba cannot compile")
def test_a_buffer_between_propose_and_apply_is_pointed_to_move():
    buffer = np.zeros(8, int)

    def propose(c, rng):
        buffer[:] = c ^ (rng.random(8) < 0.2)
        return 0, buffer.sum() - c.sum()

    def apply(c, _):
        c[:] = buffer

    with pytest.raises(InputError, match=r"cannot share a buffer.*move="):
        density_of_states(coins(propose=propose, apply=apply, wrap=Opaque), 10_000, 1, 1)
