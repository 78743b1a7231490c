"""The check that does not rest on the weights: Markov chains that begin at the draws.

If the draws are right, the chains are in equilibrium from their first step. If the proposal has
missed mass nearby, they drift into it, which shows in their importance weights or their density.
"""

import math
from dataclasses import replace

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.weights import relative, resample
from ringwalk.fitted.stages import tempering
from ringwalk.fitted.state import State

FEWEST_CHAINS, _MOST_CHAINS = 16, 512
_FEWEST_STEPS, _MOST_STEPS = 3, 16
_SHARE = 0.05  # of the evaluations so far
_JUMPS = 0.1  # of the steps are fresh draws. The rest are short, and go where no draw does.
_RANGE = (-1.0, 6.0)  # of a log weight about the usual one. Only the large ones matter.
_CLEAR = 3.5  # standard errors, which chance exceeds less than once in 1,000 checks
_MATTERS = 0.03  # a mean rise of the log weight, as from half a per cent of the mass at its top


def check(state: State, context: Context) -> State:
    assert state.pool is not None
    pool, effort, rng = state.pool, _SHARE * context.count, context.stream("drift")
    count = int(min(max(effort / 8, FEWEST_CHAINS), _MOST_CHAINS))
    steps = int(min(max(effort / count, _FEWEST_STEPS), _MOST_STEPS))
    rows = resample(relative(pool.log_weights + pool.log_counts), count, rng)

    law = state.proposal
    points, jacobians = law.straighten(pool.points[rows])
    targets, densities = pool.log_targets[rows] - jacobians, law.mixture.log_density(points)
    first = tempering.Population(points, targets, densities, state.fitted.mixture, 0.0, beta=1.0)
    evaluate = law.in_u(context.target(state))
    last = tempering.move(
        first, lambda u, _: law.mixture.log_density(u), evaluate, rng, steps, _JUMPS
    )

    weights = [each.log_targets - each.log_references for each in (first, last)]
    weights = [np.clip(each - np.median(weights[0]), *_RANGE) for each in weights]
    copies = np.unique(rows, return_inverse=True)[1]
    drift = max(
        _if_clear(weights[1] - weights[0], copies),
        abs(_if_clear(last.log_targets - first.log_targets, copies)),
    )
    return replace(state, drift=drift).noting(checked_at=context.count)


def _if_clear(changes: Floats, copies: Ints) -> float:
    """Their mean, or 0. Chains that began at copies of one draw are not independent."""
    mean = float(changes.mean())
    sums = np.bincount(copies, changes - mean)
    error = math.sqrt((sums * sums).sum()) / len(changes)
    limit = _CLEAR * (1 + 4 / len(sums))  # as Student's, for few chains
    return mean if abs(mean) > max(limit * error, _MATTERS) else 0.0
