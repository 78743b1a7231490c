"""`from_pymc`, with the real PyMC."""

import datetime
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from montecarlo import covers, within
from scipy import integrate, special, stats

import ringwalk

pm = pytest.importorskip("pymc")
# PyTensor imports it late, and that fails once bilby has listed the installed packages.
pytest.importorskip("setuptools")
pytestmark = pytest.mark.long
COUNTS = np.array([7, 1, 4])


@pytest.fixture(scope="module")
def model():
    """Three independent parts: a root with two signs, a positive rate, and a simplex."""
    with pm.Model():
        root, rate = pm.Normal("root", 0.5, 2), pm.Gamma("rate", 2, 1)
        shares = pm.Dirichlet("shares", np.ones(3))
        pm.Normal("y", pm.Deterministic("square", root**2), 0.2, observed=4.0)
        pm.Poisson("k", rate, observed=5)
        pm.Multinomial("counts", COUNTS.sum(), shares, observed=COUNTS)
        return ringwalk.from_pymc()


def test_the_evidence_and_the_draws_on_the_models_own_scales(model):
    def joint(root):
        return stats.norm.pdf(root, 0.5, 2) * stats.norm.pdf(4.0, root**2, 0.2)

    left, right = (integrate.quad(joint, *ends)[0] for ends in ((-3, -1), (1, 3)))
    truth = math.log((left + right) * stats.nbinom.pmf(5, 2, 0.5) / special.comb(14, 2))
    result = ringwalk.infer(model, effective_draws=3000, seed=1)
    assert covers(result.log_z, truth) and abs(result.log_z.value - truth) < 0.05
    assert not covers(result.log_z, truth + math.log(right / (left + right)))
    assert result.names == ("root", "rate", "shares[0]", "shares[1]", "shares[2]", "square")
    assert covers(result.expect(lambda x: x[:, 1:5]), [3.5, *((COUNTS + 1) / 15)])
    assert covers(result.modes[0].mass, right / (left + right))
    draws = result.to_arviz(50).posterior
    assert draws["shares"].shape == (4, 50, 3)
    np.testing.assert_allclose(draws["square"], draws["root"] ** 2)


def test_workers_and_threads_change_nothing(model):
    first, second = (ringwalk.infer(model, effective_draws=300, seed=2, workers=n) for n in (1, 2))
    with ThreadPoolExecutor(4) as pool:
        third = ringwalk.infer(model, effective_draws=300, seed=2, pool=pool)
    assert first.log_z.value == second.log_z.value == third.log_z.value


def test_an_angle_and_ordered_means_have_the_evidence_of_their_data():
    with pm.Model():
        angle = pm.VonMises("angle", 3, 2)
        pm.VonMises("y", angle, 20, observed=-3.1)
        pm.Normal("means", shape=2, transform=pm.distributions.transforms.ordered, initval=[0, 1])
        result = ringwalk.infer(ringwalk.from_pymc(), effective_draws=1000, seed=1)
    joint = abs(2 * np.exp(3j) + 20 * np.exp(-3.1j))
    truth = math.log(special.i0(joint) / (2 * math.pi * special.i0(2) * special.i0(20)))
    assert covers(result.log_z, truth) and not covers(result.log_z, truth - math.log(2))
    assert len(result.modes) == 1  # although it lies across ±π
    assert any("because of means" in note for note in result.notes)


def test_lkj_priors_alone_have_an_evidence_of_one():
    with pm.Model():
        pm.LKJCorr("r", n=2, eta=2)
        spread = pm.Exponential.dist(1.5)
        pm.LKJCholeskyCov("x", n=2, eta=1, sd_dist=spread, compute_corr=False)
        result = ringwalk.infer(ringwalk.from_pymc(), effective_draws=500, seed=1)
    assert covers(result.log_z, 0) and not covers(result.log_z, 2 * math.log(4 / 3))
    assert covers(result.expect(lambda x: x[:, result.names.index("x[0]")]), 1 / 1.5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_predictions_come_from_the_posterior_also_after_saving(tmp_path):
    y = np.array([10.0, 20.0])
    coords = {
        "group": ["u", "v"],
        "day": [datetime.date(2020, 1, 1)],
        "hour": pd.date_range("2020-01-01", periods=1),
        "month": pd.period_range("2020-01", periods=2, freq="M"),
        "unused": [("a", 1), ("b", 2)],
    }
    with pm.Model(coords=coords) as model:
        spread, weight = pm.Data("spread", 30.0), pm.Data("weight", np.ones(2), dims="group")
        a = pm.Normal("a", 0, spread, dims=("day", "hour", "group"))
        pm.Deterministic("long", a.sum() * np.arange(201))
        pm.Deterministic("short", a.sum())
        pm.Normal("y", a[0, 0] * weight, 1, observed=y, dims="group")
    result = ringwalk.infer(ringwalk.from_pymc(model), effective_draws=500, seed=1)
    assert result.names == ("a[0,0,0]", "a[0,0,1]", "short")
    [of_labels, of_room] = result.notes
    assert "coords of month as text" in of_labels and "leaves out long." in of_room

    def predicts(trace):
        drawn = pm.sample_posterior_predictive(trace, model, random_seed=1, progressbar=False)
        values = drawn.posterior_predictive["y"].values.reshape(-1, 2)
        return within(values.mean(axis=0), math.sqrt(3 / len(values)), y * 900 / 901)

    result.save(tmp_path / "saved")
    trace = ringwalk.load(tmp_path / "saved").to_arviz(50)
    assert trace.posterior["a"].dims == ("chain", "draw", "day", "hour", "group")
    assert trace.observed_data["y"].sel(group="v") == 20 and trace.constant_data["spread"] == 30
    assert predicts(trace)
    pm.set_data({"weight": [1.0, 1.1]}, model)
    assert not predicts(trace)
