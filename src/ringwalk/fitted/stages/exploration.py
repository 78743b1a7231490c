"""Explorations: tempered SMC from a wide reference, compared with what is known.

It finds what descents cannot: a wide, low mode, a plateau, or a basin behind rough ground.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ringwalk.errors import InputError
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.proposal import Proposal
from ringwalk.fitted.stages import tempering
from ringwalk.fitted.stages.components import add, join
from ringwalk.fitted.stages.search import scouts
from ringwalk.fitted.state import Particles, Sample, State
from ringwalk.native.series import log

_MOST_LEVELS = 600
_LEVELS_KEPT = 4  # from which descents begin
_FOR_DESCENTS = 0.5  # of its own cost
_FRINGE = 0.03  # so much mass without a new peak is a fringe of what is known, and left to `tails`
_BY_CHANCE = 1.5  # in the log weight: among many particles, some are thin without any gap


def explore(state: State, context: Context) -> State:
    before, ledger = context.count, state.ledger
    rng, dim, evaluate = context.stream("explore"), context.space.dim, context.target(state)
    growth = settings.GROWTH[max(ledger.disagreements, bool(state.explorations))]
    size = int(settings.particles(dim) * growth)
    for reference in _references(state):
        points = reference.mixture.draw(rng.random((size, dim + 2)))
        logs = reference.in_u(evaluate)(points)
        if np.count_nonzero(logs > -math.inf) >= (1 if state.from_prior else size / 10):
            break
    else:
        raise InputError(
            "the density is 0 all around the points where it is positive, so its support has no "
            "volume. Describe it with fewer parameters, or use ringwalk.sample with a proposal"
        )
    law = reference.mixture
    population = tempering.Population(points, logs, law.log_density(points), law, 0.0)
    trail = [(points, logs)]
    while population.beta < 1 and len(trail) < _MOST_LEVELS:
        population = tempering.temper(
            population, lambda u, _: law.log_density(u), reference.in_u(evaluate), rng
        )
        trail.append((population.points, population.log_targets))
    levels = []
    for level in np.unique(np.linspace(0, len(trail) - 1, _LEVELS_KEPT).round().astype(int)):
        z, jacobians = reference.unstraighten(trail[level][0])
        levels.append(Sample.inside(z, trail[level][1] + jacobians))

    particles = Particles(levels[-1].points, levels[-1].log_targets, population.log_z)
    state = _adopt(state, particles, reference.of(population.mixture))
    adopted, effort = state.found, _FOR_DESCENTS * (context.count - before)
    state = scouts.descend(state, context, levels, effort)
    new = adopted > _FRINGE or state.found > settings.NEW_MASS
    state = replace(
        state, explorations=(*state.explorations, particles), agreed=not new, disagreed=new
    )
    return state.noting(
        searched=ledger.searched + context.count - before,
        prior_points=ledger.prior_points + size * (law is state.prior),
        disagreements=ledger.disagreements + new,
    )


def _references(state: State) -> Iterator[Proposal]:
    """Where an exploration may begin. A later one is for when too little of it is support."""
    if state.prior and state.from_prior:
        yield Proposal(state.prior)
    modes = state.fitted.mixture.levelled(1.0)
    yield state.fitted.of(modes.widened(1 + 4 / math.sqrt(modes.dim), 4.0 + modes.dim))
    yield state.fitted.of(modes)
    # A descent may end in a corner of the support, but the points that it began at are inside.
    factor, count = np.diag(state.fitted.unbent().widths.max(axis=0)), len(state.inside)
    for _ in range(20):
        yield Proposal(Mixture.of(np.ones(count), state.inside, [factor] * count))
        factor = factor / 3


def _adopt(state: State, particles: Particles, fit: Proposal) -> State:
    """Take over the components that cover what the state's fit lacks, or all if that is poor."""
    share, thin = particles.beyond(state.proposal, state.log_limit() + _BY_CHANCE, state.log_z)
    if share >= settings.NEW_MASS / 4:
        shares = fit.responsibilities(particles.points[thin]).mean(axis=1)
        added = fit.mixture.reweighted(shares).chosen(shares >= min(0.02, shares.max()))
        state = add(state, fit.of(added), particles.log_z + float(log(thin.mean())))
    if (
        share < 0.5
        and state.share < settings.POOR
        and particles.log_z > state.log_z - settings.UNDERSTATED
    ):
        state = join(state, fit, 0.5)
    return replace(state, found=share)
