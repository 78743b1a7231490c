"""Draws in the form that ArviZ takes.

A model from another package brings annotations, which are plain values and arrays:

    "dims": the names of the axes of each variable
    "coords/AXIS": the labels along an axis
    "observed_data/NAME", "constant_data/NAME": the data
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ringwalk.arrays import Floats

_STORED = "annotations/"


def for_arviz(
    posterior: dict[str, Floats],
    statistics: dict[str, Any],
    dims: dict[str, list[str]],
    annotations: Mapping[str, Any] | None = None,
) -> Any:
    """An InferenceData under ArviZ 0.x, and a DataTree under ArviZ 1."""
    import arviz

    annotations = annotations or {}
    groups = {"posterior": posterior, "sample_stats": statistics}
    for key, values in annotations.items():
        group, slash, name = key.partition("/")
        if slash:
            groups.setdefault(group, {})[name] = np.array(values)
    coords = groups.pop("coords", None)
    dims = {name: list(axes) for name, axes in annotations.get("dims", {}).items()} | dims
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)


def by_name(labels: Sequence[str], points: Floats) -> dict[str, Floats]:
    """The last axis of `points`, split by name. A whole set of indexed names is one array."""
    groups: dict[str, dict[tuple[int, ...], int]] = {}
    plain = set(labels)
    for axis, label in enumerate(labels):
        found = re.fullmatch(r"(.+)\[(\d+(?:,\d+)*)\]", label)
        name, index = found.groups() if found and found[1] not in plain else (label, "")
        groups.setdefault(name, {})[tuple(map(int, re.findall(r"\d+", index)))] = axis
    variables = {}
    for name, axes in groups.items():
        shape = tuple(1 + max(column) for column in zip(*axes, strict=False))
        if len(axes) == math.prod(shape) and set(axes) == set(np.ndindex(shape)):
            order = [axes[index] for index in np.ndindex(shape)]
            variables[name] = points[..., order].reshape(points.shape[:-1] + shape)
        else:
            variables |= {labels[axis]: points[..., axis] for axis in axes.values()}
    return variables


def pack_annotations(annotations: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """For an archive: what goes into its header, and its arrays."""
    plain = {k: v for k, v in annotations.items() if not isinstance(v, np.ndarray)}
    return plain, {_STORED + k: v for k, v in annotations.items() if k not in plain}


def unpack_annotations(plain: Mapping[str, Any], arrays: Any) -> dict[str, Any]:
    return dict(plain) | {
        k.removeprefix(_STORED): arrays[k] for k in arrays if k.startswith(_STORED)
    }
