"""The stages of `density_of_states`, in their order."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ringwalk.control import STOP, Control, Stopped
from ringwalk.counting.arguments import Request
from ringwalk.counting.estimate import diagnostics
from ringwalk.counting.estimate.volumes import Volumes, estimate_volumes
from ringwalk.counting.grid import middles
from ringwalk.counting.result import Counts
from ringwalk.counting.state import State
from ringwalk.counting.survey.pilot import Pilot
from ringwalk.counting.survey.survey import Survey
from ringwalk.counting.system.balance import check_balance
from ringwalk.counting.system.functions import Functions
from ringwalk.counting.walk.driver import drive
from ringwalk.seeds import generator
from ringwalk.threads import run_jobs

Save = Callable[[State, bool], None]  # stores a state: at once, or else if it is time to

_OVERFLOW = (
    "in Python the state's small integers overflow, so the functions were checked with 64-bit "
    "ones, as numba computes them. Start a sum from 0.0 to be safe"
)


def begin(request: Request, functions: Functions, seed: int) -> State:
    start = request.system.start
    pilot = Pilot(
        start=start.copy(),
        state=start.copy(),
        rng=generator(seed, "probe"),
        scales=functions.first_look.scales,
        goal=request.energy_range,
        steps=request.steps,
        finite=request.system.log_states is not None,
    )
    return State(Survey(pilot, seed, request.bins))


def survey(state: State, request: Request, functions: Functions, save: Save) -> State:
    def job(control: Control) -> None:
        while not state.survey.finished:
            state.survey.advance(functions, request.steps)
            _pause(state, save, control)

    save(state, False)  # a path that cannot be written is reported at once
    if not state.survey.finished:
        run_jobs([job], 1, "surveying", request.progress, measurable=False)
    return state


def walk(state: State, request: Request, functions: Functions, save: Save) -> State:
    if not state.runs:
        state = replace(state, runs=[state.survey.new_run(k) for k in range(request.runs)])
    steps, threads = state.steps(request.steps), request.workers if functions.compiled else 1

    def job(control: Control) -> None:
        drive(state.runs, steps, threads, control, lambda: _pause(state, save, control))

    run_jobs([job], 1, "counting", request.progress)
    save(state, True)
    return state


def estimate(state: State, request: Request) -> Volumes:
    runs = [run.histograms() for run in state.runs]
    return estimate_volumes(runs, state.grid, state.survey.cells, request.system.log_states)


def diagnose(
    state: State, request: Request, functions: Functions, volumes: Volumes
) -> tuple[list[str], list[str]]:
    """The warnings and the notes."""
    pilot, steps = state.survey.pilot, request.runs * state.steps(request.steps)
    cut = pilot.goal[1] if pilot.cut else None
    warnings = [
        *functions.first_look.warnings,
        *diagnostics.diagnose(volumes, log_states=request.system.log_states, cut=cut),
        *check_balance(functions, state.spread_of_states(), state.scales.typical, steps),
    ]
    notes = diagnostics.remarks(volumes, asked_for_bins=request.bins is not None)
    return warnings, notes + [_OVERFLOW] * functions.reference.overflowed


def report(
    state: State,
    request: Request,
    functions: Functions,
    volumes: Volumes,
    warnings: list[str],
    notes: list[str],
) -> Counts:
    columns, kept = volumes.columns, volumes.kept
    cells = columns.cells[kept]
    lower = middles(cells) if volumes.bins is None else cells["lower"]
    return Counts(
        energies=volumes.energies,
        log_volumes=volumes.log_volumes,
        standard_errors=volumes.standard_errors,
        by_run=volumes.by_run,
        bins=volumes.bins,
        lowest_energy=functions.energy(state.lowest_state),
        lowest_state=state.lowest_state.copy(),
        round_trips=np.array([run.round_trips for run in state.runs]),
        steps=state.steps(request.steps),
        seed=state.survey.seed,
        warnings=tuple(warnings),
        notes=tuple(notes),
        _observables=functions.observables,
        _origin=float(lower[0] + state.grid.offset),
        _heights=lower - lower[0],
        _cells_by_run=volumes.cells_by_run[:, kept],
        _samples=columns.samples[:, kept],
        _open_ends=volumes.open_ends,
        _visits=np.add.reduceat(columns.visits[:, kept], volumes.starts, axis=1),
    )


def _pause(state: State, save: Save, control: Control) -> None:
    """At a moment when nothing moves."""
    stopped = bool(control.status[STOP])
    save(state, stopped)
    if stopped:
        raise Stopped
