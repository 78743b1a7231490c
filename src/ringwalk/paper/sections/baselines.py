"""Against what? EE and MCS beside simpler samplers."""

import math
from functools import partial

from ringwalk.paper import wording
from ringwalk.paper.built import Built, Measured
from ringwalk.paper.provenance import Source, cells
from ringwalk.paper.scope import SIMPLER
from ringwalk.paper.tex import escape, fixed, listing, rows
from ringwalk.study.folder import Finished
from ringwalk.study.recipes import label

_SAMPLERS = {
    "mh": "plain Metropolis",
    "pt": "parallel tempering",
    "st": "simulated tempering",
    "wl": "Wang--Landau sampling",
}
_SHOWN = {"x1": "the mean", "disc": "the discs"}


def _row(finished: Finished, name: str, n: int) -> list[str]:
    diagnostics = finished.diagnostics[name, n]

    def source(column: str, what: str) -> Source:
        return cells(finished, "diagnostics", column, what, algorithm=name, n=n)

    cost = source("evaluations", "the mean number of evaluations of the energy")
    visited = source("modes_visited", "the mean number of modes visited")
    modes = diagnostics["modes_visited"]
    return [
        escape(label(name)),
        cost(fixed(diagnostics["evaluations"].mean())),
        wording.with_error(modes.mean(), modes.sem(), visited),
        wording.accuracy(finished, "bias", name, n, "x1"),
        *(wording.accuracy(finished, "rmse", name, n, quantity) for quantity in _SHOWN),
    ]


def _side(finished: Finished, quantity: str, name: str, other: str) -> int:
    """How one sampler fares against another, at the largest size."""
    rows = finished.summary.query(f"n == {finished.study.sizes[-1]}")
    first, second = (
        rows.set_index(["quantity", "algorithm"]).loc[quantity, x] for x in (name, other)
    )
    error = math.hypot(first["rmse_mcse"], second["rmse_mcse"])
    return Measured.from_error(first["rmse"] - second["rmse"], error).side()


def _verdict(finished: Finished, *names: str) -> Source:
    what = "a verdict, from the intervals for differences of RMSE"
    where = {"algorithm": names, "n": finished.study.sizes[-1], "quantity": list(_SHOWN)}
    return cells(finished, "summary", "rmse rmse_mcse", what, **where)


def numbers(built: Built) -> dict[str, str]:
    finished = built.studies["baselines"]
    n = finished.study.sizes[-1]

    def signs(name: str, other: str) -> list[str]:
        source = _verdict(finished, name, other)
        sides = (_side(finished, quantity, name, other) for quantity in _SHOWN)
        return [source(wording.SIGNS[side]) if name != other else "" for side in sides]

    def beaten(name: str, *others: str) -> str:
        sides = {_side(finished, quantity, name, other) for quantity in _SHOWN for other in others}
        return _verdict(finished, name, *others)(int(wording.LOSES in sides))

    table = {name: _row(finished, name, n) for name in finished.study.recipes}
    return _released(finished) | {
        "baselines/n": wording.size(finished, n),
        "baselines/replications": wording.replications(finished),
        "baselines/table": rows(table.values()),
        "baselines/ranked": rows(
            [*row, *signs(name, "ee"), *signs(name, "mcs")] for name, row in table.items()
        ),
        "baselines/pt-beaten": beaten("pt", "ee", "mcs"),
        "baselines/st-beaten": beaten("st", "mcs"),
        "baselines/wl-mean-side": _verdict(finished, "wl", "mcs")(
            _side(finished, "x1", "wl", "mcs")
        ),
    }


def _released(finished: Finished) -> dict[str, str]:
    """The verdicts as clauses, which only the LaTeX of earlier releases prints."""
    side, verdict = partial(_side, finished), partial(_verdict, finished)
    values = {"baselines/st-discs-side": verdict("st", "mcs")(side("disc", "st", "mcs"))}
    for ours in ("ee", "mcs"):
        better = []
        for name in SIMPLER:
            sides = {place: side(quantity, name, ours) for quantity, place in _SHOWN.items()}
            clause = wording.fares([label(ours)], sides, "both counts")
            values[f"baselines/{name}-{ours}"] = verdict(name, ours)(clause)
            better += [_SAMPLERS[name]] * (wording.overall(sides.values()) == wording.BEATS)
        values[f"baselines/outdo-{ours}"] = verdict(*SIMPLER, ours)(listing(better, "none of them"))

    won = {
        label(ours): [
            place for key, place in _SHOWN.items() if side(key, "pt", ours) == wording.BEATS
        ]
        for ours in ("ee", "mcs")
    }
    most, fewest = sorted(won, key=lambda name: -len(won[name]))
    if won[most] == won[fewest]:
        brief = (
            f"beats both on {listing(won[most])}" if won[most] else "is not shown to beat either"
        )
    else:
        joint = ", but beats {} only on {}" if len(won[most]) > 1 else " and {} on {}"
        brief = f"beats {most} on {listing(won[most])}"
        brief += joint.format(fewest, listing(won[fewest])) * bool(won[fewest])
    return values | {"baselines/pt-brief": verdict("pt", "ee", "mcs")(brief)}
