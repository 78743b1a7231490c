"""The method of `infer` as an algorithm of a study.

On another CPU the last bit of a likelihood may differ, and fitting would then take another path.
So a record holds the frozen mixture, and a replay makes the final draws from that.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xxhash

from ringwalk.errors import InputError, warn
from ringwalk.fitted import plan
from ringwalk.fitted.drawing import Draws, drawn
from ringwalk.fitted.evaluation import Evaluator, Unfaithful
from ringwalk.fitted.faithful import Checked
from ringwalk.fitted.inference import bytes_per_draw, posterior_of, start_of
from ringwalk.fitted.mixture import Mixture
from ringwalk.fitted.result import Posterior
from ringwalk.fitted.space import Space
from ringwalk.fitted.tasks import Function
from ringwalk.fitted.workers import Workers
from ringwalk.seeds import generator
from ringwalk.study.plan import Recipe
from ringwalk.targets.catalogue import Problem
from ringwalk.targets.ladder import Ladder


@dataclass(frozen=True)
class Drawn:
    """The final draws of one replication."""

    posterior: Posterior

    def columns(self) -> dict[str, Any]:
        points, weights = self.posterior.weighted_draws()
        columns = {"scramble": self.posterior._owners, "weight": weights}
        return columns | {f"x{axis + 1}": x for axis, x in enumerate(points.T)}


@dataclass(frozen=True)
class Fitted:
    """It has no settings. Of the ladder it reads only the number of levels, for its budget."""

    label: ClassVar[str] = "fitted"
    general: ClassVar[Mapping[str, Any]] = {}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": False, "properties": {}}

    def check(self, ladder: Ladder) -> None:
        """Any ladder will do."""

    def evaluations_per_step(self, ladder: Ladder) -> float:
        return 1.0

    def memory(self, ladder: Ladder, n: int, dim: int) -> int:
        return n * ladder.levels * bytes_per_draw(dim)

    def replicate(
        self, recipe: Recipe, model: Problem, n: int, replication: int
    ) -> tuple[Drawn, dict[str, Any]]:
        seed = int(generator(recipe["seed"], "fitted", n, replication).integers(2**53))
        space = _space(model, tuple(recipe.get("interpreted", ())))
        start = start_of(space, None, seed)
        checked = Checked(space, n * len(recipe["ladder"]["temperatures"]))
        outcome = checked.run(
            lambda evaluate, budget: plan.carried_out(evaluate, seed, start, math.inf, budget),
            start,
        )
        for doubt in checked.doubts.values():
            warn(doubt)
        frozen = {
            "seed": seed,
            "attempt": outcome.attempt,
            "scrambles": len(outcome.keys),
            "points": len(outcome.draws.points) // len(outcome.keys),
            "compiled": checked.compiled,
            "mixture": outcome.proposal.as_dict(),
            "learning": {
                "evaluations": checked.evaluations,
                "components": outcome.fitted.size,
                "explorations": len(outcome.known.witnesses),
                "ran_out": int(outcome.known.stage != "done"),
                "failed_checks": len(outcome.doubts),
                **({"random": True} if checked.doubts else {}),
            },
        }
        return _recorded(outcome.draws, frozen, space, model)

    def replay(self, record: dict[str, Any], model: Problem) -> tuple[Drawn, dict[str, Any]]:
        frozen = record["frozen"]
        space = _space(model, () if frozen["compiled"] else ("energy",))
        proposal = Mixture.from_dict(frozen["mixture"])
        if proposal.dim != space.dim:
            raise InputError(
                f"{model.name} no longer has the {proposal.dim} parameters of the record"
            )
        keys = plan.scrambles(frozen["seed"], frozen["attempt"], frozen["scrambles"], space.dim)
        compiled = space.function.callbacks(generator(0)).compiled
        with Workers(Function(space.function, compiled), 1, None) as workers:
            try:
                parts = drawn(proposal, keys, 0, frozen["points"], Evaluator(space, workers))
            except Unfaithful as failure:
                where = failure.args[0][0].tolist()
                raise InputError(f"the function of {model.name} now fails at {where}") from None
        return _recorded(Draws.joined(parts), frozen, space, model)


def _space(model: Problem, interpreted: tuple[str, ...]) -> Space:
    """What one replication finds of the function must not reach the next."""
    space = Space.of(model.target)
    return replace(space, function=space.function._apart(interpreted))


def _recorded(
    draws: Draws, frozen: dict[str, Any], space: Space, model: Problem
) -> tuple[Drawn, dict[str, Any]]:
    learning = frozen["learning"]
    facts = {"seed": frozen["seed"], "evaluations": learning["evaluations"]}
    result = posterior_of(draws, frozen["scrambles"], space, None, **facts, notes=(), warnings=())
    points, weights = result._points, result._weights
    points.flags.writeable = False  # the quantities are the user's code
    estimates = {name: float((weights * g(points)).sum()) for name, g in model.quantities.items()}
    for name, value in estimates.items():
        if not math.isfinite(value):
            raise InputError(f"quantity '{name}' is {value} at some of the points that were drawn")
    figures = {
        "effective_draws": result.effective_draws(),
        "log_z": result.log_z.value,
        "log_z_error": result.log_z.standard_error,
        "pareto_k": result.pareto_k,
    }
    diagnostics = {
        **learning,
        "draws": len(draws.points),
        **{name: value if math.isfinite(value) else None for name, value in figures.items()},
        **{
            name: probe(points[weights > 0.01 * weights.mean()])
            for name, probe in model.probes.items()
        },
    }
    digest = xxhash.xxh3_128_hexdigest(np.ascontiguousarray(draws.points).data)
    outcome = {"estimates": estimates, "diagnostics": diagnostics, "digest": digest}
    return Drawn(result), outcome | {"frozen": frozen}
