"""Priors of every form, and a model under `sample`."""

import math
import pickle

import numpy as np
import pytest
from montecarlo import covers
from scipy import special, stats

import ringwalk
from ringwalk import InputError, Model

Z = np.linspace(-7.5, 7.5, 601)


def flat(x):
    return 0.0


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(3, 1e-6),
        stats.cauchy(),
        stats.loguniform(1e-30, 1e30),
        stats.invgamma(3, scale=20),
        stats.beta(0.3, 4),
        stats.triang(0.3),
        stats.binom(10, 0.3),
    ],
    ids=lambda law: law.dist.name,
)
def test_the_table_has_scipys_quantiles(law):
    exact = np.where(Z < 0, law.ppf(special.ndtr(Z)), law.isf(special.ndtr(-Z)))
    ours = Model(flat, [law])._shown(Z[:, None])[:, 0]
    nearby = np.abs(
        exact[np.minimum(np.arange(601) + 10, 600)] - exact[np.maximum(np.arange(601) - 10, 0)]
    )
    assert np.all(np.abs(ours - exact) <= 3e-6 * nearby + 1e-13 * np.abs(exact) + 1e-300)


def test_the_forms_of_a_prior_agree():
    forms = [
        {"a": (2, 5), "b": stats.norm(1, 2)},
        [stats.uniform(2, 3), stats.Normal(mu=1, sigma=2)],
        (stats.Uniform(a=2, b=5), stats.norm(1, 2)),
        lambda u: (2 + 3 * u[0], 1 + 2 * special.ndtri(u[1])),
    ]
    scores = np.column_stack([Z, Z[::-1]])[150:-150]
    first, *others = (Model(flat, form, dim=2) for form in forms)
    for model in others:
        np.testing.assert_allclose(model._shown(scores), first._shown(scores), rtol=1e-7, atol=1e-7)
        np.testing.assert_allclose(model._scores(np.array([3.5, 3.0])), [0, 1], atol=1e-6)
    assert first.energy([3, 1]) == pytest.approx(math.log(3 * 2 * math.sqrt(2 * math.pi)))
    assert first.energy([6, 1]) == math.inf and isinstance(first, ringwalk.Target)


@pytest.mark.parametrize(
    ("prior", "options", "cause"),
    [
        ({"a": (0, math.inf)}, {}, "prior of a.*improper"),
        ({"a": (0, None)}, {}, "improper"),
        ([(0, 1), (3, 1)], {}, r"prior of x\[1\].*reversed"),
        ({"a": stats.loguniform(100, 1)}, {}, "prior of a is not a proper"),
        ({"a": stats.norm(0, math.inf)}, {}, "not a proper"),
        ({"a": stats.norm([0, 1])}, {}, "arrays"),
        ({"a": stats.gamma}, {}, "not a proper"),
        ({"a": stats.dirichlet([1, 1])}, {}, "function of the unit cube"),
        ({"a": "wide"}, {}, "must be a range"),
        ({}, {}, "no parameters"),
        ({"phase": (0, 1)}, {"periodic": ["phse"]}, "Did you mean 'phase'"),
        ([(0, 1)], {"periodic": [1]}, "no position 1"),
        ([stats.norm()], {"periodic": [0]}, "two finite ends"),
        ([(0, 1)] * 2, {"dim": 3}, "dim is 3"),
        ([(0, 1)] * 2, {"names": ["a", "a"]}, "different strings"),
        (lambda u: u, {}, "needs dim="),
        (lambda u: u[:1], {"dim": 2}, "must return 2 numbers"),
        (lambda u: u * np.nan, {"dim": 2}, "NaN"),
    ],
)
def test_a_bad_prior_is_named(prior, options, cause):
    with pytest.raises(InputError, match=cause):
        Model(flat, prior, **options)


@pytest.mark.parametrize("prior", [[(0, 1), stats.norm()], np.sqrt])
def test_a_model_can_be_pickled(prior):
    model = Model(flat, prior, dim=2)
    model._for_chains()
    again = pickle.loads(pickle.dumps(model))
    assert np.array_equal(
        again._shown(Z[:600].reshape(-1, 2)), model._shown(Z[:600].reshape(-1, 2))
    )
    assert again._for_chains()[0].energy([3, 4]) == 12.5


def test_a_difference_is_shown_at_the_models_own_parameters():
    sigma = 2
    target = Model(lambda x: -(x[0] ** 2) * sigma**-2, [(100, 102)])._for_chains()[0]
    with pytest.warns(ringwalk.SpeedWarning, match=r"at x = \[101\.0"):
        assert target._verify([[0.0]]).again


def test_chains_take_a_model_and_show_its_own_coordinates():
    model = Model(lambda x: 5 * math.log(x[0]) - x[0], {"rate": stats.gamma(2)})
    for start in (None, [3.0]):
        result = ringwalk.sample(model, "pt", n=3000, start=start, seed=1)
        mean = result.expect(lambda x: x[:, 0])
        assert covers(mean, 3.5) and not covers(mean, 3.0) and result.draws(500).min() > 0
    with pytest.raises(InputError, match="outside the support of the prior"):
        ringwalk.sample(model, start=[-1.0], seed=1)
