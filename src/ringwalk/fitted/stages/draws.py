"""The final draws, from a frozen mixture, and what they show of it.

They are independent scrambles of Sobol's sequence, which take turns. Each scramble is an unbiased
estimate by itself, so their spread is the error, and each gives every component its exact share.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.proposal import variates
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.stages.diagnostics import diagnose
from ringwalk.fitted.state import Draws, Final, State
from ringwalk.fitted.values import Values
from ringwalk.seeds import generator

RUNS = 32
_BATCH = 1024  # points of each scramble
# Where learning was dear, a few more draws than were asked for cut the error for next to nothing.
# So they are this share of what learning cost, but at most so many times the number asked for.
_DRAWING, _BONUS = 1 / 8, 3
_FIRST_LOOK = 4096  # effective draws after which the checks are first made


def draw_finally(
    state: State, context: Context, effective: float, most_draws: float, spent: int
) -> State:
    """Draw until there are enough, or a check fails. `spent` was counted before the run."""
    attempt, left = (
        state.final.attempt + 1 if state.final else 0,
        int(context.limit - context.count),
    )
    proposal = state.fit.mixture.levelled(0.05).defensive(state.prior)
    keys = scrambles(context.seed, attempt, min(RUNS, left), context.space.dim)
    most = int(min(left, most_draws))
    # Rounded, so that the few calls of a check do not change it.
    fewest = _DRAWING * ((context.count - spent) // 4096 * 4096)
    aim = min(max(effective, fewest * state.fit.share), _BONUS * effective)
    for draws in _growing(proposal, keys, context, state, aim, state.fit.share, most):
        doubts, share = diagnose(draws, proposal, state), draws.effective / len(draws.points)
        hopeless = share < 0.1 and share * most < effective < math.inf
        early = context.count < settings.RETRYING * context.limit
        if failed := early and attempt < settings.MOST_RETRIES and (bool(doubts) or hopeless):
            break
    return replace(state, final=Final(draws, keys, proposal, attempt, doubts, failed))


def scrambles(seed: int, attempt: int, runs: int, dim: int) -> Ints:
    return variates.scrambles(generator(seed, "infer", "draws", attempt), runs, dim)


def _growing(
    proposal: Mixture,
    keys: Ints,
    context: Context,
    state: State,
    effective: float,
    share: float,
    most: int,
) -> Iterator[Draws]:
    """All draws so far, after each step towards `effective` ones. `share` is a first guess."""
    runs, made = len(keys), 0
    parts: list[Draws] = []
    wanted = min(effective / share, _FIRST_LOOK / share, 16 * _FIRST_LOOK) / runs
    while (last := min(math.ceil(wanted), most // runs)) > made:
        parts = [
            Draws.joined(
                [
                    *parts,
                    *draw(
                        proposal, keys, made, last, context.space, partial(context.values, state)
                    ),
                ]
            )
        ]
        yield parts[0]
        if (size := parts[0].effective) >= effective:
            return
        made, wanted = last, last * min(3, 1.02 * effective / max(size, 1))


def draw(
    proposal: Mixture,
    keys: Ints,
    first: int,
    last: int,
    space: Coordinates,
    evaluate: Callable[[Floats], Values],
) -> list[Draws]:
    """Points `first` to `last` of each scramble, in batches."""
    parts = []
    for begin in range(first, last, _BATCH):
        points = proposal.draw(variates.sobol(keys, begin, min(begin + _BATCH, last)))
        values = evaluate(points)
        logs = space.log_base(points) - values.energies
        weights = np.where(logs > -math.inf, logs - proposal.log_density(points), -math.inf)
        parts.append(Draws(points, values, weights))
    return parts
