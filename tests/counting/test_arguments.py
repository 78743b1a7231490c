"""Bad input."""

import math

import numpy as np
import pytest
from small_systems import (
    Opaque,
    ising,
    turn,
    turn_one,
)

import ringwalk
from ringwalk import InputError, density_of_states

pytestmark = pytest.mark.filterwarnings("ignore:numba cannot compile")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 10}, "steps must be"),
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"energy_range": (3, 1)}, "energy_range must be"),
        ({"energy_range": 3}, "energy_range must be"),
        ({"energy_range": (100, 200)}, "counted no state .* found energies from"),
        ({"bins": [0, 2, 1]}, "increasing edges"),
        ({"bins": [0, 1], "energy_range": (0, 1)}, "leave out energy_range"),
        ({"bins": 0}, "bins must be"),
        ({"observables": np.sum}, "functions by name"),
        ({"observables": {"m": Opaque(lambda s: s)}}, "'m' must be one real number"),
        ({"along": np.sum}, "needs a temperature"),
        ({"temperature": 1}, "goes with along"),
        ({"along": "m", "temperature": 1}, "along must be a function"),
        ({"along": np.sum, "temperature": 0}, "one positive number"),
        ({"along": np.sum, "temperature": [1, 2]}, "one positive number"),
        ({"along": Opaque(lambda s: s), "temperature": 1}, "`along` must be one real number"),
        ({"along": Opaque(lambda s: math.nan), "temperature": 1}, "`along` is NaN"),
        ({"checkpoint": 3}, "must be the path"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        density_of_states(ising(4), **{"steps": 1000, "runs": 1, "seed": 1} | options)


@pytest.mark.parametrize(
    "options",
    [
        {"start": "up"},
        {"start": []},
        {"start": [math.nan]},
        {"start": np.ma.masked_equal([1, 2], 2)},
        {"propose": None},
        {"move": turn},
        {"log_states": 2**256},
        {"log_states": math.nan},
    ],
)
def test_bad_systems(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ringwalk.System(np.sum, **{"start": [0], "propose": turn_one, "apply": turn} | options)
