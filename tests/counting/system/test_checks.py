"""Wrong functions, and compiled code that differs from Python."""

import math

import numpy as np
import pytest
from montecarlo import agrees
from small_systems import Opaque, coins, log_binomials, turn, turn_one

from ringwalk import InputError, SamplingWarning, SpeedWarning, System, density_of_states

pytestmark = pytest.mark.filterwarnings("ignore:numba cannot compile")
MANY = 60  # coins. The first steps, which are all checked, never come near 57 heads.


def wrong_sign(c, rng):
    i, change = turn_one(c, rng)
    return i, -change


def wrong_far_away(c, rng):
    i, change = turn_one(c, rng)
    return i, change * (2 if c.sum() == 57 and change < 0 else 1)


def alters(c, rng):
    i, change = turn_one(c, rng)
    c[i] = 1 - c[i]
    return i, change


def nan_far_away(c, rng):
    i, change = turn_one(c, rng)
    return i, math.nan if c.sum() == 57 else change


def fails_far_away(c, rng):
    i, change = turn_one(c, rng)
    return i, change + 0 * c[MANY * (c.sum() == 57)]


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({"propose": wrong_sign}, r"of -?1 for the move \d.*changes by -?1.*sign is wrong.*is \["),
        ({"propose": alters}, "propose altered the state"),
        ({"propose": lambda c, rng: 3}, r"propose must return \(move, change"),
        ({"propose": lambda c, rng: (0, math.nan)}, "change of energy is NaN for the move 0"),
        ({"propose": lambda c, rng: (0, -math.inf)}, "change of energy is -inf"),
        ({"propose": lambda c, rng: (0, 1, math.nan)}, "log q ratio is NaN"),
        ({"apply": lambda c, i: 1 - c}, "must change it in place"),
        ({"energy": lambda c: math.nan}, "energy is NaN at the state"),
        ({"energy": lambda c: math.inf}, "start cannot occur"),
        ({"energy": lambda c: c}, "one real number"),
        ({"energy": lambda c: math.inf if c[0] else c.sum()}, r"return a change of \+inf"),
    ],
)
def test_mistakes_are_named(functions, message):
    with pytest.raises(InputError, match=message):
        density_of_states(coins(**functions, wrap=Opaque), 10_000, 1, 1)


@pytest.mark.parametrize(
    ("propose", "error", "message"),
    [
        (wrong_far_away, InputError, r"of -2 for the move \d+, but .* by -1, from 57 to 56"),
        (nan_far_away, InputError, "change of energy is NaN for the move"),
        pytest.param(fails_far_away, IndexError, "60", marks=pytest.mark.long),
    ],
)
def test_a_rare_mistake_in_compiled_code_is_traced_to_its_move(propose, error, message):
    with pytest.raises(error, match=message):
        density_of_states(coins(MANY, propose=propose), 10**6, 1, 1)


TWO = 2


def test_where_numba_differs_python_is_counted():
    def energy(c):  # numba makes the power of an integer 0
        return c.sum() * TWO**-1

    def propose(c, rng):
        i, change = turn_one(c, rng)
        return i, change * TWO**-1

    with pytest.warns(SpeedWarning, match="compiling changes .* Python gives") as caught:
        counts = density_of_states(coins(4, energy=energy, propose=propose), 3000, 8, 1)
    assert len(caught) == 1
    assert counts.energies.tolist() == [0, 0.5, 1, 1.5, 2]
    assert agrees(counts.by_run, log_binomials(4))
    assert not agrees(counts.by_run, np.log(np.full(5, 16 / 5)))


@pytest.mark.long
def test_a_difference_far_from_the_start_is_found_afterwards():
    def energy(c):
        return -c.sum() - (c.sum() == 24) * TWO**-1

    def propose(c, rng):
        i, other = rng.integers(24), c.copy()
        turn(other, i)
        return i, energy(other) - energy(c)

    with pytest.warns(SpeedWarning, match="Python gives -24.5 and numba gives -24"):
        counts = density_of_states(coins(24, energy=energy, propose=propose), 100_000, 1, 1)
    assert counts.energies[0] == -24.5


def test_small_integers_that_overflow_in_python_are_taken_as_meant():
    def energy(c):
        total = 0
        for each in c:
            total += 40 * each
        return total

    def propose(c, rng):
        i = rng.integers(8)
        return i, 40 - 80 * c[i]

    system = System(energy, np.ones(8, np.int8), propose=propose, apply=turn)
    counts = density_of_states(system, 20_000, 2, 1)
    assert counts.energies.tolist() == list(range(0, 321, 40))
    assert "overflow" in counts.notes[0]


def test_random_functions_get_a_warning():
    own = np.random.default_rng(1)
    for functions, message in (
        ({"energy": lambda c: c.sum() + own.normal()}, "the energy is random"),
        ({"propose": lambda c, rng: turn_one(c, own)}, "something other than `rng`"),
    ):
        with pytest.warns(SamplingWarning, match=message):
            counts = density_of_states(coins(4, **functions, wrap=Opaque), 2000, 1, 1)
        assert message in counts.warnings[0]
