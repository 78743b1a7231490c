"""Fits a proposal to weighted points: with its present bend, or with a new one if that gains."""

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted.proposal import splitting
from ringwalk.fitted.proposal.bending import fit_bend
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.proposal import Proposal

_STEPS = 3  # of EM. Each round of draws brings further ones.
_LIGHTEST = 1e-6  # the weight below which a component is dropped
_WORTH_A_BEND = 0.05  # in mean log density. Draws from a bent mixture take longer.
_HELD_OUT = 4  # one point in so many


def improve(
    proposal: Proposal, points: Floats, weights: Floats, to_split: np.ndarray | bool
) -> Proposal:
    """By EM under the same bend. `to_split` marks the components that may be split first."""
    u, mixture = proposal.straighten(points)[0], proposal.mixture
    if np.any(to_split):
        mixture = splitting.split(mixture, u, weights, np.broadcast_to(to_split, mixture.size))
    return proposal.of(splitting.refit(mixture, u, weights, _STEPS, _LIGHTEST))


def rebend(proposal: Proposal, points: Floats, weights: Floats, caution: float = 1.0) -> Proposal:
    """The best of this one, of its components without a bend, and of two under a new bend.

    They are compared on points that the new bend has not seen, since it can fail far from its own.
    """
    held = np.arange(len(points)) % _HELD_OUT == 0
    tests, shares = points[held], weights[held] / weights[held].sum()
    seen, masses = points[~held], weights[~held] / weights[~held].sum()
    trials = [proposal] if proposal.bend is None else [proposal, Proposal(proposal.unbent())]
    if (bend := fit_bend(seen, masses, caution)) is not None:
        fresh = Proposal(Mixture.standard(points.shape[1]), bend)
        trials.append(improve(improve(fresh, seen, masses, False), seen, masses, True))
        trials += [fresh.of(fresh.carry(proposal))] * (proposal.mixture.size > 1)

    def score(each: Proposal) -> float:
        fit = float((shares * each.log_density(tests)).sum()) - _WORTH_A_BEND * bool(each.bend)
        return fit if np.isfinite(fit) else -np.inf

    best = max((improve(each, seen, masses, False) for each in trials), key=score)
    return improve(best, points, weights, False)
