"""A posterior as a page of text."""

import math

import numpy as np

from ringwalk.fitted.posterior import influence
from ringwalk.fitted.posterior.weighted import Weighted
from ringwalk.results.estimate import with_error
from ringwalk.results.text import remarks_of, table

_MOST_PARAMETERS, _MOST_MODES, _MOST_COLUMNS = 30, 12, 6
_LEVELS = (0.025, 0.5, 0.975)


def describe(result: Weighted) -> str:
    rows, unsure = _moments(result)
    warnings = list(result.warnings)
    if unsure:
        warnings.append(
            "a few draws far out in a tail decide the figures marked ?, which may not exist: "
            f"those of {', '.join(unsure)}. Use the quantiles"
        )
    return "\n".join(
        [
            f"log Z = {result.log_z}",
            f"{result.effective_draws():,.0f} effective draws from {result.evaluations:,} "
            f"evaluations, Pareto k {result.pareto_k:.2f}, seed {result.seed}",
            *_resolution(result),
            "",
            *rows,
            "",
            *_modes(result),
            *remarks_of([], result.notes, warnings),
        ]
    )


def _rounded(value: float, spread: float) -> str:
    """To the third figure of the spread."""
    ratio = abs(value) / spread if spread > 0 and math.isfinite(value) else 1000
    return f"{value:.{min(3 + int(math.log10(max(ratio, 1))), 16)}g}"


def _resolution(result: Weighted) -> list[str]:
    if result.resolution is None:
        return []
    return [f"Resolution {result.resolution:.1e}: a smaller share of the prior may be untouched."]


def _moments(result: Weighted) -> tuple[list[str], list[str]]:
    """A table, and the columns whose mean or standard deviation rests on a few draws."""
    columns = list(result._columns().items())
    parameters, derived = columns[: result.dim], columns[result.dim :]
    rows, unsure = [["", "mean", "sd", "2.5%", "50%", "97.5%"]], []
    for label, values in parameters[:_MOST_PARAMETERS] + derived[:_MOST_PARAMETERS]:
        if values.min() == values.max():
            rows.append([label, f"{values[0]:.6g}", "fixed", "", "", ""])
            continue
        mean = result._mean(values)
        with np.errstate(all="ignore"):
            variance = result._mean((values - mean.value) ** 2)
        doubtful = [each.reason == influence.REASON for each in (mean, variance)]
        unsure += [label] * any(doubtful)
        ends = np.quantile(values, _LEVELS, weights=result._weights, method="inverted_cdf")
        sd, centre = math.sqrt(variance.value), with_error(float(mean), float(mean.standard_error))
        moments = [centre + " ?" * doubtful[0], f"{sd:.3g}" + " ?" * any(doubtful)]
        spread = min(sd, ends[-1] - ends[0])
        rows.append([label, *moments, *(_rounded(each, spread) for each in ends)])
    left = {"parameters": len(parameters), "derived values": len(derived)}
    more = [f"and {n - _MOST_PARAMETERS} more {k}" for k, n in left.items() if n > _MOST_PARAMETERS]
    return table(rows) + more, unsure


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
