"""A recipe holds all that decides a replication, but for N and the replication's number."""

from dataclasses import fields
from typing import Any

from ringwalk.errors import InputError
from ringwalk.ladder import Ladder
from ringwalk.samplers import SAMPLERS
from ringwalk.samplers.base import Sampler
from ringwalk.sources import fingerprint
from ringwalk.study.models import PAPER_TARGET, Model
from ringwalk.study.plan import Recipe, key_of

PILOT_SIZE = 50_000  # the same for all sizes, so that adding one changes no ladder


def code_version(sampler: str) -> str:
    """A hash of the sampler's source and of all else that a replication runs."""
    return fingerprint("ringwalk.study.replicate", SAMPLERS[sampler].__module__)


def _pilot_version() -> str:
    return key_of([fingerprint("ringwalk.pilot"), PILOT_SIZE])


def recipe_for(
    seed: int, model: Model, sampler: str, settings: dict[str, Any], ladder: Ladder, budget: str
) -> Recipe:
    return {
        "seed": seed,
        "target": model.name,
        "model_version": model.version,
        "sampler": sampler,
        "code_version": code_version(sampler),
        "pilot_version": "" if model.name == PAPER_TARGET else _pilot_version(),
        "settings": settings,
        "ladder": ladder.as_dict(),
        "budget": budget,
    }


def completed(recipe: Recipe, model: Model) -> Recipe:
    """`recipe` with the rest of its ladder chosen by a pilot."""
    if model.name == PAPER_TARGET:
        return recipe
    from ringwalk.pilot import complete_ladder

    given = Ladder(**recipe["ladder"])
    ladder = complete_ladder(model.target, given, None, PILOT_SIZE, recipe["seed"])
    return recipe | {"ladder": ladder.as_dict()}


def sampler_of(recipe: Recipe) -> Sampler:
    """Settings that this version does not have are passed over, so that any record replays."""
    if recipe["sampler"] not in SAMPLERS:
        raise InputError(f"this version of ringwalk has no sampler '{recipe['sampler']}'")
    cls = SAMPLERS[recipe["sampler"]]
    known = {each.name for each in fields(cls)}
    return cls(**{key: value for key, value in recipe["settings"].items() if key in known})
