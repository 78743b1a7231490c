"""Bad input is refused with its cause, and good input is left alone."""

import math
import random
import re
import tracemalloc

import numpy as np
import pytest

import ringwalk
from ringwalk import Ladder, Target, sample
from ringwalk.targets import GaussianMixture

NORMAL = GaussianMixture([[0.0, 0.0]])
WHOLE = Ladder([0.0, 3.0], [1.0, 4.0], 2.0)


class Interpreted:
    """Numba refuses an object at once, which spares these tests the compiler."""

    def __init__(self, function):
        self.function = function

    def __call__(self, *arguments):
        return self.function(*arguments)


pytestmark = pytest.mark.filterwarnings("ignore::ringwalk.SpeedWarning")


@pytest.mark.parametrize("wrap", [Interpreted, lambda f: f], ids=["interpreted", "compiled"])
@pytest.mark.parametrize("value, word", [(math.nan, "NaN"), (-math.inf, "-inf")])
def test_a_useless_energy_is_reported_with_its_point(value, word, wrap):
    target = Target(wrap(lambda x: value if x[0] > 3 else x[0] ** 2 / 2), 1)
    for ladder in (None, WHOLE):
        with pytest.raises(ValueError, match=f"energy is {word} at x") as error:
            sample(target, n=1000, start=[0], seed=1, ladder=ladder)
        assert float(re.search(r"\[(.*?)\]", str(error.value))[1]) > 3


def test_a_nan_that_only_extreme_heat_meets_is_a_warning_with_its_point():
    target = Target(Interpreted(lambda x: math.nan if abs(x[0]) > 2000 else x[0] ** 2 / 2), 1)
    with pytest.warns(ringwalk.SamplingWarning, match=r"distant modes ended early.*NaN at x = \["):
        sample(target, n=300, start=[0], seed=1, runs=1)


class Mine(Exception):
    pass


def raising(x):
    if x[0] > 3:
        raise Mine("too far")
    return x[0] ** 2 / 2


@pytest.mark.parametrize("energy", [raising, Interpreted(raising)], ids=["compiled", "interpreted"])
def test_the_users_exception_reaches_the_user(energy):
    target = Target(energy, 1)
    for ladder in (None, WHOLE):
        with pytest.raises(Mine, match="too far"):
            sample(target, n=1000, start=[0], seed=1, ladder=ladder, threads=2)


@pytest.mark.parametrize(
    "energy, options, cause",
    [
        (lambda x: np.append(x, x), {}, "must be a scalar"),
        (lambda x: np.ma.masked, {}, "must be a scalar"),
        (lambda x: None, {}, "must be a scalar"),
        (lambda x: [1.0, [2.0]], {}, "must be a scalar"),
        (lambda x: 1j, {}, "must be a scalar"),
        (lambda x: math.inf, {}, "outside the support"),
        (lambda x: 0.0, {"bounds": (1, 2)}, "outside the support"),
        (lambda x: 0.0, {}, "no finite integral"),
        (lambda x: -(x[0] ** 2), {}, "check the sign"),
        (lambda x: 0.0, {"proposal": Interpreted(lambda x, t, rng: x)}, "proposal must return"),
    ],
)
def test_bad_functions(energy, options, cause):
    with pytest.raises(ValueError, match=cause):
        sample(Target(Interpreted(energy), 1, **options), n=300, start=[0.0], seed=1)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"start": [0.0]}, "length 2"),
        ({"start": [0.0], "ladder": Ladder(starts=[[0, 0]])}, "length 2"),
        ({"start": [0.0, math.nan]}, "finite"),
        ({"start": None}, "no default start"),
        ({"algorithm": "mcss"}, "Did you mean 'mcs'"),
        ({"n": 0}, "n must be"),
        ({"n": 2.5}, "n must be"),
        ({"runs": 0}, "runs must be"),
        ({"threads": 0}, "threads must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 1, "threads": 1}, "only one of them"),
        ({"seed": -1}, "seed must be"),
        ({"ladder": {"temperatures": [1, 2]}}, "ringwalk.Ladder"),
        ({"ladder": Ladder(starts=[[0, 0, 0]])}, "starts must have length 2"),
        ({"ladder": Ladder(scales=[[1, 1, 1]])}, "3 columns"),
        ({"target": lambda x: 0.0}, "ringwalk.Target"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        sample(**{"target": NORMAL, "n": 300, "start": [0.0, 0.0], "seed": 1} | options)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"temperatures": [1, 4, 2]}, "sorted"),
        ({"energies": [1, 1]}, "sorted"),
        ({"temperatures": [2, 4]}, "T_0 = 1"),
        ({"temperatures": [1, 2], "scales": [1, 2, 3]}, "one for each"),
        ({"scales": 0}, "positive"),
        ({"centres": [[0], [1]]}, "centres and widths"),
        ({"centres": [[0]], "widths": [[1]]}, "centres and widths"),
    ],
)
def test_bad_ladders(options, cause):
    with pytest.raises(ValueError, match=cause):
        Ladder(**options)


@pytest.mark.parametrize("ladder", [None, WHOLE])
def test_a_run_too_large_for_memory_is_refused_before_it_allocates(ladder, monkeypatch):
    monkeypatch.setattr("ringwalk.chains.limits.available_memory", lambda: 10**9)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="GB of memory"):
            sample(NORMAL, n=10**8, start=[0, 0], seed=1, ladder=ladder)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_the_callers_arrays_and_global_generators_are_left_alone():
    start, temperatures = np.zeros(2), np.array([1.0, 3.0])
    before = random.getstate(), repr(np.random.get_state())  # noqa: NPY002
    ladder = Ladder(temperatures=temperatures)
    result = sample(NORMAL, n=5000, start=start, seed=1, ladder=ladder, runs=1)
    first = result.expect(lambda x: x[:, 0]).value
    result.expect(lambda x: np.add(x, 1, out=x))
    result.draws(10)[:] = 0
    assert result.expect(lambda x: x[:, 0]).value == first
    assert (random.getstate(), repr(np.random.get_state())) == before  # noqa: NPY002
    assert start.tolist() == [0, 0] and start.flags.writeable and temperatures.flags.writeable
