"""Ten problems that had no part in the tuning of `infer`, each hard in another way."""

import math
from functools import cache

import numpy as np
from scipy import integrate, special, stats

from benchmarks.problems.evidence import LOG_ROOT, Problem, cells
from ringwalk import Model, Target


def rotation(dim):
    return np.ascontiguousarray(stats.ortho_group(dim, seed=dim).rvs())


def cusps():
    """Laplace's density along 12 rotated axes, which has no curvature anywhere."""
    axes = rotation(12) * np.geomspace(3, 100, 12)[:, None]
    model = Model(lambda x: -np.sum(np.abs(axes @ x)), [(-8, 8)] * 12)
    return Problem(model, np.log(2 / np.geomspace(3, 100, 12) / 16).sum())


def aliases():
    """A weak sinusoid at uneven times, whose frequency has hundreds of false peaks."""
    rng = np.random.default_rng(3)
    t = np.sort(rng.uniform(0, 200, 40))
    y = 1.3 * np.sin(2 * np.pi * 0.731 * t + 1) + rng.standard_normal(40)

    def log_likelihood(x):
        angles = 2 * np.pi * x[0] * t
        return -np.sum((y - x[1] * np.sin(angles) - x[2] * np.cos(angles)) ** 2) / 2

    # The amplitudes integrate out under their normal prior.
    angles = 2 * np.pi * np.linspace(0, 2, 40_001)[:, None] * t
    design = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    precision, pull = design @ design.transpose(0, 2, 1) + np.eye(2) / 4, design @ y
    gains = (pull * np.linalg.solve(precision, pull[..., None])[..., 0]).sum(axis=1)
    logs = (gains - y @ y - np.linalg.slogdet(4 * precision)[1]) / 2
    model = Model(log_likelihood, [(0, 2), stats.norm(0, 2), stats.norm(0, 2)])
    return Problem(model, special.logsumexp(logs) - math.log(len(logs)))


def change_points():
    """Counts with two changes of rate. The likelihood is a staircase in their times."""
    counts = np.random.default_rng(4).poisson(np.repeat([4.0, 1.5, 3.0], [25, 20, 15]))
    sums = np.append(0, np.cumsum(counts))

    def log_likelihood(x):
        first, second = int(min(x[0], x[1])), int(max(x[0], x[1]))
        total = sums[first] * math.log(x[2]) - first * x[2]
        total += (sums[second] - sums[first]) * math.log(x[3]) - (second - first) * x[3]
        return total + (sums[60] - sums[second]) * math.log(x[4]) - (60 - second) * x[4]

    def stretch(a, b):
        count = sums[b] - sums[a]
        return special.gammaln(2 + count) - (2 + count) * np.log(1 + b - a)

    a, b = np.sort(np.indices((60, 60)), axis=0)
    log_z = special.logsumexp(stretch(0, a) + stretch(a, b) + stretch(b, 60)) - 2 * math.log(60)
    return Problem(Model(log_likelihood, [(0, 60)] * 2 + [stats.gamma(2)] * 3), log_z)


def crossed_needles():
    """Six thin normals through one centre, each long on its own axis."""

    def log_likelihood(x):
        terms = -np.sum(x**2) / (2 * 0.02**2) + x**2 * (1 / 0.02**2 - 1) / 2
        return terms.max() + math.log(np.mean(np.exp(terms - terms.max())))

    modes = cells(lambda x: np.abs(x).argmax(axis=1), [1 / 6] * 6)
    log_z = 6 * (LOG_ROOT - math.log(12)) + 5 * math.log(0.02)
    return Problem(Model(log_likelihood, [(-6, 6)] * 6), log_z, modes)


def nested_scales():
    """Five normals of equal mass, each a tenth as wide as the last and one width off its centre."""
    widths = 10.0 ** -np.arange(5)
    centres = np.append(0, np.cumsum(widths[:-1])) / math.sqrt(3)

    def log_likelihood(x):
        total = -np.inf
        for k in range(5):
            term = -np.sum((x - centres[k]) ** 2) / (2 * widths[k] ** 2) - 3 * math.log(widths[k])
            total = np.logaddexp(total, term)
        return total

    return Problem(
        Model(log_likelihood, [(-7, 7)] * 3), math.log(5) + 3 * (LOG_ROOT - math.log(14))
    )


def cauchy_pair():
    """Two Cauchy laws in eight dimensions, one 30 times narrower, from a start alone."""

    def energy(x):
        wide, narrow = 1 + np.sum(x**2), 1 + 900 * np.sum((x - 4) ** 2)
        return -math.log(wide**-4.5 + 30.0**8 * narrow**-4.5)

    return Problem(
        Target(energy, 8), math.log(2 * math.pi**4.5) - math.lgamma(4.5), start=[1.0] * 8
    )


def helix():
    """A thin wire of six turns."""

    def log_likelihood(x):
        return -((x[0] - math.cos(x[2])) ** 2 + (x[1] - math.sin(x[2])) ** 2) / (2 * 0.02**2)

    modes = cells(lambda x: x[:, 2] // (2 * np.pi), [1 / 6] * 6)
    model = Model(log_likelihood, [(-2, 2), (-2, 2), (0, 12 * math.pi)])
    return Problem(model, 2 * (LOG_ROOT + math.log(0.02 / 4)), modes)


def poles_in_corners():
    """The density is infinite on every face of a six-dimensional cube."""
    model = Model(lambda x: -0.7 * np.sum(np.log(x * (1 - x))), [(0, 1)] * 6)
    modes = cells(lambda x: 2 * (x[:, 0] > 0.5) + (x[:, 1] > 0.5), [0.25] * 4)
    return Problem(model, 6 * special.betaln(0.3, 0.3), modes)


def only_a_product():
    """The data fix only the product of three parameters, which leaves four curved sheets."""

    def density(t):
        return math.log(27 / t) ** 2 / 108 * math.exp(-((t - 1) ** 2) / (2 * 0.02**2))

    model = Model(lambda x: -((x[0] * x[1] * x[2] - 1) ** 2) / (2 * 0.02**2), [(-3, 3)] * 3)
    modes = cells(lambda x: 2 * (x[:, 0] > 0) + (x[:, 1] > 0), [0.25] * 4)
    return Problem(model, math.log(integrate.quad(density, 0.8, 1.2)[0]), modes)


def ill_conditioned():
    """Fifteen rotated axes whose widths span five powers of ten, in single precision."""
    widths = np.geomspace(1e-5, 1, 15)
    axes = rotation(15) / widths[:, None]
    model = Model(
        lambda x: np.float32(-1000 - np.sum((axes @ x) ** 2) / 2), [stats.norm(0, 3)] * 15
    )
    return Problem(model, np.log(widths / np.sqrt(9 + widths**2)).sum() - 1000)


PROBLEMS = {
    build.__name__: cache(build)
    for build in (
        *(cusps, aliases, change_points, crossed_needles, nested_scales, cauchy_pair, helix),
        *(poles_in_corners, only_a_product, ill_conditioned),
    )
}
