"""A posterior as a page of text."""

import math

import numpy as np

from ringwalk.fitted.posterior.weighted import Weighted
from ringwalk.results.estimate import with_error
from ringwalk.results.text import remarks_of, table

_MOST_PARAMETERS, _MOST_MODES, _MOST_COLUMNS = 30, 12, 6


def describe(result: Weighted) -> str:
    return "\n".join(
        [
            f"log Z = {result.log_z}",
            f"{result.effective_draws():,.0f} effective draws from {result.evaluations:,} "
            f"evaluations, Pareto k {result.pareto_k:.2f}, seed {result.seed}",
            "",
            *_parameters(result),
            "",
            *_modes(result),
            *remarks_of([], result.notes, result.warnings),
        ]
    )


def _rounded(value: float, spread: float) -> str:
    """To the third figure of the spread."""
    ratio = abs(value) / spread if spread > 0 else 1000
    return f"{value:.{min(3 + int(math.log10(max(ratio, 1))), 16)}g}"


def _parameters(result: Weighted) -> list[str]:
    shown = min(result.dim, _MOST_PARAMETERS)
    mean = result.expect(lambda x: x[:, :shown])
    sds = np.sqrt(result.expect(lambda x: (x[:, :shown] - mean.value) ** 2).value)
    quantiles = result._quantiles([0.025, 0.5, 0.975]).T
    rows = [["", "mean", "sd", "2.5%", "50%", "97.5%"]]
    for axis, (value, error, sd) in enumerate(np.c_[mean.value, mean.standard_error, sds]):
        ends = [_rounded(each, sd) for each in quantiles[axis]]
        rows.append([result.labels[axis], with_error(value, error), f"{sd:.3g}", *ends])
    return table(rows) + [f"and {result.dim - shown} more parameters"] * (shown < result.dim)


def _modes(result: Weighted) -> list[str]:
    modes = result.modes
    if len(modes) == 1:
        return ["One mode."]
    rows = [["mode", "mass", *result.labels[:_MOST_COLUMNS]]]
    for number, mode in enumerate(modes[:_MOST_MODES]):
        mass = with_error(float(mode.mass), float(mode.mass.standard_error))
        rows.append([str(number), mass, *(f"{x:.5g}" for x in mode.position[:_MOST_COLUMNS])])
    rest = sum(float(mode.mass) for mode in modes[_MOST_MODES:])
    more = [f"and {len(modes) - _MOST_MODES} more, of mass {rest:.3g}"] * (len(modes) > _MOST_MODES)
    return [*table(rows), *more, ""]
