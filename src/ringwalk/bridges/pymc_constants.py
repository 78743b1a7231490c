"""The laws whose density has a wrong constant, or none, in some version of PyMC.

Each is compared with its formula at one point, so a version that is right gets no correction.
"""

import math
from collections.abc import Callable

import numpy as np
import pymc
from pymc.distributions.distribution import support_point
from pymc.distributions.shape_utils import change_dist_size
from scipy import sparse, special

from ringwalk.bridges.pymc_variable import NO_C, Values, Variable
from ringwalk.errors import InputError

_SPREADS = 4096  # draws of a standard deviation, none of which may be negative


def log_excess(variable: Variable, given: Values) -> float:
    """By how much PyMC's log density is too high."""
    compare = SUSPECT.get(type(variable.op).__name__)
    excess = float(compare(variable, given)) if compare else 0.0
    return excess if abs(excess) > 1e-7 else 0.0  # less is rounding


def _log_lkj_integral(n: int, eta: float) -> float:
    """Of det(R)^(eta - 1), as a product over the partial correlations of a vine."""
    k = np.arange(1, n)
    return float(np.sum(k * special.betaln(0.5, eta + (k - 1) / 2)))


def _lkj_correlation(variable: Variable, given: Values) -> float:
    n, eta = (each.item() for each in variable.function([], variable.rv.owner.inputs[2:4])(given))
    law = pymc.LKJCorr.dist(n=n, eta=eta)
    identity = support_point(law).eval(mode=NO_C)
    matrices = np.size(given[variable.rv]) // identity.size
    return matrices * (pymc.logp(law, identity).eval(mode=NO_C) + _log_lkj_integral(n, eta))


def _lkj_covariance(variable: Variable, given: Values) -> float:
    _, n, eta, spread = variable.rv.owner.inputs
    spreads = change_dist_size(spread, (_SPREADS,), expand=True)
    n, eta, spreads = variable.function([], [n, eta, spreads])(given)
    if (spreads < 0).any():
        raise InputError(f"the sd_dist of {variable.name} must be positive")
    n, eta, unit = n.item(), eta.item(), pymc.Exponential.dist(1)
    law = pymc.LKJCholeskyCov.dist(n=n, eta=eta, sd_dist=unit, compute_corr=False)
    at_identity = pymc.logp(law, np.eye(n)[np.tril_indices(n)]).eval(mode=NO_C)
    return at_identity + n + _log_lkj_integral(n, eta)  # each unit spread has a log density of -1


def _conditional_autoregression(variable: Variable, given: Values) -> float:
    mean, links, alpha, tau = variable.function([], variable.rv.owner.inputs[2:6])(given)
    links = np.squeeze(links.toarray() if sparse.issparse(links) else links)
    precision = tau.item() * (np.diag(links.sum(axis=0)) - alpha.item() * links)
    centre = np.broadcast_to(mean, np.shape(given[variable.rv]))
    log_peak = np.linalg.slogdet(precision / (2 * math.pi))[1] / 2
    return variable.log_density(given, centre) - log_peak * (centre.size // len(links))


def _asymmetric_laplace(variable: Variable, given: Values) -> float:
    """PyMC 5 takes the inverse of a whole kappa to be 0, in the mode that `infer` meets."""
    rate, kappa, mean = variable.function([], variable.rv.owner.inputs[2:5])(given)
    centre = np.broadcast_to(mean, np.shape(given[variable.rv]))
    log_peaks = np.broadcast_to(np.log(rate / (kappa + 1 / kappa)), centre.shape)
    density = pymc.logp(variable.rv, centre, warn_rvs=False).sum()
    return variable.function([], density, mode=None)(given) - log_peaks.sum()


SUSPECT: dict[str, Callable[[Variable, Values], float]] = {
    "LKJCorrRV": _lkj_correlation,
    "_LKJCholeskyCovRV": _lkj_covariance,
    "CARRV": _conditional_autoregression,
    "AsymmetricLaplaceRV": _asymmetric_laplace,
}
