"""Values that are not those of the user's function, and failures that could be misread."""

import math
import os
import sys
import threading
import time
import types
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from fitted.plain_models import LOG_Z, PRIOR, SMALL, Counted, interpreted, two_modes
from montecarlo import covers
from scipy import stats

from ringwalk import InputError, Model, SamplingWarning, Target, infer
from ringwalk.fitted.evaluate import checks

pytestmark = pytest.mark.filterwarnings("error::ringwalk.SamplingWarning")


def rows(function, prior=PRIOR):
    return Model(function, prior, vectorized=True)


class Elsewhere:
    """A pool in which `where.remote` is true."""

    where = types.SimpleNamespace(remote=False)

    def map(self, function, tasks):
        self.where.remote = True
        try:
            return list(map(function, tasks))
        finally:
            self.where.remote = False


@pytest.mark.parametrize(
    "there",
    [
        lambda x: two_modes(x - 1),  # a setting is lost
        lambda x: two_modes((x + 1e6).astype("f4").astype(float) - 1e6),  # and so is precision
        lambda x: two_modes(x) + (np.abs(x[:, 0] + 4) < 0.7),  # only in the lighter mode
    ],
)
def test_workers_that_compute_something_else_stop_the_run(there, tmp_path):
    model = rows(lambda x: there(x) if Elsewhere.where.remote else two_modes(x))
    options = {"checkpoint": tmp_path / "run", **SMALL}
    with pytest.raises(InputError, match=r"workers do not.*x = \[.*gave.*here it is.*usual causes"):
        infer(model, pool=Elsewhere(), **options)
    assert covers(infer(model, **options).log_z, LOG_Z)  # their values were not kept


def test_without_the_check_that_answer_is_wrong(monkeypatch):
    monkeypatch.setattr(checks.Checks, "_compare", lambda *_, **__: 0)
    model = rows(lambda x: two_modes(x) + Elsewhere.where.remote * (np.abs(x[:, 0] + 4) < 0.7))
    assert not covers(infer(model, pool=Elsewhere(), **SMALL).log_z, LOG_Z)


def test_threads_that_share_a_scratch_value_stop_the_run():
    shared, meeting = {}, threading.Barrier(2)

    def unsafe(x):
        shared["x"] = x
        if threading.current_thread() is not threading.main_thread():
            time.sleep(0.002)  # so that each task is one point
            try:
                meeting.wait(0.05)
            except threading.BrokenBarrierError:
                meeting.reset()
        return two_modes(shared["x"])

    with ThreadPoolExecutor(2) as pool, pytest.raises(InputError, match="state that threads"):
        infer(interpreted(unsafe), pool=pool, max_evaluations=600, seed=1)


@pytest.mark.long
def test_a_setting_that_new_processes_lack_stops_the_run(tmp_path, monkeypatch):
    (tmp_path / "settable.py").write_text("AT = 0.0\ndef f(x):\n    return -(x[0] - AT) ** 2\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    import settable

    settable.AT = 1.0
    model = interpreted(settable.f, [(-9, 9)])
    with pytest.raises(InputError, match="a module's globals"):
        infer(model, workers=2, **SMALL)
    assert covers(infer(model, **SMALL).expect(lambda x: x[:, 0]), 1)


def constrained(x):
    return np.where(x[:, 1] > 0.25, -np.inf, two_modes(x))


@pytest.mark.parametrize("draws", [300, 3000])
@pytest.mark.parametrize(("before", "after"), [(two_modes, constrained), (constrained, two_modes)])
def test_a_checkpoint_refuses_a_constraint_that_has_come_or_gone(before, after, draws, tmp_path):
    infer(rows(before), checkpoint=tmp_path / "run", **SMALL)
    stored = (tmp_path / "run").read_bytes()
    with pytest.raises(InputError, match="belongs to another likelihood"):
        infer(rows(after), checkpoint=tmp_path / "run", effective_draws=draws)
    assert (tmp_path / "run").read_bytes() == stored


def test_the_checks_take_at_most_64_evaluations(monkeypatch):
    checked = infer(rows(function := Counted()), **SMALL)
    monkeypatch.setattr(checks.Checks, "_compare", lambda *_, **__: 0)
    assert 0 < function.calls - infer(rows(two_modes), **SMALL).evaluations <= 64
    assert checked.evaluations == function.calls


@pytest.mark.parametrize("offset", [0.0, 0.1])
def test_single_precision_is_neither_random_nor_a_difference(offset):
    rng = np.random.default_rng(0)
    design = rng.normal(size=(3, 500)).astype("f4")
    y = (design.sum(axis=0) / 5 + rng.normal(size=500)).astype("f4")

    def single(x):  # a batch of another size is summed in another order
        squares = (x.astype("f4") @ design - y) ** 2
        return -(squares.sum(axis=1) if len(x) > 2 else squares.cumsum(axis=1)[:, -1]) / 2

    model = rows(lambda x: single(x).astype(float) + offset, [(-2, 2)] * 3)
    assert not infer(model, pool=Elsewhere(), **SMALL).warnings


def test_a_function_that_depends_on_its_batch_is_reported():
    with pytest.warns(SamplingWarning, match="random, or keeps state"):
        infer(rows(lambda x: two_modes(x) + (len(x) < 3)), **SMALL)


@pytest.mark.parametrize(("centre", "error"), [(7, ValueError), (-6.5, FloatingPointError)])
def test_a_far_row_that_raises_takes_no_other_with_it(centre, error):
    warnings.filterwarnings("ignore", "some modes were reached")  # no scout goes so far
    height, calls = centre**2 / 2 + 1.5, []

    def log_likelihood(x):
        calls.append(len(x))
        if (np.abs(x) > 9).any():
            raise error("outside the table")
        return np.logaddexp(-((x[:, 0] / 0.3) ** 2) / 2, height - 50 * (x[:, 0] - centre) ** 2)

    near, far = 0.3 / 1.09**0.5, 0.1 / 1.01**0.5 * math.exp(height - centre**2 / 2.02)
    result = infer(rows(log_likelihood, [stats.norm()]), effective_draws=2000, seed=1)
    assert covers(result.log_z, math.log(near + far)) and not covers(result.log_z, math.log(near))
    assert sum(calls) == result.evaluations and "far from any mass" in result.notes[0]


@pytest.mark.filterwarnings("ignore::ringwalk.SpeedWarning")
@pytest.mark.parametrize(
    ("target", "start", "cause"),
    [
        (Target(lambda x: np.sum((x - np.ones(3)) ** 2), 2), [0, 0], "could not be broadcast"),
        (interpreted(lambda x: float("n/a"), [stats.norm()]), [30], "could not convert"),
    ],
)
def test_a_bug_at_the_start_is_shown_as_it_is(target, start, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        infer(target, start=start, **SMALL)
    assert "at x = [" in caught.value.__notes__[0]


def test_an_exception_in_compiled_code_comes_with_its_point():
    def positive(x):
        if x[1] > 0.9:
            raise ValueError("not positive definite")
        return -x[1] * x[1]

    with pytest.raises(ValueError, match="positive definite") as caught:
        infer(Model(positive, [3, (-1, 1)]), **SMALL)
    assert "at x = [3.0, 0.9" in caught.value.__notes__[0]
    with pytest.raises(IndexError) as caught:
        infer(Model(lambda x: -x[int(x[0] > 0.9)], [(-1, 1)]), **SMALL)
    assert "at x = [0.9" in caught.value.__notes__[0]
