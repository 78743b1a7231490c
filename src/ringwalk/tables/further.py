"""Questions 3 to 6: the budget, the discs, the step size and the other samplers."""

import math

import numpy as np

from ringwalk.questions import discs
from ringwalk.questions.built import Built, Measured, label
from ringwalk.questions.scope import SIMPLER, compares_as_published
from ringwalk.questions.weights import Schedules
from ringwalk.study import published
from ringwalk.tables import wording
from ringwalk.tables.tex import escape, fixed, listing, rows

_SAMPLERS = {
    "mh": "plain Metropolis",
    "pt": "parallel tempering",
    "st": "simulated tempering",
    "wl": "Wang--Landau sampling",
}
_RULES = {"harmonic": "harmonic", "halving": "halving", "inverse": "$1/t$", "fixed": "fixed"}


def budget(built: Built) -> dict[str, object]:
    finished = built.studies["budget"]
    same_steps = [built.reference] if compares_as_published(built.reference.study) else []
    table = []
    for n in finished.study.sizes:
        for each in (*same_steps, finished):
            group = wording.as_published(each.comparison).query(f"n == {n}")
            if len(group):
                used = [each.diagnostics[name, n]["evaluations"].mean() for name in ("ee", "mcs")]
                cells = [wording.improvement_of(row) for row in group.itertuples()]
                head = [fixed(n), each.study.shared["budget"], fixed(used[1] / used[0], 2)]
                table.append(head + [wording.shown(cell, sign=True) for cell in cells])
    return wording.verdicts(finished.comparison, "budget") | {
        "budget/replications": fixed(finished.study.replications),
        "budget/table": rows(table),
    }


def estimators(built: Built) -> dict[str, object]:
    finished = built.studies["estimators"]
    anatomy = discs.Anatomy(finished)

    def line(title: str, name: str, factor: float, places: int) -> list[str]:
        cells = [anatomy.statistics[each][name] * factor for each in discs.ALGORITHMS]
        return [title, *(wording.shown(discs.measured(cell), places) for cell in cells)]

    table = [
        line("sd of the estimate", "total", 1000, 1),
        line("with $p_0$ exact", "within", 1000, 1),
        line("with $G_0$ exact", "between", 1000, 1),
        line("steps in ring 0", "steps", 1e-3, 1),
        line("effective draws", "draws", 1e-3, 1),
    ]
    mcs = anatomy.statistics["mcs"]
    steps, draws = anatomy.ratio("steps", "ee", "mcs"), anatomy.ratio("draws", "ee", "mcs")
    ratios = {
        "within": (mcs["within"] / mcs["between"]) ** 2,
        "steps": steps,
        "draws": draws,
        "stickiness": draws / steps,
        "ee-pooled": anatomy.ratio("total", "ee_pooled", "ee"),
        "mcs-pooled": anatomy.ratio("total", "mcs_pooled", "mcs"),
        "pooled-gap": anatomy.ratio("total", "mcs_pooled", "ee_pooled"),
    }
    values: dict[str, object] = {
        "estimators/n": fixed(anatomy.n),
        "estimators/replications": fixed(finished.study.replications),
        "estimators/table": rows(table),
    }
    for name in ("ee", "mcs"):
        errors = discs.volume_errors(finished, name)
        worst = errors[:, np.abs(errors.mean(axis=0)).argmax()]
        error = worst.std(ddof=1) / math.sqrt(len(worst))
        values[f"estimators/{name}-volume-bias"] = wording.with_error(worst.mean(), error)
    for name, ratio in ratios.items():
        values[f"estimators/{name}"] = wording.shown(discs.measured(ratio), 2)
        values[f"estimators/{name}-side"] = discs.measured(ratio).side(1)
    return values


def schedules(built: Built) -> dict[str, object]:
    finished = built.studies["schedules"]
    errors = Schedules(finished)
    n = errors.sizes[-1]
    others = [rule for rule in errors.rules if rule != "harmonic"]
    ratios = {rule: errors.ratio("harmonic", rule, n) for rule in others}
    values: dict[str, object] = {
        "schedules/replications": fixed(finished.study.replications),
        "schedules/flatness": f"{finished.study.shared['settings']['flatness']:g}",
        "schedules/steps": fixed(errors.steps[-1]),
        "schedules/ratios": listing(
            f"{wording.shown(ratio, 2)} times that of the {_RULES[rule]} rule"
            for rule, ratio in ratios.items()
        ),
    }
    clauses = []
    for side, verb in ((0, "beats"), (1, "cannot be told from"), (2, "loses to")):
        if rules := [_RULES[rule] for rule, ratio in ratios.items() if ratio.side(1) == side]:
            clauses.append(f"{verb} the {listing(rules)} rule{'s' * (len(rules) > 1)}")
    return values | {"schedules/standing": listing(clauses)}


def baselines(built: Built) -> dict[str, object]:
    finished = built.studies["baselines"]
    n, names = finished.study.sizes[-1], list(finished.study.recipes)
    summary = finished.summary.query(f"n == {n}").set_index(["quantity", "algorithm"])
    shown = (published.QUANTITIES[0], "disc")
    table = []
    for name in names:
        diagnostics = finished.diagnostics[name, n]
        modes = diagnostics["modes_visited"]
        cells = [summary.loc[quantity, name] for quantity in shown]
        table.append(
            [
                escape(label(name)),
                fixed(diagnostics["evaluations"].mean()),
                wording.with_error(modes.mean(), modes.sem()),
                wording.with_error(cells[0]["bias"], cells[0]["bias_mcse"]),
                *(wording.with_error(cell["rmse"], cell["rmse_mcse"]) for cell in cells),
            ]
        )
    values: dict[str, object] = {
        "baselines/n": fixed(n),
        "baselines/replications": fixed(finished.study.replications),
        "baselines/table": rows(table),
    }

    def side(quantity: str, name: str, other: str) -> int:
        first, second = summary.loc[quantity, name], summary.loc[quantity, other]
        error = math.hypot(first["rmse_mcse"], second["rmse_mcse"])
        return Measured.from_error(first["rmse"] - second["rmse"], error).side()

    for ours in ("ee", "mcs"):
        sides = {name: {side(quantity, name, ours) for quantity in shown} for name in SIMPLER}
        better = [_SAMPLERS[name] for name in SIMPLER if 0 in sides[name] and 2 not in sides[name]]
        values[f"baselines/outdo-{ours}"] = listing(better, "none of them")
    values["baselines/st-discs-side"] = side("disc", "st", "mcs")
    return values
