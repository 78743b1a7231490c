"""One replication, from its recipe to its estimates and diagnostics.

An edit here, or in anything that this file imports, resamples every study.
"""

import math
from typing import Any

import numpy as np
import psutil

from ringwalk.errors import InputError
from ringwalk.estimators import ESTIMATORS
from ringwalk.estimators.visits import visits_of
from ringwalk.ladder import Ladder
from ringwalk.samplers.base import Run, Sampler
from ringwalk.samplers.starts import draw_starts
from ringwalk.samplers.walk import LINKS_TAKEN, LINKS_TRIED, STEPS_TAKEN, STEPS_TRIED
from ringwalk.seeds import generator
from ringwalk.study.models import Model

_MEMORY = psutil.virtual_memory().total


def replicate(
    recipe: dict[str, Any], sampler: Sampler, model: Model, n: int, replication: int
) -> tuple[Run, dict[str, Any]]:
    """The run, and what its record says of it."""
    ladder = Ladder(**recipe["ladder"])
    # By sampler, not by variant: variants that differ only in the estimator get the same draws.
    rng = generator(recipe["seed"], recipe["sampler"], n, replication)
    if recipe["budget"] == "evaluations":
        n = round(n / sampler.evaluations_per_step(ladder))
    if (needed := sampler.memory(ladder, n, model.target.dim)) > _MEMORY:
        raise InputError(
            f"a run of this size needs up to {needed / 2**30:.0f} GiB, and this machine has "
            f"{_MEMORY / 2**30:.0f}; choose smaller sizes"
        )
    run = sampler.run(model.target, ladder, n, draw_starts(model.target, ladder, None, rng), rng)
    run.points.flags.writeable = False  # the quantities are the user's code
    visits = visits_of(run)
    weighting = ESTIMATORS[sampler.estimator](run, visits)
    estimates = {name: weighting.mean(g(run.points)) for name, g in model.quantities.items()}
    for name, value in estimates.items():
        if not math.isfinite(value):
            raise InputError(f"quantity '{name}' is {value} at some of the points that were drawn")

    diagnostics = {
        "steps": run.path.size,
        "evaluations": run.evaluations,
        "step_acceptance": _rates(run, STEPS_TAKEN, STEPS_TRIED),
        "link_acceptance": _rates(run, LINKS_TAKEN, LINKS_TRIED),
        "ring_counts": visits.cells.tolist(),
        "ring_probabilities": weighting.ring_probabilities.tolist(),
        "lowest_energy": float(run.energies.min()),
        "states_below_ladder": int(np.count_nonzero(run.energies < ladder.energies[0])),
        **{name: probe(run) for name, probe in model.probes.items()},
        **run.details,
        **weighting.details,
    }
    if run.log_weights is not None:
        diagnostics["log_weights"] = run.log_weights.tolist()
    return run, {"estimates": estimates, "diagnostics": diagnostics, "digest": run.digest()}


def _rates(run: Run, taken: int, tried: int) -> list[float | None]:
    return [row[taken] / row[tried] if row[tried] else None for row in run.moves.tolist()]
