"""A result as a page of text."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from ringwalk.library.estimate import with_error
from ringwalk.samplers import SAMPLERS

if TYPE_CHECKING:
    from ringwalk.library.result import Result

_MOST_COORDINATES = 20


def describe(result: "Result") -> str:
    pilot = f"{result.pilot_evaluations:,} more in the pilot"
    lines = [
        f"{SAMPLERS[result.algorithm].label}: {result.runs} run{'s' * (result.runs > 1)} of "
        f"n = {result.n:,}, seed {result.seed}",
        f"{result.steps:,} steps, {result.evaluations:,} evaluations of the energy, "
        + (pilot if result.pilot_evaluations else "no pilot"),
        "",
        *_coordinates(result),
        "",
        *_levels(result),
        "",
    ]
    remarks = ["Energy levels: " + ", ".join(f"{h:.6g}" for h in result.ladder.energies)]
    if result.ladder.ceiling is not None:
        remarks.append(f"Energy above {result.ladder.ceiling:.6g} was not heated.")
    if result.why_no_error:
        remarks.append(f"Standard errors and R-hat cannot be estimated: {result.why_no_error}.")
    remarks += [f"Note: {note}." for note in result.notes]
    remarks += [f"Warning: {doubt}." for doubt in result.warnings] or ["No warnings."]
    return "\n".join(lines + [textwrap.fill(text, 100, subsequent_indent="  ") for text in remarks])


def _coordinates(result: "Result") -> list[str]:
    shown = min(result.dim, _MOST_COORDINATES)
    mean = result.expect(lambda x: x[:, :shown])
    variance = result.expect(lambda x: (x[:, :shown] - mean.value) ** 2)
    r_hat, effective = result.r_hat(), result.effective_draws()
    rows = [["", "mean", "sd", "R-hat", "effective draws"]]
    for axis, (value, error, square) in enumerate(
        np.column_stack([mean.value, mean.standard_error, variance.value])
    ):
        name = f"x[{axis}]"
        checks = ["cannot be estimated", ""]
        if not math.isnan(r_hat[name]):
            checks = [f"{r_hat[name]:.3f}", f"{effective[name]:,.0f}"]
        rows.append([name, with_error(value, error), f"{math.sqrt(square):.4g}", *checks])
    return _table(rows) + [f"and {result.dim - shown} more coordinates"] * (shown < result.dim)


def _levels(result: "Result") -> list[str]:
    def rate(tried: int, taken: int) -> str:
        return f"{taken / tried:.1%}" if tried else "-"

    rows = [["level", "temperature", "proposals accepted", "moves between levels accepted"]]
    for level, moves in enumerate(result.moves):
        temperature = result.ladder.temperatures[level]
        rows.append([str(level), f"{temperature:g}", rate(*moves[:2]), rate(*moves[2:])])
    return _table(rows)


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
