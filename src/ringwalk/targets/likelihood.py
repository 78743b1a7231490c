"""A model's likelihood as a target of its own, which is compiled and checked like any other."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.errors import EnergyError, InputError
from ringwalk.native import extras
from ringwalk.native.extras import Extras, Layout
from ringwalk.native.values import has_extras, scalar
from ringwalk.seeds import generator
from ringwalk.targets.signature import Signature
from ringwalk.targets.target import Callbacks, Target


class CubePrior:
    """A prior that is a function of the unit cube. With `vectorized`, it may take rows too."""

    def __init__(self, function: Callable[..., Any], dim: int, vectorized: bool) -> None:
        self.function, self.dim = function, dim
        cube = 0.05 + 0.9 * generator(0, "cube").random((dim + 3, dim))
        together = None
        if vectorized:
            with suppress(Exception):  # then it is for one point
                together = np.array(function(cube.copy()), float).reshape(cube.shape)
        self.takes_points, self.takes_rows = True, False
        try:
            apart = self.of_rows(cube)
        except Exception:
            if together is None:
                raise
            self.takes_points, apart = False, together
        self.takes_rows = together is not None and np.allclose(together, apart, rtol=1e-6, atol=0)
        if not np.ptp(apart, axis=0).any():
            raise InputError("the prior gives the same parameters for every point of the cube")

    def __call__(self, u: Floats) -> Floats:
        answer = self.function(u.copy()) if self.takes_points else self.function(u[None].copy())
        try:
            x = np.array(answer, np.float64).reshape(self.dim)
        except (TypeError, ValueError):
            raise InputError(
                f"the prior must return {self.dim} numbers, but at u = {u.tolist()} it returned "
                f"{answer!r}"
            ) from None
        if math.isnan(x.max()):
            raise InputError(f"the prior returned NaN at u = {u.tolist()}: {x.tolist()}")
        return x

    def of_rows(self, cube: Floats) -> Floats:
        if self.takes_rows:
            return np.array(self.function(cube.copy()), np.float64).reshape(cube.shape)
        return np.array([self(u) for u in cube]).reshape(cube.shape)

    def located(self, point: Floats) -> Floats:
        """The point of the cube that gives these parameters, or NaN if none is found."""
        from scipy import optimize, special

        def at(z: Floats) -> Floats:
            return special.ndtr(np.clip(z, -8, 8))

        spread = np.ptp(self.of_rows(generator(0, "cube").random((16, self.dim))), axis=0) + 1e-300
        found = optimize.least_squares(
            lambda z: (self(at(z)) - point) / spread, np.zeros(self.dim), xtol=1e-15, gtol=1e-15
        )
        return at(found.x) if np.abs(found.fun).max() < 1e-6 else np.full(self.dim, np.nan)


class Likelihood(Target):
    """Its energy is minus the log likelihood, of the parameters or of a point of the cube."""

    _sign = -1.0
    layout: Layout = ()  # of the extras that compiled code must give

    def __init__(
        self,
        function: Callable[..., Any],
        signature: Signature,
        cube: CubePrior | None,
        vectorized: bool,
    ) -> None:
        self.function, self.signature, self.cube = function, signature, cube
        self.vectorized = vectorized
        super().__init__(self._composed(), len(signature.free))

    def _composed(self) -> Callable[..., Any]:
        function = self.signature.for_compiler(self.function)
        return _through(self.cube.function, function) if self.cube else function

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}  # it may be a closure, which pickle refuses

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._function = self._composed()

    def parameters(self, point: Floats) -> Floats:
        """All of them, at one argument of the energy."""
        return self.signature.whole(self.cube(point) if self.cube else point)

    def _where(self, point: Floats) -> str:
        return super()._where(self.parameters(point))

    def expect(self, some: Extras) -> None:
        """Compile from now on for extras like these, which have a row for each point."""
        self.layout = tuple((name, values.shape[1:]) for name, values in some.items())

    def _may_compile(self) -> bool:
        return not self.vectorized and super()._may_compile()

    def _compile(self, role: str, parts: tuple[Any, ...], build: Callable[..., Any]) -> Any:
        if self.layout:
            parts, build = (*parts[:2], self.dim, self.layout), extras.compile_with_extras
        return None if self.vectorized else super()._compile(role, parts, build)

    def callbacks(self, rng: np.random.Generator, *, interpret: bool = False) -> Callbacks:
        room = np.empty(extras.width_of(self.layout))
        return replace(super().callbacks(rng, interpret=interpret), data=room)

    def _interpreted(self) -> Callable[[Floats], float]:
        return self.keeping(None)

    def keeping(self, found: Extras | None) -> Callable[[Floats], float]:
        """The checked energy, which leaves any extras in `found`."""
        function, arguments, cube = self.function, self._arguments(), self.cube
        call = self.signature.call

        def energy(point: Floats) -> float:
            x = cube(point) if cube else point
            answer = call(function, x[None] if self.vectorized else x, arguments)
            value = scalar(answer)
            if value is None or not value < math.inf:
                raise unusable(self.signature.whole(x), answer if value is None else value)
            if found is not None and has_extras(answer):
                found.update(self._checked(answer[1]))
            return -value

        return energy

    def of_rows(self, points: Floats) -> tuple[Any, Extras]:
        """What a vectorized likelihood returns, and its extras."""
        x = self.cube.of_rows(points) if self.cube else points
        answer, more = extras.split(self.signature.call(self.function, x, self._arguments()))
        return answer, self._checked(more)

    def _checked(self, given: Mapping[Any, Any]) -> Extras:
        for name in given:
            if name in ("weight", "log_likelihood", *(self.signature.names or ())):
                raise EnergyError(
                    f"the extra '{name}' has the name of a parameter or of a column of the "
                    "result's table; give it another"
                )
        return extras.checked(given)


def unusable(x: Floats, value: Any) -> EnergyError:
    shown = "NaN" if isinstance(value, float) and math.isnan(value) else repr(value)
    return EnergyError(
        f"the log likelihood is {shown} at x = {x.tolist()}; it must be one finite number, or -inf "
        "where the likelihood is 0, and may come in a pair with a dict of extras"
    )


def _through(prior: Callable[..., Any], likelihood: Callable[..., Any]) -> Callable[..., Any]:
    """The two as one function, for the compiler."""

    def log_likelihood(u: Floats, *data: Any) -> Any:
        return likelihood(np.asarray(prior(u)).astype(np.float64), *data)

    return log_likelihood
