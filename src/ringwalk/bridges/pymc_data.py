"""The dims, coords and data of a PyMC model, as the annotations of results/export.py.

PyMC's predictive sampling draws a variable from its prior again unless it finds them unchanged.
"""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymc.backends.arviz import find_constants, find_observations

_KEPT = (str, int, float, tuple, datetime.date, np.generic, type(None))


def annotations_of(model: Any) -> dict[str, Any]:
    dims = {
        name: [axis or f"{name}_dim_{place}" for place, axis in enumerate(axes)]
        for name, axes in model.named_vars_to_dims.items()
    }
    annotations: dict[str, Any] = {"dims": dims}
    for axis, labels in model.coords.items():
        if labels is not None:
            annotations[f"coords/{axis}"] = _labels(labels)
    groups = {"observed_data": find_observations(model), "constant_data": find_constants(model)}
    for group, variables in groups.items():
        arrays = {name: np.array(values) for name, values in variables.items()}
        # A sparse matrix is no array.
        annotations |= {f"{group}/{k}": v for k, v in arrays.items() if v.dtype != object}
    return annotations


def notes_on_labels(model: Any) -> list[str]:
    return [
        f"to_arviz() gives the coords of {axis} as text, so PyMC 5's predictive sampling would "
        "draw its variables from the prior. Use strings, numbers or dates"
        for axis, labels in model.coords.items()
        if not all(isinstance(each, _KEPT) for each in (() if labels is None else labels))
    ]


def _labels(labels: Sequence[Any]) -> Any:
    """An array, or where only pickle could store one, a list of plain values."""
    if len({type(each) for each in labels}) == 1 and isinstance(
        labels[0], np.generic | str | float
    ):
        return np.array(labels)
    return [_plain(each) for each in labels]


def _plain(label: Any) -> Any:
    if isinstance(label, datetime.date):
        return {"datetime" if isinstance(label, datetime.datetime) else "date": label.isoformat()}
    if isinstance(label, tuple):
        return {"tuple": [_plain(each) for each in label]}
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    return label if isinstance(label, str | int | float | None) else str(label)
