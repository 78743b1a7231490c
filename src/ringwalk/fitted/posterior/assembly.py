"""From the final draws to a `Posterior`."""

from typing import Any

import numpy as np

from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.posterior.modes import labels_of
from ringwalk.fitted.posterior.result import Posterior
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import relative, tail_shape
from ringwalk.fitted.state import Draws
from ringwalk.targets.model import Model

_WEIGHTLESS = 1e-30  # of the largest weight. A quantity may be undefined so far out.


def posterior_of(
    draws: Draws, runs: int, space: Coordinates, fitted: Mixture | None, **facts: Any
) -> Posterior:
    """Without the `fitted` mixture, all draws count as one mode."""
    weights = relative(draws.log_weights)
    rows = np.flatnonzero(weights > _WEIGHTLESS)
    z, weights = draws.points[rows], weights[rows] / weights[rows].sum()
    points = space.shown(z)
    periods = np.zeros((2, points.shape[1]))
    for axis in space.periodic:  # the prior's ends, also where it is a function
        ends = np.tile(z[weights.argmax()], (2, 1))
        ends[:, axis] = -7.9, 7.9
        low, high = np.sort(space.shown(ends)[:, axis])
        periods[:, axis] = low, high - low
    is_model = isinstance(space.target, Model)
    return Posterior(
        names=space.target.names if is_model else None,  # type: ignore[attr-defined]
        pareto_k=tail_shape(draws.log_weights),
        _log_z=draws.log_z,
        _runs=runs,
        _periods=periods,
        _points=points,
        _weights=weights,
        _log_likelihoods=draws.log_targets[rows] - space.log_base(z),
        _owners=(rows % runs).astype(np.uint8),
        _labels=labels_of(fitted, z, draws.log_targets[rows], weights, space.periodic),
        **facts,
    )
