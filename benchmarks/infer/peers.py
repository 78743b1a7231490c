"""`infer` beside dynesty and nautilus, all at their defaults, on the error in log Z and the time.

Install the peers first: pip install --constraint requirements.lock --editable '.[peers]'
Run: python -m benchmarks.infer.peers [dynesty | nautilus] [PROBLEM ...]

The peers call the same compiled likelihood, and ringwalk's compiled table of the prior.
"""

import signal
import sys
import time
import warnings

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

import ringwalk
from benchmarks.problems.evidence import PROBLEMS
from ringwalk.native import snapshot

LIMIT = 600  # CPU seconds for one run
NAMES = ("galaxies_3_variances", "k2_24", "log_gamma_10", "spike")


def functions_of(model):
    function, data = snapshot.frozen(model._function), model._arguments()

    def prior(u):
        return model._shown(ndtri(u)[None].clip(-8, 8))[0]

    function(prior(np.full(model.dim, 0.4)), *data)
    return (lambda x: function(x, *data)), prior


def ours(model):
    ringwalk.infer(model, seed=10**6, workers=1)  # compiles

    def run(seed):
        result = ringwalk.infer(model, seed=seed, workers=1)
        return result.log_z.value, result.evaluations, result.effective_draws()

    return run


def dynesty_nested(model):
    import dynesty

    log_likelihood, prior = functions_of(model)

    def run(seed):
        rng = np.random.default_rng(seed)
        sampler = dynesty.NestedSampler(log_likelihood, prior, model.dim, rstate=rng)
        sampler.run_nested(print_progress=False)
        weights = sampler.results.importance_weights()
        return sampler.results.logz[-1], sampler.ncall, 1 / (weights @ weights)

    return run


def nautilus_sampler(model):
    import nautilus

    log_likelihood, prior = functions_of(model)

    def run(seed):
        sampler = nautilus.Sampler(prior, log_likelihood, n_dim=model.dim, seed=seed)
        sampler.run()
        return sampler.log_z, sampler.n_like, sampler.n_eff

    return run


class Late(BaseException):
    pass


def give_up(*_):
    raise Late


def row(run, truth, runs):
    outcomes = []
    for seed in range(runs):
        begun = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, LIMIT)
        try:
            outcomes.append((*run(seed), time.process_time() - begun))
        except Late:
            return f"not done in {LIMIT // 60} minutes | | | |"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    log_z, evaluations, effective, seconds = np.transpose(outcomes)
    error = np.sqrt(np.mean((log_z - truth) ** 2))
    counts = f"{evaluations.mean():,.0f} | {effective.mean():,.0f}"
    return f"{runs} | {error:.3f} | {counts} | {seconds.mean():.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, give_up)
    peers = {"dynesty": (dynesty_nested, 3), "nautilus": (nautilus_sampler, 1)}
    peers = {name: peers[name] for name in sys.argv if name in peers} or peers
    samplers = {"ringwalk": (ours, 10)} | peers
    print("| | | runs | RMSE of log Z | evaluations | effective draws | CPU s |")
    print("| --- | ---" + " | ---:" * 5 + " |")
    with threadpool_limits(1):
        for name in [each for each in sys.argv if each in PROBLEMS] or NAMES:
            problem = PROBLEMS[name]()
            for sampler, (prepare, runs) in samplers.items():
                cells = row(prepare(problem.target), problem.log_z, runs)
                print(f"| {name} | {sampler} | {cells} |", flush=True)
