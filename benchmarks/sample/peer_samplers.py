"""Other packages, set up for one problem. Each returns `run(seed) -> (E X_1, evaluations)`.

All are told a box that holds the mass. All but BlackJAX, which compiles its own, call the same
compiled energy as ringwalk.
"""

import math
import warnings

import numba
import numpy as np

from ringwalk.native.calls import call_energy
from ringwalk.native.functions import address_of


@numba.njit
def _log_densities(points, energy, data):
    values = np.empty(len(points))
    for row in range(len(points)):
        values[row] = -call_energy(energy, points[row].ctypes.data, data, math.inf)
    return values


def log_density_of(problem):
    """The log density at each row of an array."""
    callbacks = problem.target.callbacks(None)
    addresses = address_of(callbacks.energy), callbacks.data.ctypes.data
    return lambda points: _log_densities(np.ascontiguousarray(points), *addresses)


def importance_sampling(problem):
    log_density = log_density_of(problem)

    def run(seed):
        points = np.random.default_rng(seed).uniform(*problem.box, (problem.budget, problem.dim))
        logs = log_density(points)
        return np.average(points[:, 0], weights=np.exp(logs - logs.max())), problem.budget

    return run


def emcee_ensemble(problem, walkers=250):
    """Walkers spread over the box, vectorised, with the moves that emcee advises for many modes."""
    import emcee

    log_density, steps = log_density_of(problem), problem.budget // walkers
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DEMove(gamma0=1.0), 0.2)]

    def run(seed):
        start = np.random.default_rng(seed).uniform(*problem.box, (walkers, problem.dim))
        sampler = emcee.EnsembleSampler(
            walkers, problem.dim, log_density, moves=moves, vectorize=True
        )
        sampler.random_state = np.random.MT19937(seed).state
        sampler.run_mcmc(start, steps - 1)
        return sampler.get_chain(discard=steps // 4)[..., 0].mean(), walkers * steps

    return run


def dynesty_nested(problem):
    """Static nested sampling at its defaults, with as many live points as the budget allows."""
    import dynesty

    log_density, (low, high) = log_density_of(problem), problem.box

    def nested(live, seed):
        sampler = dynesty.NestedSampler(
            lambda x: log_density(x[None])[0],
            lambda u: low + (high - low) * u,
            problem.dim,
            nlive=live,
            rstate=np.random.default_rng(seed),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sampler.run_nested(print_progress=False)
        results = sampler.results
        return np.average(
            results.samples[:, 0], weights=results.importance_weights()
        ), sampler.ncall

    live = problem.fit_budget(lambda size: nested(size, problem.trial_seed)[1], 500, rounds=2)
    return lambda seed: nested(live, seed)


def blackjax_smc(problem):
    """The best of four settings, by the error of trial runs."""
    truth, seeds = problem.target.moments()[0][0], problem.trial_seed + np.arange(20)
    runs = [_tempered_smc(problem, *each) for each in ((3, 1), (6, 1), (12, 3), (20, 10))]
    return min(runs, key=lambda run: sum((run(seed)[0] - truth) ** 2 for seed in seeds))


def _tempered_smc(problem, stages, moves):
    """Tempered SMC from the box, on a geometric schedule, with proposals told the modes' width."""
    import blackjax
    import jax
    import jax.numpy as jnp
    from blackjax.mcmc import random_walk

    jax.config.update("jax_enable_x64", True)
    mixture, (low, high) = problem.target, problem.box
    width = math.sqrt(mixture.covariances[0, 0, 0])
    particles = problem.budget // (stages * (moves + 2))  # each stage also weighs and initialises
    schedule = np.geomspace(12 * (width / (high - low)) ** 2, 1, stages)

    def log_prior(x):
        return jnp.where(jnp.all((x >= low) & (x <= high)), 0.0, -jnp.inf)

    def log_likelihood(x):
        squares = jnp.sum((x - mixture.means) ** 2, axis=1)
        return jax.scipy.special.logsumexp(np.log(mixture.weights) - squares / (2 * width**2))

    def move(key, state, log_density, scale):
        return random_walk.build_additive_step()(key, state, log_density, random_walk.normal(scale))

    kernel = blackjax.smc.tempered.build_kernel(
        log_prior, log_likelihood, move, random_walk.init, blackjax.smc.resampling.systematic
    )

    def stage(state, inputs):
        key, power = inputs
        scale = (
            2.4 * width / jnp.sqrt(problem.dim * jnp.maximum(state.tempering_param, schedule[0]))
        )
        return kernel(key, state, moves, power, {"scale": scale[None]})[0], None

    @jax.jit
    def estimate(seed):
        first, rest = jax.random.split(jax.random.key(seed))
        start = jax.random.uniform(first, (particles, problem.dim), minval=low, maxval=high)
        inputs = (jax.random.split(rest, stages), schedule)
        state, _ = jax.lax.scan(stage, blackjax.smc.tempered.init(start), inputs)
        return state.weights @ state.particles[:, 0]

    return lambda seed: (float(estimate(seed)), particles * stages * (moves + 2))
