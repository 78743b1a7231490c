"""Explorations: tempered SMC from a wide reference, compared with what is known."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ringwalk.errors import InputError
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.settings import NEW_MASS
from ringwalk.fitted.stages import tempering
from ringwalk.fitted.stages.components import add, admit_peaks, with_fit
from ringwalk.fitted.state import Fit, Particles, Sample, State
from ringwalk.native.series import log

# Of successive populations. One disagreement is common, and only a second shows them too small.
_SIZES = (1, 1.5, 1.5, 3, 6, 12, 24)
_MOST_LEVELS = 600
_LEVELS_KEPT = 4  # from which descents begin


def explore(state: State, context: Context) -> tuple[State, list[Sample]]:
    """Adopt what a new population finds. Also gives some of its levels."""
    rng, dim, first = context.stream("explore"), context.space.dim, not state.explorations
    size = int((100 + 40 * dim) * _SIZES[min(len(state.explorations), len(_SIZES) - 1)])
    for reference in _references(state):
        points = reference.draw(rng.random((size, dim + 2)))
        logs = context.target(state)(points)
        if np.count_nonzero(logs > -math.inf) >= (1 if state.from_prior else size / 10):
            break
    else:
        raise InputError(
            "the density is 0 all around the points where it is positive, so its support has no "
            "volume. Describe it with fewer parameters, or use ringwalk.sample with a proposal"
        )
    population = tempering.Population(points, logs, reference.log_density(points), reference, 0.0)
    trail = [Sample.inside(points, logs)]
    while population.beta < 1 and len(trail) < _MOST_LEVELS:
        population = tempering.temper(population, reference, context.target(state), rng)
        trail.append(Sample(population.points, population.log_targets))
        if first and not state.peaks:  # the best there is, should the budget end here
            state = replace(state, fit=Fit(population.mixture, population.log_z))
    particles = Particles(*trail[-1], population.log_z)
    state = replace(state, explorations=(*state.explorations, particles))
    if first:  # a start may lie in a mode that tempering cannot find
        state = admit_peaks(with_fit(state, Fit(population.mixture, population.log_z)), context)
    state = replace(state, found=1.0) if first else _adopt(state, population.mixture)
    levels = np.unique(np.linspace(0, len(trail) - 1, _LEVELS_KEPT).round().astype(int))
    return state, [trail[k] for k in levels]


def _references(state: State) -> Iterator[Mixture]:
    """Where an exploration may begin. A later one is for when too little of it is support."""
    if state.prior and state.from_prior:
        yield state.prior
    modes = state.fit.mixture.levelled(1.0)
    yield modes.widened(1 + 4 / math.sqrt(modes.dim), 4.0 + modes.dim)
    yield modes
    # A descent may end in a corner of the support, but the points that it began at are inside.
    root = np.diag(np.sqrt((modes.factors * modes.factors).sum(axis=2)).max(axis=0))
    for _ in range(20 if len(state.inside) else 0):
        yield Mixture.of(np.ones(len(state.inside)), state.inside, [root] * len(state.inside))
        root = root / 3


def _adopt(state: State, mixture: Mixture) -> State:
    """Take over the components of the last exploration that cover what the fit lacks."""
    particles = state.explorations[-1]
    share, thin = particles.beyond(state.proposal(), state.log_limit() + 1.5, state.fit.log_z)
    if share < NEW_MASS / 4:
        return replace(state, found=0.0)
    shares = mixture.responsibilities(particles.points[thin])[1].mean(axis=1)
    added = mixture.reweighted(shares).chosen(shares >= min(0.02, shares.max()))
    return replace(add(state, added, particles.log_z + float(log(thin.mean()))), found=share)
