"""A result on disk: a NumPy .npz archive of plain arrays, one of which is a JSON header."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ringwalk.errors import InputError
from ringwalk.estimators.pooled import Density
from ringwalk.files import atomic
from ringwalk.ladder import Ladder
from ringwalk.library.weighted import WeightedRun

KIND, FORMAT = "ringwalk result", 1
_PLAIN = (
    *("algorithm", "n", "seed", "dim", "hottest", "steps", "evaluations", "pilot_evaluations"),
    "why_no_error",
)
_RUN = ("points", "energies", "cells", "cold_chain")
_DENSITY = tuple(each.name for each in fields(Density))


def write(path: str | Path, facts: Mapping[str, Any], runs: Sequence[WeightedRun]) -> None:
    header = {"kind": KIND, "format": FORMAT, "runs": len(runs), **facts}
    header |= {"ladder": facts["ladder"].as_dict(), "moves": facts["moves"].tolist()}
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for index, run in enumerate(runs):
        arrays |= {f"{index}/{name}": getattr(run, name) for name in _RUN}
        arrays |= {f"{index}/density/{name}": getattr(run.density, name) for name in _DENSITY}
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def read(path: str | Path) -> tuple[dict[str, Any], list[WeightedRun]]:
    with Path(path).open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["kind"] != KIND:
                    raise KeyError("kind")
                if header["format"] == FORMAT:
                    return _facts(header), [_run(archive, k) for k in range(header["runs"])]
        except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{path} is damaged, or is not a saved ringwalk result ({error})"
            ) from None
    raise InputError(
        f"{path} has format {header['format']}, and this version of ringwalk reads format "
        f"{FORMAT}; upgrade ringwalk"
    )


def _facts(header: Mapping[str, Any]) -> dict[str, Any]:
    return {name: header[name] for name in _PLAIN} | {
        "ladder": Ladder(**header["ladder"]),
        "moves": np.array(header["moves"], np.int64),
        "notes": tuple(header["notes"]),
        "warnings": tuple(header["warnings"]),
    }


def _run(archive: Any, index: int) -> WeightedRun:
    density = Density(**{name: archive[f"{index}/density/{name}"] for name in _DENSITY})
    return WeightedRun(density=density, **{name: archive[f"{index}/{name}"] for name in _RUN})
