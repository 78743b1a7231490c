"""The in-line variates are NumPy's own, value for value."""

import numpy as np
import pytest

from ringwalk.native.jit import kernel
from ringwalk.native.variates import exponential, normal, uniform
from ringwalk.seeds import generator

METHODS = ("random", "standard_normal", "standard_exponential")


@kernel
def fill(kinds, values, rng):
    for k, kind in enumerate(kinds):
        values[k] = uniform(rng) if kind == 0 else normal(rng) if kind == 1 else exponential(rng)


def ours_and_a_twin(kinds):
    rng, values = generator(1), np.empty(len(kinds))
    fill(kinds, values, rng)
    return values, rng, generator(1)


@pytest.mark.parametrize("kind", range(3), ids=METHODS)
def test_a_long_stream(kind):
    """Long enough to enter the tail of each ziggurat hundreds of times."""
    values, rng, twin = ours_and_a_twin(np.full(1_000_000, kind))
    np.testing.assert_array_equal(values, getattr(twin, METHODS[kind])(len(values)))
    np.testing.assert_equal(rng.bit_generator.state, twin.bit_generator.state)


def test_the_three_in_any_order():
    kinds = generator(2).integers(3, size=20_000)
    values, rng, twin = ours_and_a_twin(kinds)
    np.testing.assert_array_equal(values, [getattr(twin, METHODS[kind])() for kind in kinds])
    np.testing.assert_equal(rng.bit_generator.state, twin.bit_generator.state)
