"""One variable of a PyMC model: its draws and its density, given the variables before it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pymc
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.distributions.transforms import _default_transform
from pymc.logprob.transforms import ChainedTransform, IntervalTransform
from pymc.pytensorf import compile as compile_graph

from ringwalk.arrays import Floats

NO_C = "FAST_COMPILE"  # for what is called too seldom to pay for PyTensor's compilers
Values = dict[Any, Floats]  # by random variable


class Variable:
    """`rv` is the variable on its own scale, and its coordinates are what PyMC's samplers move."""

    def __init__(self, model: Any, rv: Any) -> None:
        self.rv, self.name, self.op = rv, rv.name, rv.owner.op
        self.transform = model.rvs_to_transforms[rv]
        self.links = links_of(self.transform)
        others = set(model.basic_RVs) - {rv}
        graph = list(_graph(rv, others))
        self.parents = [each for each in graph if each in others]
        # What the law is made of: the components of a mixture, say, but not the parents.
        self.parts = [each for each in graph if each.owner and each not in others]
        self._place = model.basic_RVs.index(rv)
        self._batches: dict[int, Callable[..., Any]] = {}

    def draws(self, given: Values, count: int) -> Floats:
        """Along a new first axis."""
        if count not in self._batches:
            self._batches[count] = self._batch(given, count)
        return self._batches[count](given)

    def _batch(self, given: Values, count: int) -> Callable[[Values], Floats]:
        with suppress(Exception):  # a user's own law may not know sizes
            together = self.function([], change_dist_size(self.rv, (count,), expand=True), count)
            if together(given).shape == (count, *np.shape(given[self.rv])):
                return together
        one = self.function([], self.rv, count)
        return lambda values: np.array([one(values) for _ in range(count)])

    def function(
        self, inputs: list[Any], outputs: Any, seed: int = 0, mode: str | None = NO_C
    ) -> Callable[..., Any]:
        """Takes the values of the parents in a dict, and then those of `inputs`."""
        compiled = compile_graph(
            [*self.parents, *inputs],
            outputs,
            random_seed=[self._place, seed],
            mode=mode,
            on_unused_input="ignore",
            allow_input_downcast=True,
        )
        return lambda given, *more: compiled(*(given[each] for each in self.parents), *more)

    def forward(self, value: Any, links: list[Any] | None = None) -> Any:
        for link in self.links if links is None else links:
            value = link.forward(value, *self.rv.owner.inputs)
        return value

    def backward(self, value: Any) -> Any:
        return self.transform.backward(value, *self.rv.owner.inputs) if self.links else value

    def rows(self) -> Any:
        """An input for several values along a first axis."""
        return pt.tensor(dtype=self.rv.dtype, shape=(None,) * (1 + self.rv.ndim))

    @cached_property
    def coordinates(self) -> Callable[[Values, Floats], Floats]:
        """Of several values. NaN for one that no coordinates lead to."""
        rows = self.rows()
        moved = self.forward(rows)
        both = self.function([rows], [moved, self.backward(moved)])

        def coordinates(given: Values, values: Floats) -> Floats:
            moved, back = both(given, values)
            same = np.isclose(back, values).reshape(len(values), -1).all(axis=1)
            return np.where(same.reshape(-1, *(1,) * (moved.ndim - 1)), moved, np.nan)

        return coordinates

    @cached_property
    def log_density(self) -> Callable[[Values, Floats], Floats]:
        """PyMC's, at one value on the variable's own scale."""
        value = self.rv.type()
        return self.function([value], pymc.logp(self.rv, value, warn_rvs=False).sum())

    @cached_property
    def log_density_of_coordinates(self) -> Callable[[Values, Floats], Floats]:
        moved = self.forward(self.rv).type()
        density = pymc.logp(self.rv, self.backward(moved), warn_rvs=False).sum()
        if self.links:
            density += self.transform.log_jac_det(moved, *self.rv.owner.inputs).sum()
        return self.function([moved], density + log_of_one_turn(self, moved))

    def has_own_transform(self, given: Values, values: Floats, steps: int | None = None) -> bool:
        """Whether the transform, or its first `steps`, differs from the support's own."""
        links = self.links[:steps]
        with warnings.catch_warnings(action="ignore"):  # PyMC has given them once
            default = links_of(_default_transform(self.op, self.rv))
        if [type(each) for each in default] != [type(each) for each in links]:
            return True
        if not any(isinstance(each, IntervalTransform) for each in links):
            return False  # no other takes its range from the user
        rows = self.rows()
        pair = self.function([rows], [self.forward(rows, links), self.forward(rows, default)])
        ours, theirs = pair(given, values)
        return not np.allclose(ours, theirs, equal_nan=True)


def links_of(transform: Any) -> list[Any]:
    """The steps of a transform, from the variable's own scale to its coordinates."""
    if isinstance(transform, ChainedTransform):
        return [link for each in transform.transform_list for link in links_of(each)]
    return [] if transform is None else [transform]


def is_circular(link: Any) -> bool:
    return link.name == "circular"


def log_of_one_turn(variable: Variable, moved: Any) -> Any:
    """0, or -inf where a circular transform has begun to repeat itself."""
    total: Any = 0.0
    for link in reversed(variable.links):
        if is_circular(link):
            total += pt.switch(pt.all(abs(moved) <= np.pi), 0.0, -np.inf)
        moved = link.backward(moved, *variable.rv.owner.inputs)
    return total


def _graph(last: Any, blockers: set[Any]) -> Iterator[Any]:
    seen, waiting = {last}, [last]
    while waiting:
        yield (node := waiting.pop())
        if node.owner and node not in blockers:
            new = [each for each in dict.fromkeys(node.owner.inputs) if each not in seen]
            seen.update(new)
            waiting += new
