"""How the samplers behave on the paper's target."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ringwalk.audit.replay import replay
from ringwalk.figures.style import COLOURS, DASHES, GREY, literal, new_figure
from ringwalk.questions.built import label
from ringwalk.questions.weights import centred_errors
from ringwalk.study.folder import Finished
from ringwalk.study.truth import log_z_cells, ring_probabilities
from ringwalk.targets.benchmark import MEANS, SIGMA

_DOTS = 3000


def _shown(finished: Finished) -> list[str]:
    """Two algorithms at most, EE and MCS first."""
    return sorted(finished.study.recipes, key=lambda name: name not in ("ee", "mcs"))[:2]


def visits(finished: Finished) -> Figure:
    names = _shown(finished)
    figure = new_figure(2.75)
    target, *panels = figure.subplots(1, 1 + len(names), sharex=True, sharey=True)
    angles = np.linspace(0, 2 * np.pi, 60)
    for x, y in MEANS:
        target.fill(x + 2 * SIGMA * np.cos(angles), y + 2 * SIGMA * np.sin(angles), "k", lw=0)
    target.fill([0, 1, 1, 0], [0, 0, 1, 1], fill=False, edgecolor=GREY, linewidth=0.8)
    target.text(0.5, -0.3, "start", ha="center", va="top", color=GREY, fontsize=7)
    target.set(title=r"Target: $2\sigma$ about each mean", ylabel="$x_2$")
    for name, axes in zip(names, panels, strict=True):
        run = replay(finished.record(name, finished.study.sizes[0])).run
        path, levels = run.path[:, run.burn_in :], run.levels[:, run.burn_in :]
        layers = (("hottest", run.ladder.levels - 1, "#F2C66D"), ("coldest", 0, COLOURS[0]))
        for text, level, colour in layers:
            states = path[levels == level]
            points = run.points[states[:: max(1, len(states) // _DOTS)]]
            axes.plot(*points.T, ".", color=colour, ms=1.6, mew=0, label=f"{text} level")
        axes.set_title(literal(label(name)))
    for axes in (target, *panels):
        axes.set(xlabel="$x_1$", aspect="equal", xlim=(-2, 12), ylim=(-2, 12))
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=2, markerscale=5)
    return figure


def occupancy(finished: Finished) -> Figure:
    names, ladder = _shown(finished), finished.ladder
    figure = new_figure(0.7 + 1.1 * len(names))
    grid = figure.subplots(len(names), ladder.levels, sharex=True, sharey=True, squeeze=False)
    for index, (name, panels) in enumerate(zip(names, grid, strict=True)):
        record = finished.record(name, finished.study.sizes[-1])
        shape = np.shape(record["diagnostics"]["ring_counts"])
        table = finished.diagnostics[name, finished.study.sizes[-1]].filter(regex="^ring_counts_")
        counts = table.dropna(axis=1).to_numpy().reshape(-1, *shape)
        shares = counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)
        low, high = np.quantile(shares, [0.025, 0.975], axis=0)
        if "log_weights" in record["diagnostics"]:
            aims = np.full(shape, 1 / shape[1])
        else:
            flatten = record["recipe"]["settings"].get("flatten", False)
            aims = ring_probabilities(ladder, flatten=flatten)
        rings = np.arange(shape[1])
        for level, axes in enumerate(panels[: shape[0]]):
            axes.bar(rings, shares.mean(axis=0)[level], color=COLOURS[index], alpha=0.55)
            axes.vlines(rings, low[level], high[level], color=COLOURS[index])
            axes.plot(rings, aims[level], "k_", markersize=8, label="share aimed at")
        panels[0].set_ylabel(f"{literal(label(name))}: share")
    for level in range(ladder.levels):
        grid[0, level].set_title(f"$T_{{{level}}}$ = {ladder.temperatures[level]:g}")
        grid[-1, level].set(xlabel="ring", xticks=range(ladder.rings))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right")
    return figure


def weights(finished: Finished) -> Figure:
    history = replay(finished.record("mcs", finished.study.sizes[-1])).run.history
    log_z, steps = log_z_cells(finished.ladder), history["steps"]
    errors = centred_errors(history["log_weights"], log_z)
    truths = log_z[np.isfinite(log_z)]
    figure = new_figure(2.4)
    paths, sizes = figure.subplots(1, 2, width_ratios=(1.3, 1))
    labelled = set()
    for cell, ring in enumerate(np.nonzero(np.isfinite(log_z))[1]):
        look: dict[str, Any] = {"color": COLOURS[ring % 7], "linestyle": DASHES[ring % 4]}
        name = None if ring in labelled else f"ring {ring}"
        labelled.add(ring)
        paths.plot(steps, truths[cell] + errors[:, cell], linewidth=0.7, label=name, **look)
    paths.plot(np.full(len(truths), steps[-1] * 1.25), truths, "k<", ms=3, label="true value")
    paths.set(xscale="log", xlabel="step", ylabel=r"estimate of $\log Z_{ij}$", xlim=(10, None))
    paths.legend(loc="lower left", fontsize=7)
    sizes.plot(steps, np.sqrt((errors**2).mean(axis=1)), "k", label="root mean square error")
    sizes.plot(steps, history["step_sizes"], "--", color=COLOURS[1], label=r"step size $\gamma$")
    sizes.set(xscale="log", yscale="log", xlabel="step", xlim=(10, None))
    sizes.legend(loc="lower left", fontsize=7)
    return figure
