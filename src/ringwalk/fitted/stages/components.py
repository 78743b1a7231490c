"""The ways in which the mixture gains components."""

import math
from dataclasses import replace

import numpy as np

from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import log_mean, relative
from ringwalk.fitted.stages import peaks
from ringwalk.fitted.state import Fit, Peak, State
from ringwalk.native.series import exp, log

_WORTH_A_COMPONENT = 1e-4  # of the mass


def with_fit(state: State, fit: Fit) -> State:
    return replace(state, fit=fit, home=fit.mixture)


def add(state: State, mixture: Mixture, log_mass: float) -> State:
    """Join components that hold this much mass to the fit."""
    fit = state.fit
    log_z = log_mean(np.array([fit.log_z, log_mass])) + float(log(2))
    share = float(exp(log_mass - log_z))
    weight = min(max(share, 0.002), 0.998)  # enough for both to be drawn from, and so corrected
    joined = Mixture.joined((1 - weight, fit.mixture), (weight, mixture))
    return replace(with_fit(state, Fit(joined, log_z, fit.share)), found=share)


def try_components(state: State, context: Context, trial: Mixture, size: int) -> State:
    """Add those that have mass where the proposal is thin, by `size` draws from them."""
    uniforms = context.stream("trial").random((size, trial.dim + 2))
    points = trial.draw(uniforms)
    logs = context.target(state)(points)
    logs[logs - state.proposal().log_density(points) <= state.log_limit()] = -math.inf
    logs -= trial.log_density(points)
    if not (log_mass := log_mean(logs)) > state.fit.log_z + log(_WORTH_A_COMPONENT):
        return replace(state, found=0.0)
    masses = np.bincount(trial.owners(uniforms), relative(logs), trial.size)
    return add(state, trial.reweighted(masses).chosen(masses > 0.1 * masses.max()), log_mass)


def admit_peaks(state: State, context: Context) -> State:
    """Give a component to each peak that has mass where the proposal is thin."""
    found, proposal, dim = 0.0, state.proposal(), context.space.dim
    state = replace(state, peaks=tuple(sorted(state.peaks, key=lambda peak: -peak.log_mass)))
    for k, peak in enumerate(state.peaks):
        # A descent's own idea of the mass can be far too low, hence the wide margin.
        if peak.log_mass < state.fit.log_z - 16 - dim:
            break
        weight = peak.height - proposal.log_density(peak.point[None])[0]
        if weight < max(state.log_limit(), peak.dismissed + 3):
            continue
        peak = peaks.laplace(peak, context.target(state))
        trial = peaks.mixture_of([peak], 4.0 + dim)
        state = try_components(_with_peak(state, k, peak), context, trial, 48 + 8 * dim)
        if state.found:
            found, proposal = found + state.found, state.proposal()
        else:
            state = _with_peak(state, k, replace(peak, dismissed=weight))
    return replace(state, peaks=state.peaks[: peaks.MOST_PEAKS], found=found)


def _with_peak(state: State, k: int, peak: Peak) -> State:
    return replace(state, peaks=(*state.peaks[:k], peak, *state.peaks[k + 1 :]))
