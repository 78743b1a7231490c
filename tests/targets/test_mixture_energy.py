"""The compiled energy of a mixture against SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from ringwalk.targets import GaussianMixture, twenty_modes
from ringwalk.targets.mixture_energy import compiled_energy

# Components, dimensions, and whether the covariances are full. Each shape is compiled once.
SHAPES = [(1, 1, False), (8, 3, True), (20, 2, False), (70, 2, True), (130, 4, False)]
quick = settings(derandomize=True, database=None, deadline=None, max_examples=12)
seeds = st.integers(0, 2**32)


def random_mixture(count, dim, full, spread, rng):
    roots = np.eye(dim) * rng.uniform(0.3, 2, (count, 1, dim))
    roots += full * np.tril(rng.normal(0, 0.5, (count, dim, dim)), -1)
    means = rng.normal(0, spread, (count, dim))
    return GaussianMixture(means, roots @ roots.mT, np.exp(rng.normal(0, 3, count)))


def by_scipy(target, points):
    parts = zip(target.means, target.covariances, strict=True)
    terms = [stats.multivariate_normal.logpdf(points, *part) for part in parts]
    return -logsumexp(terms, b=target.weights[:, None], axis=0)


def with_cutoff(target, point, cutoff):
    calls = target.callbacks(None)
    return calls.energy.ctypes(point.ctypes.data, calls.data.ctypes.data, cutoff)


@pytest.mark.parametrize("shape", SHAPES)
@quick
@given(seed=seeds, spread=st.sampled_from([0.0, 1.0, 10.0, 1000.0]))
def test_equal_to_logsumexp_near_the_modes_and_far_from_them(shape, seed, spread):
    rng = np.random.default_rng(seed)
    target = random_mixture(*shape, spread, rng)
    points = target.exact_draws(60, rng)
    points += rng.normal(size=points.shape) * np.geomspace(1e-3, 1e9, 60)[:, None]
    found = [target.energy(point) for point in points]
    np.testing.assert_allclose(found, by_scipy(target, points), rtol=1e-11, atol=1e-12)


def test_the_twenty_modes():
    target = twenty_modes()
    points = np.random.default_rng(1).uniform(-5, 15, (3000, 2))
    points = np.vstack([points, target.means, (target.means[1:] + target.means[:-1]) / 2])
    found = [target.energy(point) for point in points]
    np.testing.assert_allclose(found, by_scipy(target, points), rtol=1e-14, atol=1e-14)


@pytest.mark.parametrize("shape", SHAPES)
@quick
@given(seed=seeds, spread=st.sampled_from([0.0, 1.0, 10.0]))
def test_exact_up_to_the_cutoff_and_above_it_otherwise(shape, seed, spread):
    rng = np.random.default_rng(seed)
    target = random_mixture(*shape, spread, rng)
    for point in target.exact_draws(10, rng):
        h = target.energy(point)
        for gap in (0, 1e-9, 0.01, 0.5, 3, 100, np.inf):
            assert with_cutoff(target, point, h + gap) == h
            assert gap == 0 or with_cutoff(target, point, h - gap) > h - gap


@pytest.mark.parametrize("gap", [0.0, 2.99, 3.01, 30.0, 36.99, 37.01])
@pytest.mark.parametrize("count", [2, 130])
def test_many_equal_terms_at_each_threshold(gap, count):
    """The worst case for the bounds by which the energy skips terms, or the whole sum."""
    weights = np.append(np.full(count - 1, np.exp(-gap)), 1)
    target = GaussianMixture(np.zeros((count, 1)), 1.0, weights)
    h = target.energy([0.5])
    assert h == pytest.approx(-stats.norm.logpdf(0.5), rel=0, abs=count * 2.0**-51)
    assert with_cutoff(target, np.array([0.5]), h) == h


def test_a_cutoff_does_save_the_sum():
    target = GaussianMixture([[0.0], [0.0]])
    assert with_cutoff(target, np.zeros(1), -10.0) == pytest.approx(target.energy([0]) + np.log(2))


@pytest.mark.parametrize("x", [1e200, -1e308, np.inf])
def test_overflow_is_an_infinite_energy(x):
    assert twenty_modes().energy([x, 0.0]) == np.inf


def test_mixtures_of_one_shape_share_their_code():
    first, second = GaussianMixture([[0.0], [1.0]]), GaussianMixture([[5.0], [6.0], [7.0]], 2.0)
    assert first.callbacks(None).energy is second.callbacks(None).energy
    assert first.callbacks(None).energy is compiled_energy(1, 1, False)
    assert first.energy([0.0]) < second.energy([0.0])
