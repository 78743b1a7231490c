"""The problems behind tests/released/second.tar.xz, and how that file was made.

With the source of commit 2ddc1be first on the path: python tests/second_release.py ARCHIVE
"""

import json
import math
import shutil
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from projects import Project
from scipy import stats

import ringwalk

SEED, RUNS, STEPS = 2006, 8, 100_000
LEFT_MASS, WIDTH = 0.3, 0.2
LOG_Z = math.log(1 / 20 * stats.norm.pdf(1, 0, math.sqrt(2)))
STUDY = ["sizes=[1000, 20000]", "algorithms=[pt, fitted]", "baseline=pt", "replications=2"]


def log_likelihood(x):
    """Two normal densities in x[0], and one in x[1]."""
    left = math.log(LEFT_MASS) - ((x[0] + 3) / WIDTH) ** 2 / 2
    right = math.log(1 - LEFT_MASS) - ((x[0] - 3) / WIDTH) ** 2 / 2
    return np.logaddexp(left, right) - (x[1] - 1) ** 2 / 2 - math.log(2 * math.pi * WIDTH)


def model():
    prior = {"place": (-10, 10), "shift": stats.norm(0, 1), "angle": (0, 6)}
    return ringwalk.Model(log_likelihood, prior, periodic="angle")


def squares(x):
    return np.sum(x**2) / 2


def nudge(x, rng):
    i, step = rng.integers(len(x)), rng.uniform(-1, 1)
    return (i, step), x[i] * step + step**2 / 2


def nudged(x, move):
    x[move[0]] += move[1]


def magnetisation(spins):
    return abs(spins.sum())


def levels(steps, **options):
    system, observables = ringwalk.targets.ising(6), {"m": magnetisation}
    return ringwalk.density_of_states(system, steps, RUNS, observables=observables, **options)


def bins(steps, **options):
    """Four oscillators, whose volume below an energy E is proportional to E²."""
    system = ringwalk.System(squares, np.ones(4), propose=nudge, apply=nudged)
    return ringwalk.density_of_states(system, steps, RUNS, bins=np.arange(9.0), **options)


def answers_of_posterior(result):
    mean = result.expect(lambda x: x)
    return {
        "numbers": {
            "log_z": [result.log_z.value, result.log_z.standard_error],
            "mean": [mean.value, mean.standard_error],
            "weights": [result.effective_draws(), result.pareto_k, result.evaluations],
            "masses": [mode.mass.value for mode in result.modes],
            "positions": [mode.position for mode in result.modes],
            "draws": result.draws(3, seed=1),
        },
        "facts": [result.seed, result.names, result.notes, result.warnings],
    }


def answers_of_counts(counts, observable=None):
    estimates = [counts.heat_capacity(0.7), counts.mean_energy(0.7)]
    if observable:
        estimates += [counts.thermal_mean(observable, 2.5), counts.entropy(2.5)]
    fields = ("energies", "log_volumes", "standard_errors", "by_run", "round_trips", "lowest_state")
    return {
        "numbers": {name: getattr(counts, name) for name in fields}
        | {"thermal": [[each.value, each.standard_error] for each in estimates]},
        "facts": [counts.seed, counts.steps, counts.bins, counts.notes, counts.warnings],
    }


def answers_of_chains(result):
    mean = result.expect(lambda x: x)
    return {
        "numbers": {"mean": [mean.value, mean.standard_error], "draws": result.draws(3, seed=1)},
        "facts": [result.seed, result.evaluations, result.notes, result.warnings],
    }


ANSWERS = {
    "posterior": answers_of_posterior,
    "levels": lambda counts: answers_of_counts(counts, "m"),
    "bins": answers_of_counts,
    "chains": answers_of_chains,
}


def plain(values):
    return json.loads(json.dumps(values, default=lambda array: array.tolist()))


def _count_with_checkpoints(call, folder):
    """Keeps the checkpoint as a kill would leave it, early and halfway, and as it ends."""
    from ringwalk.counting import checkpoint

    path, stages = folder / f"{call.__name__}-finished.checkpoint", []
    offer = checkpoint.Checkpoint.offer

    def always(store, description, progress, last):
        offer(store, description, progress, True)
        stages.append((bool(progress.runs), path.read_bytes()))

    with mock.patch.object(checkpoint.Checkpoint, "offer", always):
        counts = call(STEPS, seed=SEED, checkpoint=path, workers=1)
    for name, walking in (("surveying", False), ("walking", True)):
        files = [content for has_runs, content in stages if has_runs == walking]
        print(call.__name__, name, len(files), "stages")
        (folder / f"{call.__name__}-{name}.checkpoint").write_bytes(files[(len(files) - 1) // 2])
    return counts


def make(folder):
    warnings.simplefilter("ignore", ringwalk.SamplingWarning)
    ringwalk.infer(model(), seed=SEED, max_evaluations=1500, checkpoint=folder / "infer.checkpoint")
    results = {
        "posterior": ringwalk.infer(model(), effective_draws=200, seed=SEED),
        "chains": ringwalk.sample(model(), "pt", n=300, runs=2, seed=SEED),
        "levels": _count_with_checkpoints(levels, folder),
        "bins": _count_with_checkpoints(bins, folder),
    }
    for name, result in results.items():
        result.save(folder / f"{name}.npz")
    answers = {name: plain(ANSWERS[name](result)) for name, result in results.items()}
    (folder / "answers.json").write_text(json.dumps(answers))

    for template, study in (("paper", "table1"), ("model", "my_study")):
        project = Project(folder / template, template)
        made = {*project.folder.iterdir(), project.results}
        config = [*STUDY, "studies=[]"]
        project.snakemake(f"results/{study}/summary.csv", config=config, cores=1)
        for path in set(project.folder.iterdir()) - made:
            shutil.rmtree(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(sys.argv[1], "w:xz") as archive:
        make(Path(scratch))
        for path in sorted(Path(scratch).iterdir()):
            archive.add(path, path.name)
