"""Problems for `infer` whose evidence is known. The tests and the benchmarks share them."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import special, stats

from benchmarks.problems import known_answers
from ringwalk import Model, Target
from ringwalk.targets import GaussianMixture, galaxy_velocities, twenty_modes
from ringwalk.targets.benchmark import MEANS

LOG_ROOT = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Problem:
    target: Target
    log_z: float
    # From points to a column for each mode, which says whether a point is in it, and their masses.
    modes: tuple[Callable, object] | None = None
    start: list[float] | None = None
    hard: bool = False
    means: dict[int, float] = field(default_factory=dict)  # by coordinate
    error: float = 0.0  # the standard error of log_z, where that is not exact


def cells(label, masses):
    return (lambda x: label(x)[:, None] == np.arange(len(masses))), np.asarray(masses)


def eggbox():
    def log_likelihood(x):
        return (2 + math.cos(x[0] / 2) * math.cos(x[1] / 2)) ** 5

    # A mode at each (2πi, 2πj) with i + j even. An edge cuts it in half.
    i, j = np.divmod(np.arange(36), 6)
    masses = ((i + j) % 2 == 0) * np.where(i % 5, 1, 0.5) * np.where(j % 5, 1, 0.5)
    modes = cells(lambda x: np.rint(x / (2 * np.pi)) @ [6, 1], masses / masses.sum())
    return Problem(Model(log_likelihood, [(0, 10 * math.pi)] * 2), 235.856, modes, error=0.0003)


def shells():
    def log_likelihood(x):
        rest = np.sum(x[1:] ** 2)
        left, right = math.sqrt((x[0] + 3.5) ** 2 + rest), math.sqrt((x[0] - 3.5) ** 2 + rest)
        both = np.logaddexp(-50 * (left - 2) ** 2, -50 * (right - 2) ** 2)
        return both - math.log(0.1) - LOG_ROOT

    # Twice the area of the unit sphere, times the ninth moment of the radius, over the box.
    log_z = math.log(4 * math.pi**5 / 24 * stats.norm(2, 0.1).moment(9)) - 10 * math.log(12)
    modes = cells(lambda x: x[:, 0] > 0, [0.5, 0.5])
    return Problem(Model(log_likelihood, [(-6, 6)] * 10), log_z, modes, means={0: 0.0})


def log_gamma(dim):
    def skewed(x, mean):
        y = 30 * (x - mean)
        return y - math.exp(y)

    def normal(x, mean):
        return -450 * (x - mean) ** 2 - LOG_ROOT

    def log_likelihood(x):
        total = np.logaddexp(skewed(x[0], 1 / 3), skewed(x[0], 2 / 3))
        total += np.logaddexp(normal(x[1], 1 / 3), normal(x[1], 2 / 3))
        for i in range(2, dim):
            total += skewed(x[i], 2 / 3) if i <= dim // 2 else normal(x[i], 2 / 3)
        return total + dim * math.log(30) - math.log(4)

    modes = cells(lambda x: 2 * (x[:, 0] > 0.42) + (x[:, 1] > 0.5), [0.25] * 4)
    means = {2: 2 / 3 - np.euler_gamma / 30}
    return Problem(Model(log_likelihood, [(0, 1)] * dim), -2.3e-5, modes, means=means)


def spike():
    def log_likelihood(x):
        slab = math.log(0.2) - 50 * np.sum(x**2) - 10 * math.log(0.1)
        peak = math.log(0.8) - 5000 * np.sum((x - 0.02) ** 2) - 10 * math.log(0.01)
        return np.logaddexp(slab, peak) - 10 * LOG_ROOT

    modes = cells(lambda x: ((x - 0.02) ** 2).sum(axis=1) < 0.07**2, [0.2, 0.8])
    return Problem(Model(log_likelihood, [(-0.5, 0.5)] * 10), 0.0, modes, means={0: 0.016})


def rosenbrock():
    def log_likelihood(x):
        return -np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    return Problem(Model(log_likelihood, [(-5, 5)] * 10), -43.108, hard=True, error=0.0005)


def funnel():
    count, rho = 19, 0.95
    log_det = (count - 1) * math.log(1 - rho) + math.log(1 + (count - 1) * rho)

    def log_likelihood(x):
        square = (np.sum(x[1:] ** 2) - rho * np.sum(x[1:]) ** 2 / (1 + (count - 1) * rho)) / (
            1 - rho
        )
        exponent = x[0] ** 2 + square * math.exp(-x[0]) + count * x[0] + log_det
        return 20 * (math.log(20) - LOG_ROOT) - exponent / 2

    return Problem(Model(log_likelihood, [(-10, 10)] * 20), 0.0, hard=True)


def galaxies(count, variances):
    """The weights are broken off a stick, which makes them Dirichlet(1, ..., 1)."""

    def log_likelihood(x, velocities):
        factors, rates, left = np.empty(count), np.empty(count), 1.0
        for k in range(count):
            variance = x[count + k % variances]
            weight = left * x[count + variances + k] if k < count - 1 else left
            factors[k], rates[k], left = (
                weight / math.sqrt(variance),
                -0.5 / variance,
                left - weight,
            )
        total = 0.0
        for v in velocities:
            density = 1e-300
            for k in range(count):
                density += factors[k] * math.exp(rates[k] * (v - x[k]) ** 2)
            total += math.log(density) - LOG_ROOT
        return total

    prior = [stats.norm(20, 10)] * count + [stats.invgamma(3, scale=20)] * variances
    prior += [stats.beta(1, count - 1 - k) for k in range(count - 1)]
    orders = np.array(list(itertools.permutations(range(count))))
    modes = (lambda x: (x[:, None, :count].argsort(axis=2) == orders).all(axis=2)), 1 / len(orders)
    log_z = {(2, 1): -239.764, (3, 1): -226.803, (3, 3): -226.791}[count, variances]
    return Problem(Model(log_likelihood, prior, data=galaxy_velocities()), log_z, modes, error=0.01)


def k2_24():
    t, velocity, error = np.loadtxt(Path(__file__).with_name("k2-24.csv"), delimiter=",").T
    inner = np.sin(2 * np.pi * (t - 2072.79438) / 20.885258)
    outer = np.sin(2 * np.pi * (t - 2082.62516) / 42.363011)
    since, velocity, variance = t - 2420, velocity.copy(), error**2

    def log_likelihood(x):
        mean = -np.exp(x[0]) * inner - np.exp(x[1]) * outer + x[3] * since + x[4] * since**2
        residuals, precisions = velocity - mean, 1 / (variance + x[2] ** 2)
        total = np.sum(precisions)
        square = np.sum(precisions * (residuals - np.sum(precisions * residuals) / total) ** 2)
        return (np.sum(np.log(precisions)) - math.log(total) - square) / 2 - 31 * LOG_ROOT

    prior = [stats.norm(math.log(5), 10)] * 2
    prior += [stats.norm(math.log(3), 0.5), stats.norm(0, 1), stats.norm(0, 0.1)]
    # The trend integrates out, and the other three parameters were summed on a grid.
    return Problem(Model(log_likelihood, prior), -103.34983)


def _nearest(mixture):
    """Each component's share of the density, whose mean is its weight."""
    laws = [stats.multivariate_normal(cov=np.eye(mixture.dim))] * len(mixture.means)
    roots = np.linalg.cholesky(mixture.covariances)

    def shares(x):
        logs = [
            law.logpdf(np.linalg.solve(root, (x - mean).T).T) - np.log(root.diagonal()).sum()
            for law, mean, root in zip(laws, mixture.means, roots, strict=True)
        ]
        return special.softmax(np.transpose(logs) + np.log(mixture.weights), axis=1)

    return shares, mixture.weights


def from_a_start(name, log_z=0.0, modes=None, hard=False):
    case = (known_answers.CASES | known_answers.FAILURES)[name]()
    if isinstance(case.target, GaussianMixture):
        modes = _nearest(case.target)
    elif modes is None:  # its quantities are probabilities
        functions, truths = zip(*case.quantities.values(), strict=True)
        modes = (lambda x: np.column_stack([each(x) for each in functions])), np.array(truths)
    return Problem(case.target, log_z, modes, case.start, hard)


def labellings():
    """The evidence by the trapezoid rule, which is exact to rounding for so smooth a density."""
    data, grid = known_answers.CASES["labellings"]().target.data, np.arange(-2.4, 2.5, 0.15)
    means = np.stack(np.meshgrid(grid - 5, grid, grid + 5), axis=-1).reshape(-1, 3)
    logs = special.logsumexp(-((data[:, None, None] - means) ** 2) / 2, axis=2).sum(axis=0)
    log_z = special.logsumexp(logs - (means**2).sum(axis=1) / 200) + math.log(6 * 0.15**3)
    return from_a_start("labellings", log_z)


def twenty():
    bare = GaussianMixture(MEANS, twenty_modes().covariances)
    return Problem(bare, 0.0, _nearest(bare), [0.5, 0.5], means={0: 4.478})


def hidden_mode():
    """Under a prior, of which the narrow mode's basin is about 10⁻⁴."""

    def log_likelihood(x):
        wide, narrow = -np.sum(x**2) / 2, -8 * np.sum((x - 8) ** 2) + 10 * math.log(4)
        return np.logaddexp(math.log(0.2) + wide, math.log(0.8) + narrow) - 10 * LOG_ROOT

    modes = cells(lambda x: x.mean(axis=1) > 4, [0.2, 0.8])
    return Problem(Model(log_likelihood, [(-5, 13)] * 10), -10 * math.log(18), modes, hard=True)


_STUDENT = 2.5 * math.log(3 * math.pi) + math.lgamma(1.5) - math.lgamma(4)
_BUILDERS = {
    "eggbox": eggbox,
    "shells": shells,
    "log_gamma_10": partial(log_gamma, 10),
    "log_gamma_30": partial(log_gamma, 30),
    "spike": spike,
    "galaxies_2": partial(galaxies, 2, 1),
    "galaxies_3": partial(galaxies, 3, 1),
    "galaxies_3_variances": partial(galaxies, 3, 3),
    "k2_24": k2_24,
    "twenty_modes": twenty,
    "labellings": labellings,
    **{
        name: partial(from_a_start, name)
        for name in (
            "unequal_twenty",
            "ten_dimensions",
            "mixed_units",
            "unequal_modes",
            "far_start",
        )
    },
    "late_minimum": partial(from_a_start, "late_minimum"),
    "thin_ridges": partial(from_a_start, "thin_ridges"),
    "added_constant": partial(
        from_a_start, "added_constant", 1e9 + LOG_ROOT, cells(lambda x: x[:, 0] > 8, [0.3, 0.7])
    ),
    "constant_energy": partial(
        from_a_start, "constant_energy", math.log(2), cells(lambda x: x[:, 0] > 3, [0.5, 0.5])
    ),
    "heavy_tails": partial(from_a_start, "heavy_tails", math.log(math.pi)),
    "student_five": partial(from_a_start, "student_five", _STUDENT),
    "hidden_mode": hidden_mode,
    "rosenbrock": rosenbrock,
    "funnel": funnel,
    "hundred_dimensions": partial(from_a_start, "hundred_dimensions", hard=True),
}
PROBLEMS = {name: cache(build) for name, build in _BUILDERS.items()}
