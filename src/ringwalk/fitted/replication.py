"""`infer` for a study: a run that spends its budget, and the record from which it is replayed.

On another CPU the last bit of a likelihood may differ, and fitting would then take another path.
So a record holds the frozen mixture, and a replay makes the final draws from that.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xxhash

from ringwalk.errors import CompiledFailure, InputError, warn
from ringwalk.fitted import algorithm
from ringwalk.fitted.api import bytes_per_draw, start_of
from ringwalk.fitted.evaluate.attempts import Attempts
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.evaluate.function import Function
from ringwalk.fitted.evaluate.workers import Workers
from ringwalk.fitted.posterior.assembly import posterior_of
from ringwalk.fitted.posterior.result import Posterior
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.stages.draws import draw, scrambles
from ringwalk.fitted.state import Draws
from ringwalk.seeds import generator
from ringwalk.targets.target import Target


class Replication(NamedTuple):
    posterior: Posterior
    frozen: dict[str, Any]  # plain values, for `replay`
    draws: int
    digest: str  # of the draws

    def columns(self) -> dict[str, Any]:
        points, weights = self.posterior.weighted_draws()
        columns = {"scramble": self.posterior._owners, "weight": weights}
        return columns | {f"x{axis + 1}": x for axis, x in enumerate(points.T)}


def memory(budget: int, dim: int) -> int:
    """In bytes."""
    return budget * bytes_per_draw(dim)


def replicate(target: Target, seed: int, budget: int, interpreted: tuple[str, ...]) -> Replication:
    """`interpreted` names the functions that are known to need the interpreter."""
    space = _apart(target, interpreted)
    start = start_of(space, None, seed)
    checked = Attempts(space, budget)
    state = checked.run(
        lambda evaluator, left: algorithm.run(evaluator, seed, start, math.inf, left), start
    )
    for doubt in checked.doubts.values():
        warn(doubt)
    final = state.final
    assert final is not None
    frozen = {
        "seed": seed,
        "attempt": final.attempt,
        "scrambles": len(final.keys),
        "points": len(final.draws.points) // len(final.keys),
        "compiled": checked.compiled,
        "mixture": final.proposal.as_dict(),
        "learning": {
            "evaluations": checked.evaluations,
            "components": state.fit.mixture.size,
            "explorations": len(state.explorations),
            "ran_out": int(not state.settled),
            "failed_checks": len(final.doubts),
            **({"random": True} if checked.doubts else {}),
        },
    }
    return _replication(final.draws, frozen, space)


def replay(target: Target, frozen: dict[str, Any], name: str) -> Replication:
    """`name` is the target's, for messages."""
    space = _apart(target, () if frozen["compiled"] else ("energy",))
    proposal = Mixture.from_dict(frozen["mixture"])
    if proposal.dim != space.dim:
        raise InputError(f"{name} no longer has the {proposal.dim} parameters of the record")
    keys = scrambles(frozen["seed"], frozen["attempt"], frozen["scrambles"], space.dim)
    compiled = space.function.callbacks(generator(0)).compiled
    with Workers(Function(space.function, compiled), 1, None) as workers:
        try:
            parts = draw(proposal, keys, 0, frozen["points"], space, Evaluator(space, workers))
        except CompiledFailure as failure:
            raise InputError(f"the function of {name} now fails at {failure.point}") from None
    return _replication(Draws.joined(parts), frozen, space)


def _apart(target: Target, interpreted: tuple[str, ...]) -> Coordinates:
    """What one replication finds of the function must not reach the next."""
    space = Coordinates.of(target)
    return replace(space, function=space.function._apart(interpreted))


def _replication(draws: Draws, frozen: dict[str, Any], space: Coordinates) -> Replication:
    facts = {"seed": frozen["seed"], "evaluations": frozen["learning"]["evaluations"]}
    result = posterior_of(draws, frozen["scrambles"], space, None, **facts, notes=(), warnings=())
    digest = xxhash.xxh3_128_hexdigest(np.ascontiguousarray(draws.points).data)
    return Replication(result, frozen, len(draws.points), digest)
