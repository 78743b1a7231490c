"""A state as a JSON tree of its dataclasses and one block of all their arrays, in any format."""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.lib.format import dtype_to_descr

from ringwalk.counting.estimate.transitions import Transitions
from ringwalk.counting.grid import Grid
from ringwalk.counting.records import CELL, DIALS
from ringwalk.counting.state import State
from ringwalk.counting.survey.pilot import Pilot
from ringwalk.counting.survey.survey import Survey
from ringwalk.counting.system.scales import Scales
from ringwalk.counting.walk.run import Run
from ringwalk.counting.walk.schedule import Schedule
from ringwalk.counting.walk.sweeps import Sweeps
from ringwalk.counting.walk.table import Table
from ringwalk.counting.walk.walkers import Walk

# A change to the names or fields of these classes, or of the kernel's records, needs a new format.
# A field of a class that an older format lacks takes its default.
FORMAT = 3
_CLASSES = {
    each.__name__: each
    for each in (
        Grid,
        Pilot,
        Run,
        Scales,
        Schedule,
        State,
        Survey,
        Sweeps,
        Table,
        Transitions,
        Walk,
    )
}
# The names of classes and fields in format 1.
_RENAMED = {
    "Probe": "Pilot",
    "Progress": "State",
    "Ruler": "Scales",
    "Tally": "Transitions",
    "flows": "collection",
    "penalty": "bias",
    "probe": "pilot",
    "rate": "log_f",
    "ruler": "scales",
}


def pack(value: Any, chunks: list[np.ndarray]) -> Any:
    """Arrays go to `chunks` in the order in which the tree names them."""
    if is_dataclass(value):
        parts = {each.name: pack(getattr(value, each.name), chunks) for each in fields(value)}
        return {"class": type(value).__name__, "fields": parts}
    if isinstance(value, np.random.Generator):
        state: Any = value.bit_generator.state
        return {"generator": {**state, "state": {"state": state["state"]["state"].tolist()}}}
    if isinstance(value, np.ndarray):
        chunks.append(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        return {"array": dtype_to_descr(value.dtype), "shape": value.shape}
    if isinstance(value, list):
        return [pack(item, chunks) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def unpack(tree: Any, block: np.ndarray, version: int) -> Any:
    """`version` is the format that it was packed in."""
    offset = 0

    def new(name: str) -> str:
        return _RENAMED.get(name, name) if version == 1 else name

    def build(node: Any) -> Any:
        nonlocal offset
        if isinstance(node, list):
            return [build(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "class" in node:
            parts = {new(name): build(part) for name, part in node["fields"].items()}
            if version < 3 and new(node["class"]) == "Pilot":
                del parts["changes"]  # its scales keep what they showed
            return _CLASSES[new(node["class"])](**parts)
        if "generator" in node:
            bits = np.random.SFC64()
            bits.state = node["generator"]
            return np.random.Generator(bits)
        descr = node["array"]
        kind = np.dtype(descr if isinstance(descr, str) else [(new(n), t) for n, t in descr])
        array = np.frombuffer(block, kind, int(np.prod(node["shape"])), offset)
        offset += array.nbytes
        return _upgraded(array.reshape(node["shape"]))

    return build(tree)


def _upgraded(array: np.ndarray) -> np.ndarray:
    """A copy, with the fields that records have gained since format 2."""
    names = array.dtype.names or ()
    kind = next(
        (each for each in (CELL, DIALS) if names and set(names) < set(each.names or ())), None
    )
    if kind is None:
        return array.copy()
    new = np.zeros(array.shape, kind)
    for name in names:
        new[name] = array[name]
    if kind == CELL:
        new["anchor"] = array["bias"]
    return new
