"""The error in log Z against evaluations: `infer` beside UltraNest, dynesty, nautilus and PyVBMC.

Install the peers first: pip install --constraint requirements.lock --editable '.[peers]'

python -m benchmarks.infer.peers run RUNS.json [CPU minutes for all peers, 60 by default]
python -m benchmarks.infer.peers plot RUNS.json FIGURE.png     runs `infer`, and prints a table

The minutes are shared evenly between peers and problems, and what one leaves goes to the rest. In
its share a peer runs with few live points, then with its default, and then again with further
seeds. A run that outlasts the share is cut off, and what RUNS.json holds is not run again.
All call the same compiled likelihood, and ringwalk's table of the prior.
"""

import itertools
import json
import logging
import signal
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from benchmarks.infer.measures import header, row, run
from benchmarks.problems import evidence, real
from ringwalk.native import snapshot
from ringwalk.results import style

PROBLEMS = {
    "normal, 10 dimensions": real.MADE_UP["normal_10"],
    "K2-24, 5 dimensions": evidence.PROBLEMS["k2_24"],
    "eggbox, 18 modes": evidence.PROBLEMS["eggbox"],
}
BUDGETS, SEEDS = (1500, 3000, 10_000, 30_000, 100_000), 10
PEER_SEEDS = 4
TOP = 10.0  # of the plot, where larger errors are drawn, and runs without an answer above it


class Counted:
    def __init__(self, model):
        self.model, self.dim, self.calls = model, model.dim, 0
        self.function, self.data = snapshot.frozen(model._function), model._arguments()
        self.log_likelihood(self.prior(np.full(self.dim, 0.4)))

    def prior(self, u):
        return self.model._shown(ndtri(u)[None].clip(-8, 8))[0]

    def log_likelihood(self, x):
        self.calls += 1
        return self.function(np.ascontiguousarray(x), *self.data)


def with_ultranest(model, live, seed):
    import ultranest

    np.random.seed(seed)  # noqa: NPY002, since it takes no generator
    names = [f"x{axis}" for axis in range(model.dim)]
    sampler = ultranest.ReactiveNestedSampler(names, model.log_likelihood, model.prior)
    return sampler.run(min_num_live_points=live, show_status=False, viz_callback=False)["logz"]


def with_dynesty(model, live, seed):
    """Uniform draws from ellipsoids, which suit shapes as plain as these best."""
    import dynesty

    options = {
        "nlive": live,
        "sample": "unif",
        "bootstrap": 0,
        "rstate": np.random.default_rng(seed),
    }
    sampler = dynesty.NestedSampler(model.log_likelihood, model.prior, model.dim, **options)
    sampler.run_nested(print_progress=False)
    return sampler.results.logz[-1]


def with_nautilus(model, live, seed):
    import nautilus

    sampler = nautilus.Sampler(model.prior, model.log_likelihood, model.dim, live, seed=seed)
    sampler.run(n_eff=5 * live)
    return sampler.log_z


def with_pyvbmc(model, _, seed):
    """In the coordinates where the prior is a standard normal. Its answer is a lower bound."""
    from pyvbmc import VBMC

    def log_joint(z):
        z = np.ravel(z)
        x = model.model._shown(z[None].clip(-8, 8))[0]
        return model.log_likelihood(x) - z @ z / 2 - model.dim * evidence.LOG_ROOT

    np.random.seed(seed)  # noqa: NPY002
    ones = np.ones((1, model.dim))
    vbmc = VBMC(log_joint, 0 * ones, -8 * ones, 8 * ones, -ones, ones, options={"display": "off"})
    return vbmc.optimize()[1]["elbo"]


PEERS = {  # with their numbers of live points
    "dynesty": (with_dynesty, (100, 500)),
    "UltraNest": (with_ultranest, (100, 400)),
    "PyVBMC": (with_pyvbmc, (0,)),
    "nautilus": (with_nautilus, (300, 2000)),
}


class Late(BaseException):
    pass


def give_up(*_):
    raise Late


def of_a_peer(sampler, settings, problem, seconds):
    """By setting, the evaluations and the error of each run. One with no answer has no error."""
    model, runs = Counted(problem.target), {setting: [] for setting in settings}
    end = time.process_time() + seconds
    for seed, setting in itertools.product(range(PEER_SEEDS), settings):
        if (left := end - time.process_time()) < 1:
            break
        model.calls, error = 0, None
        try:  # the first run leaves time for the default
            signal.setitimer(
                signal.ITIMER_PROF, left / 2 if not seed and setting != settings[-1] else left
            )
            error = float(sampler(model, setting, seed) - problem.log_z)
        except (Late, Exception) as fault:  # PyVBMC's Gaussian process can break down
            print(f"{sampler.__name__}, seed {seed}: {fault!r}", file=sys.stderr)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        runs[setting].append((model.calls, error))
    return [each for each in runs.values() if each]


def run_peers(path, minutes=60):
    found, end = {title: {} for title in PROBLEMS}, time.process_time() + 60 * float(minutes)
    found |= json.loads(Path(path).read_text()) if Path(path).exists() else {}
    pairs = [(name, title) for name in PEERS for title in PROBLEMS if name not in found[title]]
    for done, (name, title) in enumerate(pairs):
        seconds = (end - time.process_time()) / (len(pairs) - done)
        found[title][name] = of_a_peer(*PEERS[name], PROBLEMS[title](), seconds)
        Path(path).write_text(json.dumps(found))


def of_ringwalk(problem):
    results = [[run(problem, k, max_evaluations=n)[0] for k in range(SEEDS)] for n in BUDGETS]
    return [[(r.evaluations, r.log_z.value - problem.log_z) for r in each] for each in results]


def summary(runs):
    """The mean evaluations and the RMSE of the runs that gave an answer."""
    answered = [each for each in runs if each[1] is not None]
    evaluations, errors = np.transpose(answered or [(np.nan, np.nan)])
    return evaluations.mean(), np.sqrt(np.mean(errors**2))


def plot(found, path):
    with style.styled():
        figure = Figure(figsize=(9, 3.5), layout="constrained")
        panels = figure.subplots(1, len(found), sharex=True, sharey=True)
        for axes, (title, samplers) in zip(panels, found.items(), strict=True):
            for k, (name, settings) in enumerate(samplers.items()):
                x, y = np.array([summary(runs) for runs in settings]).T
                axes.loglog(x, np.minimum(y, TOP), "o-", color=style.COLOURS[k], label=name)
                late = [max(n, 1) for runs in settings for n, error in runs if error is None]
                axes.plot(
                    late, np.full(len(late), TOP * 1.4 ** (k + 1)), "x", color=style.COLOURS[k]
                )
            axes.axhline(TOP, color="0.7", linewidth=0.6, zorder=0)
            axes.set(title=title, xlabel="evaluations")
        panels[0].plot([], [], "kx", label="cut off or failed")
        panels[0].set_ylabel(f"RMSE of log Z, up to {TOP:g}")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
        figure.savefig(path, dpi=110)


def compare(source, path):
    peers = json.loads(Path(source).read_text())
    found = {
        title: {"ringwalk": of_ringwalk(build())} | peers[title]
        for title, build in PROBLEMS.items()
    }
    plot(found, path)
    header("", "answers", "no answer", "evaluations", "RMSE of log Z")
    for title, samplers in found.items():
        for name, settings in samplers.items():
            for runs in settings:
                (evaluations, error), late = summary(runs), sum(e is None for _, e in runs)
                row(title, name, len(runs) - late, late, f"{evaluations:,.0f}", f"{error:.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    signal.signal(signal.SIGPROF, give_up)
    with threadpool_limits(1):
        parts = {"run": run_peers, "plot": compare}
        parts.get("".join(sys.argv[1:2]), lambda *_: sys.exit(__doc__))(*sys.argv[2:])
