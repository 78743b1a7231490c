"""What `from_pymc` makes of a prior, before any sampling. A benchmark samples all these priors."""

import math

import numpy as np
import pytest
from montecarlo import within
from scipy import special, stats

import ringwalk

pm = pytest.importorskip("pymc")
pytest.importorskip("setuptools")  # see test_pymc.py
pytestmark = pytest.mark.long
NODES, WEIGHTS = special.roots_hermitenorm(9)


@pytest.fixture(autouse=True)
def without_a_c_compiler():
    """PyTensor would compile each constant that it folds."""
    import pytensor

    with pytensor.config.change_flags(cxx=""):
        yield


def model_of(prior):
    from benchmarks.problems.pymc_priors import PRIORS

    with pm.Model() as model:
        PRIORS[prior]()
    return model


def mass_of(model):
    from ringwalk.bridges.pymc_prior import examine

    return examine(model).mass


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        ("Flat", "prior of x is improper"),
        ("Censored", "prior of x puts mass on single values"),
        ("HurdleGamma", "prior of x puts mass on single values"),
        ("CustomDist, clipped", "prior of x puts mass on single values"),
        ("CustomDist, no constant", r"density of x is not that of its draws.* 1\.8[1-6]"),
        ("Dirichlet, no transform", "x lies on a surface"),
        ("LKJCholeskyCov, negative sd", "sd_dist of x"),
        ("Gamma, vague", "prior of x round"),
    ],
)
def test_priors_without_an_evidence_are_refused_by_name(prior, cause):
    with pytest.raises(ringwalk.InputError, match=cause):
        ringwalk.from_pymc(model_of(prior))


def test_a_discrete_variable_is_refused_by_name():
    with pm.Model():
        pm.Poisson("a", 2)
        with pytest.raises(ringwalk.InputError, match="a must be continuous"):
            ringwalk.from_pymc()


def chance_of_order(means, spread):
    """Of independent normals, by integrating one after the other."""
    grid, step = np.linspace(min(means) - 8 * spread, max(means) + 8 * spread, 4001, retstep=True)
    below = np.ones_like(grid)
    for mean in means:
        density = below * stats.norm.pdf(grid, mean, spread) * step
        below = np.cumsum(density) - density / 2
    return below[-1]


WITH_A_PARENT = np.average(
    [chance_of_order([-1, 0, 1], math.exp(0.3 * z)) for z in NODES], weights=WEIGHTS
)


@pytest.mark.parametrize(
    ("prior", "truth"),
    [
        ("CustomDist", 1),
        ("ordered rows", 1 / 4),
        ("ordered, equal with a parent", 1 / 6),
        ("ordered, unequal", chance_of_order([0, 1, 2, 3], 2)),
        ("ordered, unequal with a parent", WITH_A_PARENT),
        ("ordered simplex", 1 / 2),  # PyMC orders all entries but the last
        ("Normal, log transform", stats.norm.cdf(0.5)),
    ],
)
def test_the_mass_that_a_transform_leaves_of_a_prior(prior, truth):
    log, error = mass_of(model_of(prior))
    error = max(error, 1e-12)
    assert within(log, error, math.log(truth), 15)
    assert not within(log, error, math.log(truth) + 0.05, 15)


def test_an_order_that_no_single_draw_would_have_is_measured():
    means = np.linspace(-2, 2, 12)
    with pm.Model() as model:
        pm.Normal("x", means, 10, transform=pm.distributions.transforms.ordered, initval=means)
    log, error = mass_of(model)
    assert within(log, error, math.log(chance_of_order(means, 10)), 15) and error < 0.01
    assert not within(log, error, -math.lgamma(13), 15)


@pytest.mark.parametrize("prior", ["CAR", "AsymmetricLaplace"])
def test_a_density_over_its_mass_is_the_true_one_away_from_its_centre(prior):
    from benchmarks.problems.pymc_priors import CHAIN

    law, point = {
        "CAR": (
            stats.multivariate_normal(cov=np.linalg.inv(2 * np.diag([1, 2, 1]) - CHAIN)),
            np.array([0.3, -1.0, 2.0]),
        ),
        "AsymmetricLaplace": (stats.laplace_asymmetric(2, 1, 1 / 3), -0.7),
    }[prior]
    model = model_of(prior)
    theirs = pm.logp(model["x"], point).eval()
    assert theirs - mass_of(model).log == pytest.approx(law.logpdf(point))


@pytest.mark.parametrize("rows", [1, 2])
def test_an_observed_autoregression_gets_its_constant(rows):
    from benchmarks.problems.pymc_priors import CHAIN
    from ringwalk.bridges.pymc_prior import examine

    data = np.array([[0.3, -1.0, 2.0], [1.0, 0.5, 0.2]])[:rows].squeeze()
    with pm.Model() as model:
        mean = pm.Normal("mean")
        pm.CAR("y", mu=mean * np.ones(3), W=CHAIN, alpha=0.5, tau=2, observed=data)
    law = stats.multivariate_normal(np.ones(3), np.linalg.inv(2 * np.diag([1, 2, 1]) - CHAIN))
    theirs = model.compile_fn(model.observedlogp, mode="FAST_COMPILE")({"mean": 1.0})
    assert theirs != pytest.approx(law.logpdf(data).sum())
    assert theirs - examine(model).likelihood_excess == pytest.approx(law.logpdf(data).sum())
