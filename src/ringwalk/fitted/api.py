"""From a model to its posterior and evidence."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from numpy.random import Generator
from numpy.typing import ArrayLike

from ringwalk.arrays import Floats, whole_number
from ringwalk.checkpoints import CheckpointFile
from ringwalk.errors import InputError, warn
from ringwalk.fitted import algorithm, settings
from ringwalk.fitted.evaluate import precision
from ringwalk.fitted.evaluate.attempts import Attempts
from ringwalk.fitted.evaluate.checkpoint import Checkpoint
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.posterior.assembly import posterior_of, weighted_rows
from ringwalk.fitted.posterior.result import Posterior
from ringwalk.fitted.progress import Progress
from ringwalk.fitted.state import State
from ringwalk.machine import available_memory
from ringwalk.progress import Bar
from ringwalk.seeds import chosen_seed, generator
from ringwalk.targets.target import Target

_ALWAYS_FITS = 2**27  # bytes; asking the system would cost a short run more than it saves


def infer(
    target: Target,
    *,
    effective_draws: int | None = None,
    start: ArrayLike | Callable[[Generator], ArrayLike] | None = None,
    seed: int | None = None,
    max_evaluations: int | None = None,
    workers: int | None = None,
    pool: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Posterior:
    """The posterior and evidence of a `Model` or a continuous `Target`, with warnings if in doubt.

    effective_draws: the run goes on until its weighted draws are worth at least this many. By
        default 10,000, or as many of those as `max_evaluations` allows.
    start: a point of the support. Only a target without a prior or bounds needs one.
    seed: fixes the result, whatever the workers or pool. If None, `result.seed` is the one drawn.
    max_evaluations: is never exceeded. By default 4 million, and 100 more for each effective draw.
    workers: threads for a compiled function, and processes for any other. By default a thread for
        each core, and no processes.
    pool: in their place, a `concurrent.futures` executor, a dask client, or anything with `map`.
    checkpoint: a file, from which the same call goes on after a kill.
    progress: by default a bar appears after two seconds, in a terminal or a notebook.
    """
    if not isinstance(target, Target):
        raise InputError(f"target must be a ringwalk.Model or a ringwalk.Target, not {target!r}")
    effective = whole_number(
        settings.USUAL_DRAWS if effective_draws is None else effective_draws, "effective_draws", 1
    )
    budget = settings.BUDGET + settings.BUDGET_PER_DRAW * effective
    if max_evaluations is not None:
        budget = whole_number(max_evaluations, "max_evaluations", 10)
    workers = None if workers is None else whole_number(workers, "workers", 1)
    seed = None if seed is None else whole_number(seed, "seed", 0)
    file = None if checkpoint is None else CheckpointFile(checkpoint)
    space = Coordinates.of(target)
    most_draws = _most_draws(space.dim, min(effective, budget), budget)
    drawn = callable(target.start if start is None else start)  # by the seed, which may be stored
    first = None if drawn else start_of(space, start, 0)

    with ExitStack() as stack:
        stored = None
        if file is not None:
            stack.enter_context(file)
            stored = stack.enter_context(Checkpoint(file, seed, space.description(first)))
        seed = stored.seed if stored else chosen_seed(seed)
        if drawn:
            first = start_of(space, start, seed)
        expected = min(settings.search_allowance(effective, bool(space.prior)), budget)
        bar = Progress(stack.enter_context(Bar(progress, "exploring")), effective, expected)

        def course(evaluate: Evaluator, budget: int) -> State:
            return algorithm.run(evaluate, seed, first, effective, budget, bar.report, most_draws)

        checked = Attempts(space, budget, workers, pool, stored, bar.tick)
        state = checked.run(course, first)
        bar.tick(checked.evaluations)
    final = state.final
    assert final is not None

    rows, weights = weighted_rows(final.draws)
    doubts = [
        *checked.doubts.values(),
        *precision.doubts(space, final.draws.points[rows], weights),
        *_shortfalls(state, space, effective, budget, most_draws),
    ]
    result = posterior_of(
        final.draws,
        len(final.keys),
        space,
        state.fit.mixture,
        seed=seed,
        evaluations=checked.evaluations,
        notes=(*checked.notes, *(stored.notes if stored else ())),
        best=space.shown(checked.best[None])[0],
        warnings=(*doubts, *final.doubts),
    )
    for doubt in result.warnings:
        warn(doubt)
    return result


def start_of(space: Coordinates, start: Any, seed: int) -> Floats | None:
    """In z."""
    if start is None and space.target.start is None and space.prior:
        return None
    return space.located(space.target.drawn_start(start, generator(seed, "infer", "start")))


def bytes_per_draw(dim: int) -> int:
    """A point in z and as parameters, a copy, and some numbers."""
    return 24 * dim + 100


def _most_draws(dim: int, fewest: int, budget: int) -> float:
    each = bytes_per_draw(dim)
    if each * budget < _ALWAYS_FITS:
        return math.inf
    available = available_memory()
    if 1.2 * each * fewest > available:
        raise InputError(
            f"{fewest:,} effective draws in {dim} dimensions need {1.2 * each * fewest / 1e9:,.1f} "
            f"GB of memory or more, and {available / 1e9:,.1f} GB is available; ask for fewer"
        )
    return available / each


def _shortfalls(
    state: State, space: Coordinates, effective: int, budget: int, most_draws: float
) -> Iterator[str]:
    assert state.final is not None
    draws, remedy = state.final.draws, "Raise max_evaluations; with checkpoint=, no work is lost"
    if not state.searched:
        yield (
            f"the budget of {budget:,} evaluations ran out before the search for modes was over, "
            f"so mass may be missing, whatever the standard errors say. {remedy}"
        )
    elif not state.settled:
        yield (
            "the last exploration still found mass that the others had missed, so there may be "
            "more modes, and the evidence may be too low. Narrow the prior, remove symmetries such "
            "as labels that can be swapped, or compare seeds"
        )
    if (size := draws.effective) < effective:
        full = len(draws.points) > 0.9 * most_draws
        cause = "memory" if full else f"the budget of {budget:,} evaluations"
        yield (
            f"{cause} ran out at {size:,.0f} of the {effective:,} effective draws. "
            + ("Ask for fewer" if full else remedy)
        )
