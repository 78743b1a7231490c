"""The reasons not to trust a density of states. Each message names the cause and a remedy."""

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.counting.estimate.histograms import RunHistograms
from ringwalk.counting.estimate.volumes import Volumes

ROUND_TRIPS = 5  # in the median run. With fewer, a run may not have forgotten how it began.
_LATE = 0.5  # share of a run after which no run should be the first to find an energy
_APART = 1.0  # a standard deviation between runs of this much in log g: a factor of e
_RARE = 0.1  # share of the range of bins that may be left out at its ends
_FALSE_ALARM = 1e-4

_NOT_SCALED = (
    "log_states was not used, since most states may lie far outside the counted range. The volumes "
    "sum to 1, so entropy and free energy lack a constant"
)


def diagnose(volumes: Volumes, *, log_states: float | None, cut: float | None) -> list[str]:
    """The warnings. `cut` is the top that the survey gave to an energy that seemed to have none."""
    runs = volumes.runs
    centres, found, in_range = volumes.centres, volumes.columns.found, volumes.in_range
    doubts = [_NOT_SCALED] * (log_states is not None and not volumes.scaled)
    if volumes.bins is None:
        logs = volumes.cells_by_run
        doubts += _of_energies(centres[in_range], logs[:, in_range], found[:, in_range])
    else:
        found = np.minimum.reduceat(found[:, volumes.kept], volumes.starts, axis=1)
        doubts += _of_energies(volumes.energies, volumes.by_run, found)
        doubts += _of_ends(centres[in_range], centres[volumes.kept])
    doubts += _of_agreement(volumes.energies, volumes.by_run, volumes.earlier, _earlier_share(runs))
    doubts += _of_walks(runs, len(centres))
    if cut is not None and volumes.open_ends[1]:
        doubts.append(
            f"the energy seems to have no upper bound, so states were counted only up to "
            f"{cut:.6g}, and any that can be reached only through higher energies were missed. "
            "Pass energy_range=(None, highest) to choose"
        )
    return doubts


def remarks(volumes: Volumes, *, asked_for_bins: bool) -> list[str]:
    """What is worth knowing about the estimate, but no cause for doubt."""
    notes = []
    if volumes.bins is not None and not asked_for_bins:
        notes.append("the energy takes too many values to count each, so it was put in bins")
    if (volumes.in_range & ~volumes.within_reach).any():
        low, high = volumes.centres[volumes.kept][[0, -1]]
        notes.append(
            f"only energies from {low:.6g} to {high:.6g} were reached often enough to count"
        )
    if (windows := len(volumes.runs[0].windows)) > 1:
        notes.append(f"the runs had {windows} windows of energy, with replica exchange")
    return notes


def _earlier_share(runs: list[RunHistograms]) -> float:
    """Of the counted steps, that the earlier transitions hold."""
    windows = [window for run in runs for window in run.windows]
    before = sum(each.earlier.cells["visits"].sum() for each in windows if each.earlier)
    return before / max(sum(each.transitions.cells["visits"].sum() for each in windows), 1)


def _of_energies(energies: Floats, by_run: Floats, found: Floats) -> list[str]:
    doubts, counted = [], by_run > -np.inf
    if (missed := counted.any(axis=0) & ~counted.all(axis=0)).any():
        doubts.append(
            f"the runs found different energies: some did not count {_listed(energies[missed])}. "
            "Use more steps"
        )
    if (lost := ~counted.any(axis=0)).any():
        doubts.append(
            f"the walk met {_listed(energies[lost])}, but too rarely to count the states there, so "
            "the result leaves them out. Use more steps, and check that each move can be undone"
        )
    if (late := found.min(axis=0) > _LATE).any():
        doubts.append(
            f"new energies were still appearing late in the runs ({_listed(energies[late])}), so "
            "there may be more. Use more steps, or pass an energy_range"
        )
    return doubts


def _of_ends(met: Floats, counted: Floats) -> list[str]:
    """A few bins at each end are always too rare to count. Many are a sign of something else."""
    if np.ptp(counted) >= (1 - _RARE) * np.ptp(met):
        return []
    return [
        f"the walk met energies from {met[0]:.6g} to {met[-1]:.6g}, but only those from "
        f"{counted[0]:.6g} to {counted[-1]:.6g} often enough to count them. Use more steps"
    ]


def _of_agreement(energies: Floats, by_run: Floats, earlier: Floats, share: float) -> list[str]:
    """Compare the spread between runs with that within them, as R-hat does.

    `earlier` comes from this `share` of each run's steps, so its distance from the run's final
    answer shows the error that the run would claim for itself.
    """
    from scipy.special import fdtri

    runs, usable = len(by_run), (by_run > -np.inf).all(axis=0)
    if runs == 1 or not usable.any():
        return []
    spread = by_run[:, usable].std(axis=0, ddof=1)
    where = f"{spread.max():.2g} at E = {energies[usable][spread.argmax()]:.12g}"
    if spread.max() > _APART:
        return [f"the runs disagree: their log volumes have a spread of {where}. Use more steps"]
    both = usable & (earlier > -np.inf).all(axis=0)
    if not (both.any() and 0 < share < 1):
        return []
    within = np.mean((by_run[:, both] - earlier[:, both]) ** 2) * share / (1 - share)
    between = by_run[:, both].var(axis=0, ddof=1).mean()
    if between > 1e-18 + within * fdtri(runs - 1, runs, 1 - _FALSE_ALARM):
        return [
            f"the runs disagree by more than each changes over time (a spread of {where}), so each "
            "may be trapped among some of the states. Use more steps, or larger moves"
        ]
    return []


def _of_walks(runs: list[RunHistograms], cells: int) -> list[str]:
    windows, doubts = [window for run in runs for window in run.windows], []
    if any(window.crowded for window in windows):
        doubts.append(
            "new energies kept appearing until there was no room for more. If the energy has no "
            "lower bound, check its sign; else pass an energy_range or bins"
        )
    if not any(window.moved for window in windows):
        doubts.append("no move was ever possible, so only the start was seen. Check propose")
    trips = float(np.median([run.round_trips for run in runs]))
    if cells > 1 and trips < ROUND_TRIPS:
        doubts.append(
            f"too few round trips between the lowest and highest energies: {trips:g} in the median "
            f"run, where {ROUND_TRIPS} are needed to trust the errors. Use more steps, or a "
            "narrower energy_range"
        )
    return doubts


def _listed(energies: Floats) -> str:
    some = ", ".join(f"{each:.12g}" for each in energies[:3])
    return f"E = {some}" + (f" and {len(energies) - 3} more" if len(energies) > 3 else "")
