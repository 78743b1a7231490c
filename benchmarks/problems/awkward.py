"""Small problems for `infer`, each awkward in one way. The tests and the benchmarks share them."""

import math
from functools import cache

import numpy as np
from scipy import special, stats

from benchmarks.problems.evidence import LOG_ROOT, Problem, cells
from ringwalk import Model, Target

UNIT = (0, 1)


def tiny_support():
    """The likelihood is 0 on all but two discs, which are 10⁻⁴ of the prior."""

    def log_likelihood(x):
        if (x[0] - 0.3) ** 2 + (x[1] - 0.3) ** 2 < 0.004**2:
            return 0.0
        return math.log(3) if (x[0] - 0.8) ** 2 + (x[1] - 0.6) ** 2 < 0.004**2 else -math.inf

    modes = cells(lambda x: x[:, 0] > 0.5, [0.25, 0.75])
    return Problem(Model(log_likelihood, [UNIT] * 2), math.log(4 * math.pi * 0.004**2), modes)


def sentinel():
    """A large number stands for minus infinity."""

    def log_likelihood(x):
        return -((x[0] - 3) ** 2) if 2.9 < x[0] < 3.1 else -1e30

    log_z = math.log(math.sqrt(math.pi) * math.erf(0.1) / 2000)
    return Problem(Model(log_likelihood, [(-1000, 1000)]), log_z, means={0: 3.0})


def plateau():
    """A wedding cake: three flat tiers."""

    def log_likelihood(x):
        reach = np.max(np.abs(x - 0.5))
        return 9.0 if reach < 0.02 else 5.0 if reach < 0.1 else 0.0

    masses = np.exp([9, 5, 0]) * np.diff([0, 0.04**3, 0.2**3, 1])
    modes = cells(
        lambda x: np.digitize(np.abs(x - 0.5).max(axis=1), [0.02, 0.1]), masses / masses.sum()
    )
    return Problem(Model(log_likelihood, [UNIT] * 3), math.log(masses.sum()), modes)


def constant():
    prior = [stats.gamma(2), stats.cauchy(), stats.loguniform(1e-8, 1e8)]
    return Problem(Model(lambda x: -7.0, prior), -7.0, means={0: 2.0})


def large_constant():
    model = Model(lambda x: 1e9 - np.sum(x**2) / 2, [(-10, 10)] * 3)
    return Problem(model, 1e9 + 3 * (LOG_ROOT - math.log(20)), means={0: 0.0})


def narrow():
    """A million times narrower than the prior, in each of four coordinates."""
    model = Model(lambda x: -np.sum((x - 0.3) ** 2) / 2e-12, [UNIT] * 4)
    return Problem(model, 4 * (LOG_ROOT + math.log(1e-6)), means={0: 0.3})


def at_a_bound():
    model = Model(lambda x: -1000 * x[0] - (x[1] - 1) ** 2 / 2e-4, [UNIT] * 2)
    return Problem(model, math.log(1e-3 * 0.005) + LOG_ROOT, means={0: 1e-3})


def across_an_edge():
    """A narrow mode of two angles, nine tenths of it on one side of each edge."""

    def log_likelihood(x):
        return 1e4 * (math.cos(x[0] - 0.013) + math.cos(x[1] + 0.013) - 2) - x[2] ** 2 / 2

    prior = {"a": (0, 2 * math.pi), "b": (0, 2 * math.pi), "c": (-10, 10)}
    log_z = 2 * math.log(special.i0e(1e4)) + LOG_ROOT - math.log(20)
    side = stats.norm.cdf(1.3)
    masses = np.outer([side, 1 - side], [1 - side, side]).ravel()
    modes = cells(lambda x: 2 * (x[:, 0] > 3) + (x[:, 1] > 3), masses)
    return Problem(Model(log_likelihood, prior, periodic=["a", "b"]), log_z, modes)


def one_dimension():
    def log_likelihood(x):
        return np.logaddexp(-((x[0] + 3) ** 2) / 0.02, -((x[0] - 4) ** 2) / 2e-6 + math.log(300))

    modes = cells(lambda x: x[:, 0] > 0, [0.25, 0.75])
    return Problem(Model(log_likelihood, [(-10, 10)]), math.log(0.4 / 20) + LOG_ROOT, modes)


def against_the_prior():
    """The data lie 60 standard deviations out in the prior."""
    model = Model(lambda x: -np.sum((x - 60) ** 2) / 0.02, [stats.norm()] * 2)
    log_z = 2 * (stats.norm(0, math.sqrt(1.01)).logpdf(60) + LOG_ROOT + math.log(0.1))
    return Problem(model, log_z, means={0: 60 / 1.01})


def discrete():
    """A count under a Poisson prior, beside a continuous parameter."""
    model = Model(lambda x: -((x[0] + x[1] - 9) ** 2) / 0.5, [stats.poisson(4), stats.norm()])
    counts = np.arange(40)
    masses = stats.poisson(4).pmf(counts) * stats.norm(9, math.sqrt(1.25)).pdf(counts)
    log_z = math.log(0.5 * masses.sum()) + LOG_ROOT
    return Problem(model, log_z, means={0: masses @ counts / masses.sum()})


def ordered():
    """Seven parameters must be in order, as they are on 1/5040 of the prior."""

    def log_likelihood(x):
        return 0.0 if np.all(x[1:] > x[:-1]) else -math.inf

    return Problem(Model(log_likelihood, [UNIT] * 7), -math.lgamma(8), means={0: 1 / 8})


def thin_ring():
    def log_likelihood(x):
        return -((math.hypot(x[0], x[1]) - 1) ** 2) / (2 * 0.003**2)

    modes = cells(lambda x: 2 * (x[:, 0] > 0) + (x[:, 1] > 0), [0.25] * 4)
    log_z = math.log(2 * math.pi * 0.003 / 16) + LOG_ROOT
    return Problem(Model(log_likelihood, [(-2, 2)] * 2), log_z, modes)


def many_modes():
    """121 modes under a wide envelope."""

    def log_likelihood(x):
        return np.sum(20 * (np.cos(2 * np.pi * x) - 1) - x**2 / 18)

    line = np.linspace(-5.5, 5.5, 11_001)
    one = np.exp(20 * (np.cos(2 * np.pi * line) - 1) - line**2 / 18)
    masses = np.bincount(np.rint(line).clip(-5, 5).astype(int) + 5, one) / one.sum()
    modes = cells(lambda x: np.rint(x[:, 0]) + 5, masses)
    return Problem(Model(log_likelihood, [(-5.5, 5.5)] * 2), 2 * math.log(one.mean()), modes)


def many_labellings():
    """Five separate means in any of 120 orders."""

    def log_likelihood(x):
        return -np.sum((np.sort(x) - np.array([-4.0, -2.0, 0.0, 2.0, 4.0])) ** 2) / 0.02

    log_z = math.log(120) + 5 * (LOG_ROOT + math.log(0.1 / 12))
    modes = cells(lambda x: x.argmax(axis=1), [0.2] * 5)
    return Problem(Model(log_likelihood, [(-6, 6)] * 5), log_z, modes)


def eight_schools():
    """Rubin's (1981) data in the centred form, with the prior as a function of the cube."""
    effects = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
    errors = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])

    def log_likelihood(x):
        within = -np.sum((x[2:] - x[0]) ** 2) / (2 * x[1] ** 2) - 8 * math.log(x[1] / 200)
        return (
            within - np.sum(((x[2:] - effects) / errors) ** 2 / 2 + np.log(errors)) - 16 * LOG_ROOT
        )

    taus = (np.arange(2000) + 0.5) / 100
    laws = (stats.multivariate_normal(cov=25 + np.diag(errors**2 + tau**2)) for tau in taus)
    density = np.array([law.pdf(effects) for law in laws])
    log_z, tau = math.log(density.mean()), np.average(taus, weights=density)
    prior = [stats.norm(0, 5), (0, 20)] + [(-100, 100)] * 8
    return Problem(Model(log_likelihood, prior), log_z, means={1: tau}, hard=True)


def regression():
    """40 coefficients of correlated predictors."""
    rng = np.random.default_rng(0)
    design = rng.standard_normal((80, 40)) + 2 * rng.standard_normal((80, 1))
    y = design @ rng.standard_normal(40) + rng.standard_normal(80)

    def log_likelihood(x):
        return -np.sum((y - design @ x) ** 2) / 2 - 80 * LOG_ROOT

    log_z = stats.multivariate_normal(cov=np.eye(80) + 4 * design @ design.T).logpdf(y)
    return Problem(Model(log_likelihood, [stats.norm(0, 2)] * 40), log_z)


def cube_prior():
    """The second parameter's prior depends on the first."""

    def prior(u):
        return np.array([10 * u[0], 10 * u[0] + u[1]])

    model = Model(lambda x: -((x[1] - 5) ** 2) / 0.02, prior, names=["start", "end"])
    return Problem(model, math.log(0.01) + LOG_ROOT, means={0: 4.5, 1: 5.0})


def half_bounded():
    """A plain target with a pole on its one bound, and a coordinate with two bounds."""

    def energy(x):
        return x[0] + 0.5 * math.log(x[0]) + 0.7 * math.log(1 - x[1])

    target = Target(energy, 2, bounds=[(0, None), (0, 1)])
    log_z = math.lgamma(0.5) - math.log(0.3)
    return Problem(target, log_z, start=[1.0, 0.5], means={0: 0.5, 1: 10 / 13})


PROBLEMS = {
    build.__name__: cache(build)
    for build in (
        *(tiny_support, sentinel, plateau, constant, large_constant, narrow, at_a_bound),
        *(across_an_edge, one_dimension, against_the_prior, discrete, ordered, thin_ring),
        *(cube_prior, half_bounded, many_modes, many_labellings, regression, eight_schools),
    )
}
