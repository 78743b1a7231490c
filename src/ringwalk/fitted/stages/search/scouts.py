"""The search for narrow and distant modes: scouts far and wide, and descents from the best."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ringwalk.fitted.context import Context
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.proposal import variates
from ringwalk.fitted.proposal.mixture import NORMAL, Mixture
from ringwalk.fitted.proposal.proposal import Proposal
from ringwalk.fitted.settings import NEW_MASS, UNSEEN
from ringwalk.fitted.stages.components import try_components
from ringwalk.fitted.stages.search import peaks, starts
from ringwalk.fitted.stages.search.admission import admit_peaks
from ringwalk.fitted.state import Sample, State
from ringwalk.native.series import exp, log

_MOST_WAVES = 10  # of descents from the same samples
_FEWEST, _USUAL = 2, 12  # descents in a wave. There is one more for each mode.
_FOR_DESCENTS = 0.75  # of the effort, at most
_MIRRORED = 4  # new modes whose images are tried
_PREFERENCES = (1.0, 6.0)  # for starts that count as hits, without and with modes that lack them
_CONFIRMED = 4  # hits, after which a mode's basin needs no more descents
# Scouts are drawn from the modes, widened by these factors, in these shares. A narrow mode can be
# hit only where many points fall, so most of them stay near.
_FREE_SCALES = {2: 0.1, 3: 0.25, 5: 0.25, 10: 0.15, 30: 0.1, 100: 0.06, 600: 0.05, 15_000: 0.04}


def search(state: State, context: Context, effort: int) -> State:
    """With about `effort` evaluations. Descents come first, and scouts get what they leave."""
    before, space, ledger = context.count, context.space, state.ledger
    for_descents = min(_wave(state) * ledger.descent_cost, _FOR_DESCENTS * effort)
    rng, modes = context.stream("scout"), state.fitted.unbent()
    scales, samples = _scales(modes, space), []
    laws = {scale: _heated(modes, scale, space) for scale in scales}
    counts = {scale: math.ceil(part * (effort - for_descents)) for scale, part in scales.items()}
    evaluate = context.target(state)
    for scale, law in laws.items():
        points = law.draw(variates.sobol(variates.scrambles(rng, 1, space.dim), 0, counts[scale]))
        samples.append(
            Sample.inside(points, evaluate(points), scale == math.inf or not space.prior)
        )
    state = state.noting(prior_points=ledger.prior_points + counts.get(math.inf, 0))

    state = descend(state, context, samples, _FOR_DESCENTS * effort)
    found = state.found
    for scale, sample in zip(scales, samples, strict=True):
        state = _unexplained(state, context, sample, laws[scale], counts[scale])
        found += state.found
    state = replace(state, agreed=state.agreed and found <= NEW_MASS)
    return state.noting(searched=ledger.searched + context.count - before)


def _wave(state: State) -> int:
    """The more modes there are, the more may be missing."""
    modes = min(sum(map(state.is_mode, state.peaks)), state.fitted.mixture.size)
    return (_USUAL + modes) * (3 if state.unseen > UNSEEN else 1)


def descend(state: State, context: Context, samples: list[Sample], effort: float) -> State:
    """From promising points, in waves, while that finds peaks and `effort` lasts."""
    rng, found, idle, last = context.stream("descend"), 0.0, 0, context.count + effort
    for wave in range(_MOST_WAVES):
        count = min(_wave(state), int((last - context.count) / state.ledger.descent_cost))
        if not (samples := [each for each in samples if len(each.points)]):
            break
        if idle == 2 or (wave and count < _FEWEST):
            break
        # A mode that few descents have reached is left out, so that more can.
        unsure = state.unseen > UNSEEN
        known = [
            p for p in state.peaks if not (unsure and p.hits < _CONFIRMED and state.is_mode(p))
        ]
        chosen, samples = starts.choose(
            samples,
            known,
            state.proposal,
            context.space,
            max(count, _FEWEST),
            _PREFERENCES[unsure],
            rng,
        )
        before, state = len(state.peaks), climb(state, context, chosen)
        found, new = found + state.found, len(state.peaks) - before
        # Descents that all end apart, with no mass to show, lie on a ridge or a plateau.
        if not state.found and not 0 < new <= count / 3:
            break
        # Even a peak without mass helps: its basin no longer hides others from the ranking.
        idle = 0 if state.found > NEW_MASS / 10 else idle + 1
    return replace(state, found=found)


def climb(state: State, context: Context, chosen: Sequence[Sample]) -> State:
    """Descend from these points and from their peaks' images, and admit what has mass."""
    space, known, before = context.space, len(state.peaks), context.count
    tops = peaks.descend(chosen, state.peaks, space, context.target(state))
    cost = (context.count - before) / sum(len(each.points) for each in chosen)
    cost = max((cost + state.ledger.descent_cost) / 2, 2 * space.dim)
    state = replace(state, peaks=tops, found=0.0).noting(descent_cost=cost)
    if len(tops) == known:
        return state
    state = admit_peaks(state, context)
    new = [peak for peak in tops[known:] if state.is_mode(peak)][:_MIRRORED]
    if not (new and state.found > NEW_MASS):
        return state
    evaluate, found = context.target(state), state.found
    modes_so_far = [peak for peak in state.peaks if state.is_mode(peak)]
    images = [starts.mirror(new, space, evaluate), starts.analogies(modes_so_far, new, evaluate)]
    if any(len(each.points) for each in images):
        tops = peaks.descend(images, state.peaks, space, evaluate)
        state = admit_peaks(replace(state, peaks=tops), context)
        found += state.found
    return replace(state, found=found)


def _unexplained(state: State, context: Context, scouts: Sample, law: Mixture, count: int) -> State:
    """Scouts are importance draws too, and show mass that has no peak, such as a plateau's."""
    found = 0.0
    for _ in range(_MOST_WAVES):
        # Only a scout that is high for its own law can matter, and most are not.
        shares = exp(scouts.log_targets - law.log_density(scouts.points) - state.log_z) / count
        rows = np.flatnonzero(shares > NEW_MASS / 1e4)
        weights = scouts.log_targets[rows] - state.proposal.log_density(scouts.points[rows])
        rows = rows[weights > state.log_limit()]
        if shares[rows].sum() < NEW_MASS / 10:
            break
        # About the heaviest, with the shape of the nearest component, in three sizes. And the
        # part of the scouts' own law that it came from.
        centre, fit = scouts.points[[rows[shares[rows].argmax()]]], state.fitted
        factor = fit.unbent().factors[fit.responsibilities(centre).argmax()]
        near = law.responsibilities(centre)[1].argmax()
        means, sizes = (
            [*centre[[0] * 3], law.means[near]],
            [factor, factor / 3, factor / 10, law.factors[near]],
        )
        trial = Proposal(Mixture.of([1] * 4, means, sizes, 4.0 + law.dim))
        state = try_components(state, context, trial, 100 + 20 * law.dim)
        if not state.found:
            break
        scouts, found = Sample(scouts.points[rows], scouts.log_targets[rows]), found + state.found
    return replace(state, found=found)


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
    factors = np.where(space.normal, np.clip(1 / modes.widths, 1, scale), scale)
    factors = np.where(space.sides != 0, np.clip(5 / modes.widths, 1, scale), factors)  # in the log
    return modes.widened(factors[..., None], NORMAL)
