"""The figures that answer the further questions."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ringwalk.figures.style import COLOURS, GREY, literal, new_figure, series
from ringwalk.questions import compatibility, discs
from ringwalk.questions.built import Built, label
from ringwalk.questions.scope import published_sizes, variants_of
from ringwalk.questions.weights import Schedules
from ringwalk.study.truth import volumes

_RULES = {"inverse": "$1/t$"}


def sensitivity(built: Built) -> Figure:
    finished, pairs = built.studies["sensitivity"], compatibility.pairs(built)
    ee, mcs = (variants_of(finished.study, name) for name in ("ee", "mcs"))
    single = pairs[(pairs["ee"] == "ee") | (pairs["mcs"] == "mcs")].copy()
    single["variant"] = single["mcs"].where(single["ee"] == "ee", single["ee"])
    single = single.set_index("variant").loc[
        ["mcs", *(v for v in ee + mcs if v not in ("ee", "mcs"))]
    ]

    def described(name: str) -> str:
        return literal(compatibility.changes(finished, name))

    figure = new_figure(3.0 + 0.135 * (len(single) + len(ee)))
    heights = (len(single) + 4, len(ee) + 12)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    theirs = compatibility.averages(compatibility.published_logs(published_sizes(finished.study)))
    panels = top.subplots(1, 2, sharey=True)
    for axes, key, title, value in zip(
        panels, ("moments", "disc"), ("Moments", "Pr($B$)"), theirs, strict=True
    ):
        axes.axvline(value, color="k", linestyle="--", linewidth=0.8, label="published")
        axes.axvline(single[key].iloc[0].value, color=GREY, linewidth=0.6, label="our defaults")
        for row, (name, measured) in enumerate(single[key].items()):
            look = series(6 if row == 0 else int(name in mcs), line=False)
            axes.hlines(row, measured.low, measured.high, color=look["color"])
            axes.plot(measured.value, row, **look)
        axes.set(title=title, xlabel="improvement of MCS on EE, %")
    names = [f"{'MCS' if name in mcs else 'EE'}: {described(name)}" for name in single.index[1:]]
    panels[0].set_yticks(range(len(single)), ["our defaults", *names], fontsize=7)
    panels[0].invert_yaxis()
    top.legend(*panels[0].get_legend_handles_labels(), loc="upper left", fontsize=7, ncols=2)
    _p_values(bottom.subplots(), pairs, [*map(described, ee)], [*map(described, mcs)])
    return figure


def _p_values(axes: Any, pairs: Any, ee: list[str], mcs: list[str]) -> None:
    p = pairs["p"].to_numpy().reshape(len(ee), len(mcs))
    compatible = p >= compatibility.LEVEL
    axes.imshow(compatible, cmap="Blues", vmin=0, vmax=2.5, aspect="auto")
    for (row, column), value in np.ndenumerate(p):
        text = f"{value:.2f}" if value >= 0.005 else "0"
        weight = "bold" if compatible[row, column] else "normal"
        axes.text(column, row, text, ha="center", va="center", fontsize=7, fontweight=weight)
    axes.set_yticks(range(len(ee)), [f"EE: {name}" for name in ee], fontsize=7)
    names = [f"MCS: {name}" for name in mcs]
    axes.set_xticks(range(len(mcs)), names, fontsize=7, rotation=30, ha="right")
    axes.set_title("p-value of the whole published table; shaded where compatible")


def density(built: Built) -> Figure:
    finished = built.studies["estimators"]
    edges = discs.octave_edges(finished)
    areas, middles = volumes(edges), edges[:-1] + np.diff(edges) * (np.sqrt(2) - 1)
    figure = new_figure(2.2)
    left, right = figure.subplots(1, 2)
    left.stairs(areas / np.diff(edges), edges, color="k", baseline=None, label="quadrature")
    right.axhline(0, color=GREY, linewidth=0.6)
    for index, name in enumerate(("ee", "mcs")):
        errors = discs.volume_errors(finished, name)
        look, at = series(index, line=False), middles * (0.94, 1.06)[index]
        means = areas * (1 + errors.mean(axis=0) / 100)
        left.plot(at, means / np.diff(edges), label=label(name), **look)
        right.vlines(at, *np.quantile(errors, [0.025, 0.975], axis=0), color=COLOURS[index])
        right.plot(at, errors.mean(axis=0), **look)
    left.set(xscale="log", xlabel="energy $h$", ylabel="area per unit of energy", ylim=(0, None))
    right.set(xscale="log", xlabel="energy $h$", ylabel="error of one replication, %")
    left.legend(loc="lower left")
    return figure


def schedules(built: Built) -> Figure:
    errors = Schedules(built.studies["schedules"])
    figure = new_figure(2.4)
    axes = figure.subplots()
    for index, rule in enumerate(errors.rules):
        value, low, high = np.transpose([errors.error(rule, n) for n in errors.sizes])
        axes.plot(errors.steps, value, label=_RULES.get(rule, rule), **series(index))
        axes.fill_between(errors.steps, low, high, color=COLOURS[index], alpha=0.2, linewidth=0)
    axes.set(xscale="log", yscale="log", xlabel="steps", ylabel=r"RMS error of $\log Z_{ij}$")
    figure.legend(loc="outside right center", title="step size")
    return figure
