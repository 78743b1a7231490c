"""The map from standard normal coordinates z to parameters, as a table that compiled code reads.

SciPy's quantile functions cannot be compiled, and many cost more than a likelihood. So each is
replaced by a polynomial on each of 122 pieces of z, which is checked between its nodes. A piece
that fails, as at the steps of a discrete prior, is left to SciPy. In the far tails, the support
ends where the pieces begin to fail.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.native.calls import floats_at
from ringwalk.native.jit import inline, kernel
from ringwalk.targets.priors import Marginal

_CORE, _FINE, _OUTER = 8, 4, 29  # pieces are 1/4 wide up to |z| = 8, and 1 wide up to 37
_EDGES = np.concatenate(
    [
        np.arange(-_CORE - _OUTER, -_CORE),
        np.arange(-_CORE * _FINE, _CORE * _FINE) / _FINE,
        np.arange(_CORE, _CORE + _OUTER + 1),
    ]
)
_PIECES, _TERMS = len(_EDGES) - 1, 9
# Chebyshev's points with both ends, so that the pieces join.
_NODES = np.round((1 - np.cos(np.pi * np.arange(_TERMS) / (_TERMS - 1))) / 2, 4)
_BETWEEN = np.array([0.02, 0.41, 0.77])
_TOLERANCE = 1e-6  # of the span of a piece
# The row of a parameter: its reach in z, its least and largest values, and then the pieces.
_HEAD = 4
ROW = _HEAD + _PIECES * _TERMS


@inline
def value_at(row: Any, start: int, z: float) -> float:
    """The parameter whose row begins at `start`; inf out of reach, and NaN for a failed piece."""
    if not row[start] <= z <= row[start + 1]:
        return math.inf
    core = min(max(z, -_CORE), _CORE)
    place = (core + _CORE) * _FINE + (z - core) + _OUTER
    piece = int(min(max(place, 0.0), _PIECES - 1.0))
    t, at = place - piece, start + _HEAD + piece * _TERMS
    value = row[at + _TERMS - 1]
    for term in range(_TERMS - 2, -1, -1):
        value = row[at + term] + (t - _NODES[term]) * value
    if value < row[start + 2]:
        return row[start + 2]
    return row[start + 3] if value > row[start + 3] else value


@kernel
def _apply(table: Floats, points: Floats, values: Floats) -> None:
    rows = floats_at(table.ctypes.data)
    for at in range(len(points)):
        for axis in range(points.shape[1]):
            values[at, axis] = value_at(rows, axis * ROW, points[at, axis])


def _row(marginal: Marginal) -> Floats:
    z = _EDGES[:-1, None] + np.diff(_EDGES)[:, None] * np.append(_NODES, _BETWEEN)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # SciPy's about tails that it cannot resolve
        exact, core = np.full(z.shape, np.nan), slice(_OUTER, -_OUTER)
        try:
            exact[:] = marginal.at(z)
        except (ValueError, ArithmeticError, RuntimeError):
            exact[core] = marginal.at(z[core])
        terms = exact[:, :_TERMS].copy()
        for order in range(1, _TERMS):  # Newton's divided differences
            gaps = _NODES[order:] - _NODES[:-order]
            terms[:, order:] = (terms[:, order:] - terms[:, order - 1 : -1]) / gaps
        guess = terms[:, -1:]
        for term in range(_TERMS - 2, -1, -1):
            guess = terms[:, term, None] + (_BETWEEN - _NODES[term]) * guess
        span, rounding = np.ptp(exact, axis=1), 64 * np.spacing(np.abs(exact).max(axis=1))
        good = np.abs(guess - exact[:, _TERMS:]).max(axis=1) <= _TOLERANCE * span + rounding
        if marginal.discrete:  # many small steps would pass for a slope
            good &= span == 0
        slopes = span / np.diff(_EDGES)
        linear = good.all() and np.ptp(slopes) < _TOLERANCE * slopes[0]
    terms[~good] = np.nan
    if linear:  # a normal prior, whose end pieces hold for ever
        terms[[0, -1], 2:] = 0
        reach = [-1e100, 1e100]
    else:
        lower, upper = good[:_OUTER][::-1], good[-_OUTER:]
        reach = [-_CORE - np.cumprod(lower).sum(), _CORE + np.cumprod(upper).sum() - 1e-9]
    inside = np.nextafter([marginal.low, marginal.high], [math.inf, -math.inf])
    return np.concatenate([reach, inside, terms.ravel()])


class Quantiles:
    """Independent priors, each as a function of a standard normal."""

    def __init__(self, marginals: Sequence[Marginal]) -> None:
        self.marginals = list(marginals)
        rows = {each: _row(each) for each in set(marginals)}
        self.table = np.array([rows[each] for each in marginals])
        self.reach = self.table[:, :2]
        failed = np.isnan(self.table[:, _HEAD::_TERMS][:, _OUTER:-_OUTER])
        self.whole = not failed.any()  # whether the table alone will do

    def __call__(self, points: Floats) -> Floats:
        """The parameters at each row of z. A coordinate that is out of reach gives inf."""
        values = np.empty(points.shape)
        _apply(self.table, np.ascontiguousarray(points), values)
        for axis in () if self.whole else np.flatnonzero(np.isnan(values).any(axis=0)):
            rows = np.isnan(values[:, axis])
            exact = np.clip(self.marginals[axis].at(points[rows, axis]), *self.table[axis, 2:_HEAD])
            values[rows, axis] = np.where(np.isnan(exact), math.inf, exact)
        return values

    def located(self, values: Floats) -> Floats:
        """The z of one point, by bisection, and NaN where a value is outside its prior."""
        low, high = self.reach.T.copy()
        for _ in range(400):
            middle = (low + high) / 2
            above = self(middle[None])[0] >= values
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        ends = np.array([(each.low, each.high) for each in self.marginals]).T
        # A value on a bound moves just inside, where its neighbours are not out of reach.
        z = np.where(values == ends[0], -6.0, np.where(values == ends[1], 6.0, high))
        return np.where((ends[0] <= values) & (values <= ends[1]), z, np.nan)
