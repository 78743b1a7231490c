"""Improves a mixture on its own importance draws, for as long as that pays."""

import math
from dataclasses import replace

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal import splitting
from ringwalk.fitted.proposal.weights import (
    effective_size,
    log_mean,
    power_for,
    relative,
    tail_shape,
    thin_out,
)
from ringwalk.fitted.settings import NEW_MASS
from ringwalk.fitted.stages import search
from ringwalk.fitted.stages.components import admit_peaks, with_fit
from ringwalk.fitted.state import Fit, Sample, State
from ringwalk.native.series import log

_MOST_REFITS = 4
_GOOD = 0.7  # an effective share that leaves little to gain, since the defence takes 9%
_LIGHTEST = 1e-6  # the weight below which a component is dropped
_GIANT = 0.03  # of a round's whole weight
_ROUNDS_KEPT = 4
_LARGEST_ROUND = 2**16


def refit(state: State, context: Context, effort: float = 1) -> State:
    """Begin again if that hits a new mode or loses a known one. `state.found` stays as it is."""
    before, found = context.count, state.found
    for _ in range(_MOST_REFITS):
        state = _refit_once(state, context, effort)
        hit = state.found
        state = admit_peaks(state, context)
        if max(hit, state.found) <= NEW_MASS:
            break
    return replace(state, found=found, refitting=state.refitting + context.count - before)


def _refit_once(state: State, context: Context, effort: float) -> State:
    """In rounds, until that no longer pays or a heavy draw leads to a new mode."""
    state, rng = replace(state, found=0.0), context.stream("adapt")
    mixture, dim = state.fit.mixture, context.space.dim
    pool: list[tuple[Floats, Floats]] = []
    spent, size = 0, 1024 + 8 * splitting.parameters(dim)
    while True:
        size = min(max(size, 64 * mixture.size), _LARGEST_ROUND)
        proposal = mixture.levelled(0.15).defensive(state.prior)
        uniforms = rng.random((size, dim + 2))
        points = proposal.draw(uniforms)
        targets = context.target(state)(points)
        logs = targets - proposal.log_density(points)
        spent += size
        if logs.max() == -math.inf:
            return state
        weights = relative(logs)
        share, giants = effective_size(weights) / size, weights > _GIANT * weights.sum()
        heavy = Sample(points[giants], targets[giants]) if giants.any() else None
        owners = proposal.owners(uniforms) % mixture.size
        weights = _tamed(logs, dim)
        counts = np.maximum(np.bincount(owners, minlength=mixture.size), 1)
        first, second = (np.bincount(owners, w, mixture.size) for w in (weights, weights * weights))
        # Light points cost the fit as much time as heavy ones, and tell it less.
        rows, kept = thin_out(weights, (0.3 * second / np.maximum(first, 1e-300))[owners])
        pool = [*pool[1 - _ROUNDS_KEPT :], (points[rows], kept * (first.sum() / second.sum()))]
        points, weights = map(np.concatenate, zip(*pool, strict=True))
        weights /= weights.sum()

        poor = (first * first < _GOOD * counts * second) & (second > 0.002 * second.sum())
        if share < _GOOD and len(pool) > 1:
            mixture = splitting.split(mixture, points, weights, poor)
        mixture = splitting.refit(mixture, points, weights, 3, _LIGHTEST)
        state = with_fit(state, Fit(mixture, log_mean(logs), share))
        if heavy is not None and (state := search.climb(state, context, heavy)[0]).found > NEW_MASS:
            return state

        worth = effort * settings.USUAL_DRAWS / share * (3.0 if tail_shape(logs) > 0.5 else 1.0)
        if len(pool) > 1 and (share > _GOOD or spent > min(worth, effort * 400_000)):
            return state
        size = int(1.35 * size)


def _tamed(logs: Floats, dim: int) -> Floats:
    """Weights that no few points rule: truncated (Ionides), and then tempered if need be."""
    count = np.count_nonzero(logs > -math.inf)
    root = math.isqrt(count)
    # The mean that sets the limit leaves out the excess of the largest, or one giant would set it.
    usual = log_mean(np.minimum(logs, np.partition(logs, -root)[-root]))
    logs = np.minimum(logs, usual + log(root))
    return relative(power_for(logs, min(20.0 * (dim + 2), count / 8), 1.0) * logs)
