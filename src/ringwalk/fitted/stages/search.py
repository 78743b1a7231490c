"""The search for narrow and distant modes: scouts far and wide, and descents from the best."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ringwalk.fitted.context import Context
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.proposal import variates
from ringwalk.fitted.proposal.mixture import NORMAL, Mixture
from ringwalk.fitted.settings import NEW_MASS
from ringwalk.fitted.stages import peaks
from ringwalk.fitted.stages.components import admit_peaks, try_components
from ringwalk.fitted.state import Sample, State
from ringwalk.native.series import exp, log

_MOST_WAVES = 10  # of descents from the same samples
# Scouts are drawn from the modes, widened by these factors, in these shares. A narrow mode can be
# hit only where many points fall, so most of them stay near.
_FREE_SCALES = {2: 0.1, 3: 0.25, 5: 0.25, 10: 0.15, 30: 0.1, 100: 0.06, 600: 0.05, 15_000: 0.04}
_LARGEST_WAVE = 45_000  # reached at the default, so that asking for more draws only adds waves


def climb(state: State, context: Context, starts: Sample) -> tuple[State, int]:
    """Descend from these points and from their peaks' images. Also counts the new peaks."""
    space = context.space
    new = peaks.find_peaks(starts, state.peaks, space, context.target(state))
    if not new:
        return replace(state, found=0.0), 0
    state = replace(state, peaks=(*state.peaks, *new))
    modes, evaluate = [peak for peak in new if state.is_mode(peak)][:4], context.target(state)
    if modes and len((images := peaks.mirror(modes, space, evaluate)).points):
        more = peaks.find_peaks(images, state.peaks, space, evaluate)
        state = replace(state, peaks=(*state.peaks, *more))
    return admit_peaks(state, context), len(new)


def descend(state: State, context: Context, samples: list[Sample]) -> State:
    """Descend from promising points while that finds peaks."""
    rng, new_mass, idle = context.stream("hunt"), 0.0, 0
    for _ in range(_MOST_WAVES):
        if idle == 2 or not (samples := [each for each in samples if len(each.points)]):
            break
        # The more modes there are, the more may be missing.
        modes = min(sum(map(state.is_mode, state.peaks)), state.fit.mixture.size)
        wanted = 10 + modes * (3 if new_mass > NEW_MASS else 1)
        starts, samples = peaks.promising(
            samples, state.peaks, state.proposal(), context.space, wanted, rng
        )
        state, new = climb(state, context, starts)
        share = state.found
        # Descents that all end apart, with no mass to show, lie on a ridge or a plateau.
        if not new or (not share and new > len(starts.points) / 3):
            break
        # Even a peak without mass helps: its basin no longer hides others from the ranking.
        new_mass, idle = new_mass + share, 0 if share > NEW_MASS / 10 else idle + 1
    return replace(state, found=new_mass)


def scout(state: State, context: Context, allowance: float) -> State:
    """Go on in waves until `allowance` evaluations are spent and a wave has found nothing."""
    space, new_mass, found = context.space, 0.0, math.inf
    fewest, share = (1, 0.33) if space.prior else (3, 0.25)
    size = min(share * allowance, _LARGEST_WAVE)
    while (
        found > NEW_MASS
        or context.streams["scout"] < fewest
        or context.count - state.refitting + size < allowance
    ):
        rng, samples = context.stream("scout"), []
        scales = _scales(state.fit.mixture, space)
        heated = {scale: _heated(state.fit.mixture, scale, space) for scale in scales}
        for scale, part in scales.items():
            uniforms = variates.sobol(
                variates.scrambles(rng, 1, space.dim), 0, math.ceil(part * size)
            )
            points = heated[scale].draw(uniforms)
            samples.append(Sample.inside(points, context.target(state)(points)))
        state = descend(state, context, samples)
        found = state.found
        for scale, sample in zip(scales, samples, strict=True):
            state = _unexplained(state, context, sample, heated[scale], scales[scale] * size)
            found += state.found
        new_mass += found
    return replace(state, found=new_mass)


def _unexplained(
    state: State, context: Context, scouts: Sample, law: Mixture, count: float
) -> State:
    """Scouts are importance draws too, and show mass that has no peak, such as a plateau's."""
    new_mass = 0.0
    for _ in range(_MOST_WAVES):
        thin = scouts.log_targets - state.proposal().log_density(scouts.points) > state.log_limit()
        if not thin.any():
            break
        scouts = Sample(scouts.points[thin], scouts.log_targets[thin])
        shares = exp(scouts.log_targets - law.log_density(scouts.points) - state.fit.log_z) / count
        if shares.sum() < NEW_MASS / 10:
            break
        # About the heaviest, with the shape of the nearest component, in three sizes.
        centre, fit = scouts.points[[int(shares.argmax())]], state.fit.mixture
        root = fit.factors[fit.responsibilities(centre)[1].argmax()]
        trial = Mixture.of([1] * 3, centre[[0] * 3], [root, root / 3, root / 10], 4.0 + law.dim)
        state = try_components(state, context, trial, 200 + 20 * law.dim)
        if not state.found:
            break
        new_mass += state.found
    return replace(state, found=new_mass)


def _scales(mixture: Mixture, space: Coordinates) -> dict[Any, float]:
    """Most scouts come from the prior (inf) if there is one, and the rest from on the way there."""
    if not space.prior:
        return _FREE_SCALES
    gap = -float(log(mixture.factors[mixture.weights.argmax()].diagonal()).mean())
    return {math.inf: 0.66, 3: 0.14, max(exp(0.4 * gap), 6): 0.12, max(exp(0.7 * gap), 12): 0.08}


def _heated(mixture: Mixture, scale: float, space: Coordinates) -> Mixture:
    """The modes, widened by `scale` but not beyond the prior."""
    if space.prior and scale == math.inf:
        return space.prior
    modes = mixture.levelled(1.0)
    widths = np.sqrt((modes.factors * modes.factors).sum(axis=2))
    factors = np.where(space.normal, np.clip(1 / widths, 1, scale), scale)
    factors = np.where(space.sides != 0, np.clip(5 / widths, 1, scale), factors)  # in the log
    return modes.widened(factors[..., None], NORMAL)
