"""The whole of `infer`. The numbers are those of the steps in docs/infer-method.md."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted import settings
from ringwalk.fitted.context import Context, Spent
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.settings import BRIEF, NEW_MASS
from ringwalk.fitted.stages import (
    diagnostics,
    draws,
    exploration,
    refitting,
    search,
    support,
    tails,
)
from ringwalk.fitted.state import Fit, Sample, State

_RETRY_STARTS = 2**16  # failed draws among which descents begin


def run(
    evaluator: Evaluator,
    seed: int,
    start: Floats | None,
    effective: float,
    budget: int,
    report: Callable[[str, float], None] = lambda stage, effective: None,
    most_draws: float = math.inf,
) -> State:
    """`effective` may be inf, to spend the budget. `most_draws` is what memory can hold."""
    space, spent = evaluator.space, evaluator.count  # 1. Coordinates
    first = space.prior or Mixture.of([1], [start], np.eye(space.dim)[None], 1.0)
    state = State(Fit(first, -math.inf), space.prior)
    learning = Context(evaluator, seed, spent + settings.LEARNING * (budget - spent))
    aim = effective if effective < math.inf else settings.USUAL_DRAWS
    allowance = min(settings.search_allowance(aim, bool(space.prior)), (budget + spent) / 2)
    try:
        state = support.find_support(state, learning, start)
        state = _explore(state, learning)  # 2. Exploration, 3. Descents, 4. Refitting
        if state.from_prior:  # or else explorations can only begin at the modes that scouts find
            state = _explore(state, learning)  # 5. Comparison
        state = _scout(state, learning, allowance)  # 6. Scouts
        while (state.found > NEW_MASS or not state.agreed) and (
            len(state.explorations) < settings.MOST_EXPLORATIONS
        ):
            if (state := _explore(state, learning)).found > NEW_MASS:
                state = _scout(state, learning, allowance)
        state = tails.follow_tails(state, learning)  # 7. Tails
        state = replace(state, searched=True, settled=state.agreed)
    except Spent as end:
        state = end.state

    for attempt in count():  # 8. Draws, 9. Checks
        state = draws.draw_finally(
            state, replace(learning, limit=budget), effective, most_draws, spent
        )
        final = state.final
        assert final is not None
        report("drawing", 0 if final.failed else final.draws.effective)
        if not final.failed:
            break
        try:
            z = final.draws.points[-_RETRY_STARTS:]
            starts = Sample.inside(z, space.log_base(z) - final.draws.values.energies[-len(z) :])
            state = search.descend(state, learning, [starts])
            state = tails.follow_tails(_explore(state, learning, 2 << attempt), learning)
            state = replace(state, settled=state.searched and state.agreed)
        except Spent as end:
            state = end.state
    assert final is not None
    diagnostics.refuse_nonsense(final.draws, evaluator)
    return state


def _explore(state: State, context: Context, effort: int = 1) -> State:
    state, levels = exploration.explore(state, context)
    if len(state.explorations) == 1:  # so that peaks are judged against a fair estimate
        state = refitting.refit(state, context, BRIEF)
    explored, state = state.found, search.descend(state, context, levels)
    found = explored + state.found
    state = replace(state, found=found, agreed=found <= NEW_MASS)
    if found or effort > 1:
        state = refitting.refit(state, context, effort if found > NEW_MASS or effort > 1 else BRIEF)
    return state


def _scout(state: State, context: Context, allowance: float) -> State:
    state = search.scout(state, context, allowance)
    if state.found:
        state = refitting.refit(state, context, 1 if state.found > NEW_MASS else BRIEF)
    return state
