"""Priors at the limit of doubles: the answer is right, or comes with the cause."""

import math
import warnings

import numpy as np
import pytest
from fitted.plain_models import SMALL
from montecarlo import covers
from scipy import special, stats

from ringwalk import InputError, Model, SamplingWarning, Target, infer


def normal(centre, width=0.1):
    return lambda x: stats.norm.logpdf(x[:, 0], centre, width)


def beta(a, b):
    return lambda x: stats.beta.logpdf(x, a, b).sum(axis=1)


def said(target, **options):
    """The result, if there is one, and its warnings or the error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SamplingWarning)
        try:
            result = infer(target, effective_draws=2000, seed=1, max_evaluations=100_000, **options)
        except InputError as error:
            return None, str(error)
    return result, " ".join(result.warnings)


@pytest.mark.parametrize(
    ("function", "prior", "dim"),
    [
        (normal(9), special.ndtri, 1),
        (normal(45), lambda u: -np.log1p(-u), 1),
        (beta(3, 0.1), (0, 1), 4),
        (lambda x: -0.92 * np.log(x[:, 0] - 5), (5, 6), 1),
    ],
)
def test_mass_beyond_the_last_double_is_reported(function, prior, dim):
    assert "presses against the last" in said(Model(function, prior, dim=dim, vectorized=True))[1]


@pytest.mark.parametrize(
    ("function", "prior", "log_z"),
    [
        (normal(6), special.ndtri, stats.norm.logpdf(6, 0, 1.01**0.5)),
        (beta(3, 0.4), (0, 1), 0),
        (normal(5), (-1e10, 1e10), -math.log(2e10)),
    ],
)
def test_what_doubles_can_still_describe_is_right_and_has_no_warning(function, prior, log_z):
    result, text = said(Model(function, prior, dim=1, vectorized=True))
    assert not text and covers(result.log_z, log_z) and not covers(result.log_z, log_z + 0.1)


@pytest.mark.parametrize("prior", [(-1e15, 1e15), (-1e30, 1e30), (0, 1e30), stats.norm(0, 1e20)])
def test_a_prior_too_wide_for_doubles_is_named(prior):
    assert "Narrow the range" in said(Model(normal(5), [prior], vectorized=True))[1]


def test_so_is_a_plain_target_too_far_from_zero():
    target = Target(lambda x: (x[0] - 2.0**53) ** 2 / 2, 1)
    target._compiler.refuse("energy", for_good=True)
    assert "cannot tell the draws of x[0] apart" in said(target, start=[2.0**53])[1]


@pytest.mark.parametrize("prior", [stats.randint(0, 10**7), stats.geom(1e-9)])
def test_a_discrete_prior_gives_whole_numbers(prior):
    result = infer(Model(lambda x: np.zeros(len(x)), [prior], vectorized=True), **SMALL)
    assert not (result.weighted_draws()[0] % 1).any() and not result.warnings
    assert covers(result.expect(lambda x: x[:, 0]), prior.mean())


def test_draws_where_the_prior_has_no_density_are_reported():
    class Mistaken:
        ppf, isf, logpdf = stats.norm.ppf, stats.norm.isf, stats.halfnorm.logpdf
        support = stats.norm.support

    assert "has no density" in said(Model(normal(0, 1), [Mistaken], vectorized=True))[1]
