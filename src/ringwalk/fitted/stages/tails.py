"""Follows the largest weights to where they lead.

Draws from a proposal q seldom reach a thin part of the target p, such as the neck of a funnel, and
their weights w = p/q then look fine. Tempering from p towards p w² leads particles into such parts.
The weight is capped for this, so that they go to the thin part with the most mass, and not to the
thinnest.
"""

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.weights import effective_size, relative, resample
from ringwalk.fitted.settings import IN_TAILS, TAILS_ERROR
from ringwalk.fitted.stages import tempering
from ringwalk.fitted.stages.components import try_components
from ringwalk.fitted.state import State

_LAST = 3.0  # β, at which the particles follow p w^(β - 1)
_JUMPS = 0.1  # of the steps of a thorough pass are fresh draws, which never reach a thin part
_CAP = 1.0  # above the log weight at which the proposal counts as thin
_MOST_ROUNDS = 16
_PATIENCE = 4  # rounds without new mass
_MANY = 0.1  # of the particles, which must be in thin parts for their fit to be tried
_DISTINCT = 0.25  # of the first particles, at least


def follow(state: State, context: Context, size: int) -> State:
    """Give components to the thin parts that hold mass.

    After the explorations a pass is thorough: β goes on doubling while few particles are in any.
    """
    if (pool := state.pool) is None:
        return state
    law, log_z, limit = state.proposal, state.log_z, state.log_limit()
    rng = context.stream("tails")

    def reference(u: Floats, targets: Floats) -> Floats:
        """Such that p over it is the capped weight."""
        logs = np.clip(targets - law.mixture.log_density(u), log_z, limit + _CAP)
        return np.where(targets > -np.inf, targets, 0.0) - logs

    points, jacobians = law.straighten(pool.points)
    targets, masses = pool.log_targets - jacobians, pool.log_weights + pool.log_counts
    references, beta = reference(points, targets), _LAST
    while True:  # the draws give the first particles, as far on as they can
        weights = relative(masses + (beta - 1) * (targets - references))
        if beta <= 1 or effective_size(weights) > _DISTINCT * size:
            break
        beta -= 0.25
    rows = resample(weights, size, rng)
    population = tempering.Population(
        points[rows], targets[rows], references[rows], state.fitted.mixture, 0.0, beta, rate=0.1
    )

    found, idle, last, jumps = 0.0, 0, _LAST, _JUMPS if state.explored else None
    for _ in range(_MOST_ROUNDS):
        evaluate = law.in_u(context.target(state))
        population = tempering.temper(population, reference, evaluate, rng, last, 1, jumps)
        idle += population.beta >= _LAST
        if np.mean(population.log_targets - population.log_references > limit) > _MANY:
            state = try_components(state, context, law.of(population.mixture), 2 * size)
            found, idle = found + state.found, idle * (state.found < IN_TAILS / 3)
        elif state.explored and population.beta == last:
            last *= 2
        if idle == _PATIENCE:
            break
    if found > IN_TAILS:  # the bend has not seen that part
        state = state.noting(bent_at=0.0, fitted_at=1.0)
    ledger = state.ledger
    return state.noting(
        followed_at=context.count,
        in_tails=found,
        from_tails=ledger.from_tails + found,
        tail_passes=ledger.tail_passes + state.explored,
        quiet_passes=(ledger.quiet_passes + state.explored) * (found <= IN_TAILS),
    )


def unseen(state: State) -> float:
    """The likely share of the mass in thin parts that no pass has reached, and so no draw shows.

    Where passes have found some, more usually remain, and most of all if the last one did.
    """
    ledger = state.ledger
    return max(min(ledger.from_tails / 2, TAILS_ERROR), min(ledger.in_tails, 1.0) / 2)
