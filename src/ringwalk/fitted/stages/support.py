"""The first points of the support, and Laplace's approximation at the peaks above them."""

import math
from dataclasses import replace

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.proposal import Proposal
from ringwalk.fitted.proposal.weights import log_mean, relative
from ringwalk.fitted.stages import draws
from ringwalk.fitted.stages.search import peaks
from ringwalk.fitted.state import Batch, Draws, Sample, State
from ringwalk.native.series import log

# Points of the prior that are tried for one in the support, and the most numbers that they hold.
_LONGEST_SWEEP, _LARGEST_SWEEP = 2**21, 2**25
_ENOUGH = 4  # such points. One fewer will do for every _PATIENCE that have been tried.
_PATIENCE = 2**15
_KEPT = 24  # points of the support
_COMMON = 1 / 8  # a share of the prior at which explorations can begin there
# An energy that most of the prior has in common may stand for infinity if it is above this, and
# does if it is so far above the lowest.
_HIGH = 100.0
_CONFIRMED = 100  # hits for the peak of a start, which no search has had to find


def find_first_peak(state: State, context: Context, start: Floats | None) -> State:
    """The points that it tries are draws too, so even the smallest budget has an answer."""
    space, first = context.space, []
    if start is not None:
        energy = context.evaluator(start[None], lambda z: np.ones(len(z), bool)).energies
        if energy[0] == math.inf:
            raise InputError(
                f"start {space.shown(start[None])[0].tolist()} is outside the support, or on a "
                "plateau outside the support: the function has no usable value there"
            )
        first.append(Sample(start[None], space.log_base(start[None]) - energy))
    law = space.prior or Mixture.of([1], [start], np.eye(space.dim)[None], 1.0)
    batch = Batch(0, min(settings.RUNS, context.limit - context.count), None, Proposal(law))
    state = draws.extend(replace(state, batches=(batch,)), context, 16 + 4 * space.dim)
    if space.prior:
        state, found = _sweep(state, context, start is not None)
        best = np.argsort(-found.log_targets, kind="stable")[:_KEPT]
        first.append(Sample(found.points[best], found.log_targets[best], True))
    state = replace(state, inside=np.concatenate([each.points for each in first]))

    # One descent is enough to begin with, but its batches must keep a pool busy.
    count, before = 2 if space.dim < 4 else 1, context.count
    starts = [Sample(each.points[:count], each.log_targets[:count], True) for each in first]
    evaluate = context.target(state)
    tops = peaks.descend(starts, (), space, evaluate)
    if start is not None and len(starts) == len(tops):  # or the prior has led there too
        nearest = min(tops, key=lambda peak: np.abs(peak.point - start).sum())
        tops = tuple(replace(each, hits=_CONFIRMED) if each is nearest else each for each in tops)
    cost = (context.count - before) / sum(len(each.points) for each in starts)
    tops = tuple(peaks.laplace(each, evaluate) for each in tops)
    masses = np.array([peak.log_mass for peak in tops])
    mixture = peaks.mixture_of(tops).reweighted(relative(masses) + 1e-9)
    log_z = log_mean(masses) + float(log(len(masses)))
    state = replace(state, peaks=tops, fit=Proposal(mixture), log_z=log_z, undrawn=1.0)
    return state.noting(searched=context.count, descent_cost=cost)


def _sweep(state: State, context: Context, has_start: bool) -> tuple[State, Sample]:
    """Go on through the prior until some points are in the support, and off any plateau."""
    longest = min(_LONGEST_SWEEP, _LARGEST_SWEEP // context.space.dim)
    energies = state.batches[0].parts[0].values.energies
    levels, counts = np.unique(energies[energies < math.inf], return_counts=True)
    if len(levels) and 2 * counts.max() > counts.sum() > 1 and levels[counts.argmax()] > _HIGH:
        state = replace(state, plateau=float(levels[counts.argmax()]))
    while True:
        tried = state.batches[0].size
        state = state.noting(prior_points=tried)
        energies = np.concatenate([part.values.energies for part in state.batches[0].parts])
        inside = (energies < math.inf) & (energies != state.plateau)
        if has_start or tried >= longest or inside.sum() >= max(_ENOUGH - tried // _PATIENCE, 1):
            break
        state = draws.extend(state, context, min(tried, 2**16))
    stands_out = np.abs(energies[inside] - (state.plateau or 0)) > _HIGH
    if (inside.any() or not has_start) and not stands_out.any():  # then a plateau is real
        state = replace(state, plateau=None)
    points = Draws.joined(state.batches[0].parts).points
    found = Sample.inside(points, context.log_targets(state, points, energies))
    if not (has_start or len(found.points)):
        raise context.evaluator.nothing_found()
    return replace(state, from_prior=len(found.points) >= _COMMON * tried), found
