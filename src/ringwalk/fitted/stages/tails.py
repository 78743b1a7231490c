"""Follows the largest weights to where they lead.

Draws from a proposal q seldom reach a thin part of the target p, such as the neck of a funnel, and
their weights then look fine. Tempering from q past the target, towards p²/q, leads particles into
such a part, since that is where the variance of the weights lies.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ringwalk.arrays import Floats
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import power_for, relative, resample
from ringwalk.fitted.settings import NEW_MASS
from ringwalk.fitted.stages import tempering
from ringwalk.fitted.stages.components import try_components
from ringwalk.fitted.stages.refitting import refit
from ringwalk.fitted.stages.tempering import Population
from ringwalk.fitted.state import Evaluate, State

_MOST_PASSES = 10
_BEYOND = 2.0
_MOST_ROUNDS = 16
_PATIENCE = 3  # rounds without a rise in the weights


def follow_tails(state: State, context: Context) -> State:
    """Fill the thin parts that the largest weights lead to, until they hold little.

    What is added is not refitted unless it is much, since EM would draw it back to the bulk.
    """
    # A peak that was dismissed shows that some weights are very large, so look twice.
    quiet, needed = 0, 1 + any(peak.dismissed > -math.inf for peak in state.peaks)
    for _ in range(_MOST_PASSES):
        state = _one_pass(state, context)
        if state.found > 10 * NEW_MASS:
            state = refit(state, context)
        quiet, needed = (quiet + 1, needed) if state.found < NEW_MASS / 2 else (0, 2)
        if quiet >= needed:
            return state
    return replace(state, agreed=False)


def _one_pass(state: State, context: Context) -> State:
    def evaluate(points: Floats) -> Floats:
        return context.target(state)(points)

    found, idle, rng = 0.0, 0, context.stream("tails")
    for trial in _trials(state.fit.mixture, state.proposal(), state.log_limit(), evaluate, rng):
        state = try_components(state, context, trial, 400 + 40 * trial.dim)
        found, idle = found + state.found, 0 if state.found > NEW_MASS / 20 else idle + 1
        if idle == _PATIENCE:
            break
    return replace(state, found=found)


def _trials(
    fitted: Mixture, proposal: Mixture, log_limit: float, evaluate: Evaluate, rng: Generator
) -> Iterator[Mixture]:
    """Fits to the population, for as long as much of it has weights above the limit."""
    size = 160 + 24 * proposal.dim
    points = proposal.draw(rng.random((8 * size, proposal.dim + 2)))
    targets, densities = evaluate(points), proposal.log_density(points)
    if targets.max() == -math.inf:
        return
    beta = power_for(targets - densities, size / 8, _BEYOND)
    rows = resample(relative(beta * (targets - densities)), size, rng)
    population = Population(points[rows], targets[rows], densities[rows], fitted, 0, beta, rate=0.1)
    highest, idle = -math.inf, 0
    for _ in range(_MOST_ROUNDS):
        population = tempering.temper(population, proposal, evaluate, rng, _BEYOND, repeats=1)
        logs = population.log_targets - population.log_references
        level = float(np.quantile(logs, 0.8))
        idle, highest = 0 if level > highest + 0.2 else idle + 1, max(highest, level)
        if level > log_limit:
            yield population.mixture
        if idle == _PATIENCE or (population.beta == _BEYOND and logs.max() < log_limit - 1):
            return
