"""One page that shows a density of states, and whether its runs agree."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ringwalk.arrays import Floats
from ringwalk.results import style
from ringwalk.results.estimate import Estimate

_FAINT = 0.02  # of the peak of the heat capacity. Temperatures at which it is less are not shown.


def plot_counts(
    energies: Floats,
    log_volumes: Floats,
    by_run: Floats,
    visits: Floats,
    heat_capacity: Callable[[Floats], Estimate],
    path: str | Path | None,
) -> Figure:
    with style.styled():
        figure = style.Shown(figsize=(style.WIDTH, 4.6), layout="constrained")
        (volumes, heat), (departures, steps) = figure.subplots(2, 2)
        volumes.plot(energies, log_volumes, ".", ms=2 if len(energies) > 50 else 5)
        volumes.set(title="Density of states", xlabel="energy", ylabel="log volume")
        for run, (logs, counts) in enumerate(zip(by_run, visits, strict=True)):
            look = {"color": style.COLOURS[run % len(style.COLOURS)], "linewidth": 0.6}
            departures.plot(energies, logs - log_volumes, **look)
            steps.plot(energies, counts, **look)
        departures.set(title="Each run minus the mean", xlabel="energy", ylabel="log volume")
        steps.set(title="Steps that each run counted", xlabel="energy", ylabel="steps")
        steps.set_ylim(bottom=0)
        heat.set(title="Heat capacity, with 95% intervals", xlabel="temperature")
        if len(energies) > 1:
            _heat_capacity(heat, energies, heat_capacity)
        if path is not None:
            style.save(figure, path)
    return figure


def _heat_capacity(axes: Axes, energies: Floats, at: Callable[[Floats], Estimate]) -> None:
    def trusted(temperatures: Floats) -> tuple[Estimate, Floats]:
        estimate = at(temperatures)
        doubtful = np.isnan(estimate.standard_error) & (len(estimate.by_run) > 1)
        return estimate, np.where(doubtful, np.nan, estimate.value)

    wide = np.geomspace(np.diff(energies).min() / 50, 3 * np.ptp(energies), 120)
    values = np.nan_to_num(trusted(wide)[1])
    shown = np.flatnonzero(values >= _FAINT * values.max())
    temperatures = np.geomspace(wide[max(shown[0] - 1, 0)], wide[shown[-1]], 300)
    estimate, values = trusted(temperatures)
    axes.fill_between(temperatures, *estimate.interval(), alpha=0.3, linewidth=0)
    axes.plot(temperatures, values)
    axes.set(xscale="log", ylabel="heat capacity", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
