"""The first points of the support."""

import math
from dataclasses import replace

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.fitted.context import Context
from ringwalk.fitted.proposal import variates
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.stages import peaks
from ringwalk.fitted.stages.components import with_fit
from ringwalk.fitted.state import Fit, Sample, State
from ringwalk.native.series import exp

_LONGEST_SWEEP = 2**21  # points of the prior that are tried for one with a finite likelihood
_ENOUGH = 16  # such points. One fewer will do for every 2^14 that have been tried.


def find_support(state: State, context: Context, start: Floats | None) -> State:
    """Find the support. Where the prior seldom hits it, explorations begin at its peaks."""
    space, evaluate, starts = context.space, context.target(state), []
    if start is not None:
        starts.append(Sample.inside(start[None], evaluate(start[None])))
        if not len(starts[0].points):
            raise InputError(
                f"start {space.shown(start[None])[0].tolist()} is outside the support, or on a "
                "plateau outside the support: the function has no usable value there"
            )
    if space.prior:
        keys = variates.scrambles(context.stream("support"), 1, space.dim)
        tried, found = 0, len(starts)
        while tried < _LONGEST_SWEEP and found < max(_ENOUGH - tried // 2**14, 1):
            more = min(max(tried, 128), 2**16, max(int(context.limit - context.count), 1))
            points = space.prior.draw(variates.sobol(keys, tried, tried + more))
            starts.append(Sample.inside(points, evaluate(points)))
            tried, found = tried + more, found + len(starts[-1].points)
        if not found:
            raise context.evaluator.nothing_found()
        if tried == 128:
            state, starts = replace(state, from_prior=True), starts[:-1]
    if not starts:
        return state
    first = Sample(*(np.concatenate(part)[:24] for part in zip(*starts, strict=True)))
    small = [1e-3 * np.eye(space.dim)] * len(first.points)
    mixture = Mixture.of(np.ones(len(small)), first.points, small, 1.0)
    state = replace(state, inside=first.points, fit=Fit(mixture, -math.inf))
    evaluate = context.target(state)
    ends = peaks.find_peaks(first, [], space, evaluate)
    tops = tuple(peaks.laplace(each, evaluate) for each in ends)
    masses = np.array([peak.log_mass for peak in tops])
    mixture = peaks.mixture_of(tops, 8.0).reweighted(exp(masses - masses.max()) + 1e-9)
    return with_fit(replace(state, peaks=tops), Fit(mixture, float(masses.max())))
