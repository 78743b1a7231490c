"""PyMC models with nothing but a prior, whose log Z is 0. Each function adds `x` to a model."""

import numpy as np
import pymc as pm
from pymc.distributions import transforms

COV = np.array([[1.0, 0.6, 0.2], [0.6, 2.0, 0.3], [0.2, 0.3, 1.5]])
CHAIN = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
GRID = np.linspace(-1, 2, 30)

# With those of PRIORS, every continuous law of PyMC but PolyaGamma, which needs another package.
LAWS = {
    "AsymmetricLaplace": {"kappa": 2, "mu": 1, "b": 3},
    "Beta": {"alpha": 0.5, "beta": 2},
    "CAR": {"mu": np.zeros(3), "W": CHAIN, "alpha": 0.5, "tau": 2},
    "Cauchy": {"alpha": 1, "beta": 2},
    "ChiSquared": {"nu": 3},
    "Dirichlet": {"a": [2.0, 3, 1, 4]},
    "ExGaussian": {"mu": 1, "sigma": 2, "nu": 3},
    "Exponential": {"lam": 3},
    "GARCH11": {"omega": 1.0, "alpha_1": 0.2, "beta_1": 0.3, "initial_vol": 1.5, "steps": 2},
    "Gamma": {"alpha": 2, "beta": 3},
    "Gumbel": {"mu": 1, "beta": 2},
    "HalfCauchy": {"beta": 2},
    "HalfNormal": {"sigma": 2},
    "HalfStudentT": {"nu": 3, "sigma": 2},
    "Interpolated": {"x_points": GRID, "pdf_points": 2 + GRID},
    "InverseGamma": {"alpha": 2, "beta": 3},
    "KroneckerNormal": {"mu": np.zeros(4), "covs": [COV[:2, :2], COV[1:, 1:]]},
    "Kumaraswamy": {"a": 2, "b": 3},
    "LKJCorr": {"n": 3, "eta": 2},
    "Laplace": {"mu": 1, "b": 2},
    "LogNormal": {"mu": 1, "sigma": 2},
    "Logistic": {"mu": 1, "s": 2},
    "LogitNormal": {"mu": 1, "sigma": 2},
    "MatrixNormal": {"mu": np.zeros((2, 2)), "rowcov": COV[:2, :2], "colcov": COV[1:, 1:]},
    "Moyal": {"mu": 1, "sigma": 2},
    "MvNormal": {"mu": np.ones(3), "cov": COV},
    "MvStudentT": {"nu": 4, "mu": np.ones(3), "scale": COV},
    "Normal": {"mu": 1, "sigma": 2},
    "NormalMixture": {"w": [0.3, 0.7], "mu": [-5, 5], "sigma": [0.1, 1]},
    "Pareto": {"alpha": 2, "m": 3},
    "Rice": {"nu": 2, "sigma": 3},
    "SkewNormal": {"mu": 1, "sigma": 2, "alpha": 3},
    "SkewStudentT": {"a": 2, "b": 3, "mu": 1, "sigma": 2},
    "StickBreakingWeights": {"alpha": 2, "K": 3},
    "StudentT": {"nu": 3, "mu": 1, "sigma": 2},
    "Triangular": {"lower": -1, "c": 0, "upper": 3},
    "TruncatedNormal": {"mu": 1, "sigma": 2, "lower": 0, "upper": 2},
    "Uniform": {"lower": -1, "upper": 3},
    "VonMises": {"mu": 3, "kappa": 2},
    "Wald": {"mu": 2, "lam": 3},
    "Weibull": {"alpha": 2, "beta": 3},
    "ZeroSumNormal": {"sigma": 2, "shape": 4},
    "Wishart": {"nu": 4, "V": COV[:2, :2]},
    "Flat": {},
    "HalfFlat": {},
    "ICAR": {"W": CHAIN},
    "HurdleGamma": {"psi": 0.5, "alpha": 2, "beta": 1},
    "HurdleLogNormal": {"psi": 0.5, "mu": 0, "sigma": 1},
    "DiracDelta": {"c": 1.0},
}


def law(name, **arguments):
    return lambda: getattr(pm, name)("x", **arguments)


def ordered(name, size, **arguments):
    start = np.linspace(0.1, 0.9, size[-1] if isinstance(size, tuple) else size)
    start = np.broadcast_to(start, size)
    return getattr(pm, name)(
        "x", shape=size, transform=transforms.ordered, initval=start, **arguments
    )


def lkj_covariance(n, eta, spread=pm.Exponential):
    return pm.LKJCholeskyCov("x", n=n, eta=eta, sd_dist=spread.dist(1.5))


def custom(constant):
    def draw(rng=None, size=None):
        return rng.normal(size=size)

    return pm.CustomDist("x", logp=lambda value: constant - value**2 / 2, random=draw, shape=2)


def ordered_below_ordered():
    above = pm.Normal("m", [0, 1], 1, transform=transforms.ordered, initval=[0, 1])
    ordered("Normal", 2, mu=above, sigma=1)


def normal():
    return pm.Normal.dist(0, 1)


def walk():
    return pm.MvNormal.dist(np.zeros(2), np.eye(2))


PRIORS = {name: law(name, **arguments) for name, arguments in LAWS.items()} | {
    "AR": lambda: pm.AR("x", [0.5], sigma=2, init_dist=normal(), steps=2),
    "EulerMaruyama": lambda: pm.EulerMaruyama(
        "x", 0.1, lambda x, a: (-a * x, 1.0), (2.0,), init_dist=normal(), steps=2
    ),
    "GaussianRandomWalk": lambda: pm.GaussianRandomWalk("x", init_dist=normal(), steps=2),
    "MvGaussianRandomWalk": lambda: pm.MvGaussianRandomWalk(
        "x", np.zeros(2), cov=COV[:2, :2], init_dist=walk(), steps=1
    ),
    "MvStudentTRandomWalk": lambda: pm.MvStudentTRandomWalk(
        "x", nu=4, mu=np.zeros(2), scale=COV[:2, :2], init_dist=walk(), steps=1
    ),
    "WishartBartlett": lambda: pm.WishartBartlett("x", S=COV[:2, :2], nu=4),
    "Truncated": lambda: pm.Truncated("x", pm.Gamma.dist(2, 1), lower=1, upper=3),
    "Mixture": lambda: pm.Mixture("x", [0.4, 0.6], pm.VonMises.dist([0, 2], 3)),
    "Censored": lambda: pm.Censored("x", normal(), lower=None, upper=5),
    "LKJCholeskyCov": lambda: lkj_covariance(3, 2),
    "LKJCholeskyCov, 2 by 2": lambda: lkj_covariance(2, 1),
    "LKJCholeskyCov, negative sd": lambda: lkj_covariance(2, 1, pm.Normal),
    "LKJCorr, uniform": law("LKJCorr", n=4, eta=1),
    "ZeroSumNormal, two axes": law("ZeroSumNormal", sigma=2, shape=(2, 3), n_zerosum_axes=2),
    "Dirichlet, no transform": law("Dirichlet", a=[2.0, 3, 4], default_transform=None),
    "Gamma, vague": law("Gamma", alpha=0.001, beta=0.001),
    "hierarchy": lambda: pm.Normal("x", pm.Normal("m"), pm.LogNormal("s", 0, 0.3), shape=2),
    "random bound": lambda: pm.Uniform("x", 0, pm.Exponential("s", 1)),
    "angle after a simplex": lambda: (pm.Dirichlet("w", np.ones(3)), pm.VonMises("x", 3, 2)),
    "ordered": lambda: ordered("Normal", 3),
    "ordered rows": lambda: ordered("HalfNormal", (2, 2)),
    "ordered, unequal": lambda: ordered("Normal", 4, mu=[0, 1, 2, 3], sigma=2),
    "ordered, equal with a parent": lambda: ordered("Normal", 3, mu=pm.Normal("m")),
    "ordered, unequal with a parent": lambda: ordered(
        "Normal", 3, mu=[-1, 0, 1], sigma=pm.LogNormal("s", 0, 0.3)
    ),
    "ordered, correlated": lambda: ordered("MvNormal", 3, mu=np.zeros(3), cov=COV),
    "ordered, bounded": lambda: ordered("Uniform", 3, lower=0, upper=[1, 2, 3]),
    "ordered angles": lambda: ordered("VonMises", 2, mu=0, kappa=1),
    "ordered simplex": law(
        "Dirichlet", a=np.ones(3), transform=transforms.ordered, initval=[0.2, 0.3, 0.5]
    ),
    "ordered below ordered": ordered_below_ordered,
    "Normal, log transform": law("Normal", mu=0.5, transform=transforms.log, initval=1),
    "Uniform, narrower transform": law(
        "Uniform", lower=-2, upper=2, default_transform=transforms.Interval(-1, 1)
    ),
    "CustomDist": lambda: custom(-np.log(2 * np.pi) / 2),
    "CustomDist, no constant": lambda: custom(0.0),
    "CustomDist, derived": lambda: pm.CustomDist(
        "x", dist=lambda size: pm.math.sinh(pm.Normal.dist(size=size))
    ),
    "CustomDist, clipped": lambda: pm.CustomDist(
        "x", dist=lambda size: pm.math.clip(pm.Normal.dist(size=size), -1, 1)
    ),
}
