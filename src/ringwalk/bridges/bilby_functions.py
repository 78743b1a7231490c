"""bilby's priors and likelihood, as functions that any worker can call."""

import copy
import math
import threading
import weakref
from typing import Any

import numpy as np
from bilby.core.prior import ConditionalPriorDict, JointPrior, MultivariateGaussianDist

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.seeds import generator
from ringwalk.targets.likelihood import CubePrior

# The share of the prior that constraints allow is measured to this error, or with this many draws.
_SHARE_ERROR, _MOST_DRAWS, _BATCH = 0.003, 2**23, 2**14
_REPEATED = 32  # points at which a prior must give the same parameters twice
# bilby's conditional priors keep their last values, and most likelihoods their parameters.
_IN_TURN = threading.RLock()
_THREAD = threading.local()


class Prior:
    """A function of the unit cube, whose sides are `names`.

    These are the sampled parameters, and then one for each joint prior with several modes, which
    picks the mode. bilby's own `rescale` would pick it at random.
    """

    def __init__(self, sampler: Any) -> None:
        self.priors, self.keys = sampler.priors, list(sampler.search_parameter_keys)
        self.fixed = {key: self.priors[key].peak for key in sampler.fixed_parameter_keys}
        joint = [self.priors[key] for key in self.keys if isinstance(self.priors[key], JointPrior)]
        self.joint = list({tuple(each.dist.names): each.dist for each in joint}.values())
        for law in self.joint:
            if missing := set(law.names) - {each.name for each in joint if each.name in self.keys}:
                raise InputError(
                    f"the joint prior of {', '.join(law.names)} must be the prior of each of them, "
                    f"under that name, and is not that of {', '.join(sorted(missing))}"
                )
        self.names = self.keys + [_mode_name(law) for law in self.joint if _has_modes(law)]
        self.periodic = [key for key in self.keys if self.priors[key].boundary == "periodic"]
        self.has_constraints = bool(sampler.constraint_parameter_keys)
        # bilby draws within these bounds, but its `rescale` passes over them.
        self.bounds = {
            name: ends
            for law in self.joint
            for name, ends in law.bounds.items()
            if np.isfinite(ends).any()
        }
        self._refuse_if_random()

    def __call__(self, u: Floats) -> Floats:
        """Of one point, or of rows where bilby's priors allow that."""
        with _IN_TURN:
            if not self.joint:
                return np.reshape(self.priors.rescale(self.keys, u.T), u.T.shape).T
            values = self._with_joint_priors(dict(zip(self.names, u.T, strict=True)))
        return np.reshape([values[name] for name in self.names], u.T.shape).T

    def _with_joint_priors(self, units: dict[str, Any]) -> dict[str, Any]:
        values = units | self.fixed
        for law in self.joint:
            cube = np.array([units[name] for name in law.names]).T
            if _has_modes(law):
                mode = np.searchsorted(law.cumweights[:-1], units[_mode_name(law)], side="right")
                each = [
                    np.reshape(law.rescale(cube, mode=k), cube.shape) for k in range(law.nmodes)
                ]
                point = np.take_along_axis(np.array(each), np.array(mode)[None, ..., None], 0)[0]
            else:
                point = np.reshape(law.rescale(cube), cube.shape)
            values.update(zip(law.names, point.T, strict=True))
        conditional = isinstance(self.priors, ConditionalPriorDict)
        for key in self.priors.sorted_keys if conditional else self.keys:
            prior = self.priors[key]
            if key in self.keys and not isinstance(prior, JointPrior):
                required = getattr(prior, "required_variables", ()) if conditional else ()
                values[key] = prior.rescale(units[key], **{name: values[name] for name in required})
        return values

    def _refuse_if_random(self) -> None:
        cube = generator(0, "repeated").random((_REPEATED, len(self.names)))
        first, second = (np.array([self(u.copy()) for u in cube]) for _ in range(2))
        differs = ((first != second) & ~np.isnan(first)).any(axis=0)
        if names := np.compress(differs, self.names).tolist():
            raise InputError(
                f"the prior of {', '.join(names)} has a random `rescale`, so the draws would not "
                "be the points that were evaluated. Give its random choice a parameter of its own"
            )

    def parameters(self, x: Floats) -> Floats:
        return x[..., : len(self.keys)]

    def allows(self, x: Floats) -> Any:
        """Of one point, or of rows."""
        values = self.fixed | dict(zip(self.keys, self.parameters(x).T, strict=True))
        allowed: Any = True
        for name, (low, high) in self.bounds.items():
            allowed = allowed & (low <= values[name]) & (values[name] <= high)
        if self.has_constraints:
            with _IN_TURN:
                allowed = np.logical_and(allowed, self.priors.evaluate_constraints(values))
        return allowed

    def log_share(self) -> tuple[float, float]:
        """The log of the share that constraints and bounds allow, and its standard error."""
        if not (self.has_constraints or self.bounds):
            return 0.0, 0.0
        prior, rng = CubePrior(self, len(self.names), True), generator(0, "constraints")
        tried = allowed = 0
        error = math.inf
        while error > _SHARE_ERROR and tried < _MOST_DRAWS:
            points = prior.of_rows(rng.random((_BATCH, len(self.names))))
            allowed += int(np.count_nonzero(np.broadcast_to(self.allows(points), _BATCH)))
            tried += _BATCH
            error = math.sqrt(1 / allowed - 1 / tried) if allowed else math.inf
        if not allowed:
            raise InputError(f"none of {tried:,} draws from the prior meets its constraints")
        return math.log(allowed / tried), error


def _has_modes(law: Any) -> bool:
    return isinstance(law, MultivariateGaussianDist) and law.nmodes > 1


def _mode_name(law: Any) -> str:
    return f"mode of ({', '.join(law.names)})"


class LogLikelihood:
    """The sampler's, without what a worker does not need or cannot be sent."""

    def __init__(self, sampler: Any, prior: Prior) -> None:
        self.sampler, self.prior = copy.copy(sampler), prior
        self.sampler._kwargs = self.sampler.result = self.sampler.cached_result = None
        self.sampler.meta_data, self.sampler.likelihood_benchmark = None, False
        self.sampler.likelihood_count = None

    def __call__(self, x: Floats) -> float:
        if not self.prior.allows(x):
            return -math.inf
        if threading.current_thread() is not threading.main_thread() and (own := self._own()):
            return own.log_likelihood(self.prior.parameters(x))
        with _IN_TURN:
            return self.sampler.log_likelihood(self.prior.parameters(x))

    def _own(self) -> Any:
        """This thread's copy of the sampler. None if the likelihood cannot be copied."""
        copies = vars(_THREAD).setdefault("copies", weakref.WeakKeyDictionary())
        if self not in copies:
            with _IN_TURN:
                own = copy.copy(self.sampler)
                try:
                    own.likelihood = copy.deepcopy(own.likelihood)
                except Exception:  # it holds an open file, say
                    own = None
                copies[self] = own
        return copies[self]
