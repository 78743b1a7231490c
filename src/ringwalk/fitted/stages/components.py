"""The ways in which the fit gains components."""

import math
from dataclasses import replace

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.proposal import Proposal
from ringwalk.fitted.proposal.weights import log_mean, relative
from ringwalk.fitted.state import State
from ringwalk.native.series import exp, log

_WORTH_A_COMPONENT = 1e-4  # of the mass
_LEAST_WEIGHT = 0.002  # enough for a part to be drawn from, and so corrected


def join(state: State, part: Proposal, weight: float) -> State:
    """Under the bend of whichever has more weight."""
    host = part if weight > 0.5 else state.fitted
    mixture = Mixture.joined((1 - weight, host.carry(state.fitted)), (weight, host.carry(part)))
    return replace(state, fit=host.of(mixture))


def add(state: State, part: Proposal, log_mass: float) -> State:
    """Components with this much mass that the fit lacked."""
    log_z = log_mean(np.array([state.log_z, log_mass])) + float(log(2))
    share = float(exp(log_mass - log_z))
    state = join(state, part, min(max(share, _LEAST_WEIGHT), 1 - _LEAST_WEIGHT))
    if share > 0.5:  # what was learnt is about another place
        state = state.noting(last_round=0, fitted_at=0.0, bent_at=0.0)
    elif share > settings.TAILS_WARNING:  # a bend has not seen it
        state = state.noting(bent_at=0.0)
    return replace(state, log_z=log_z, found=share, undrawn=state.undrawn + share)


def try_components(state: State, context: Context, trial: Proposal, size: int) -> State:
    """Add those that have mass where the proposal is thin, by `size` draws from them."""
    uniforms = context.stream("trial").random((size, context.space.dim + 2))
    points = trial.draw(uniforms)
    logs: Floats = context.target(state)(points)
    logs[logs - state.proposal.log_density(points) <= state.log_limit()] = -math.inf
    logs -= trial.log_density(points)
    if not (log_mass := log_mean(logs)) > state.log_z + log(_WORTH_A_COMPONENT):
        return replace(state, found=0.0)
    masses = np.bincount(trial.mixture.owners(uniforms), relative(logs), trial.mixture.size)
    kept = trial.mixture.reweighted(masses).chosen(masses > 0.1 * masses.max())
    return add(state, trial.of(kept), log_mass)
