"""The sampler that `bilby.run_sampler(..., sampler="ringwalk")` finds through its entry point."""

import copy
import math
import sys
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from bilby.core.sampler.base_sampler import Sampler, signal_wrapper
from bilby.core.utils import logger

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.fitted.api import infer
from ringwalk.fitted.posterior.result import Posterior
from ringwalk.seeds import generator
from ringwalk.targets.likelihood import CubePrior
from ringwalk.targets.model import Model

# The share of the prior that constraints allow is measured to this error, or with this many draws.
_SHARE_ERROR, _MOST_DRAWS, _BATCH = 0.003, 2**23, 2**14


class Ringwalk(Sampler):
    """Its keywords are those of `ringwalk.infer`, with bilby's `npool` and `resume`.

    As in bilby's own `ln_prob`, a constrained prior is normalised over what its constraints allow.
    """

    sampler_name = "ringwalk"
    sampling_seed_key = "seed"
    default_kwargs: ClassVar[dict[str, Any]] = {
        "effective_draws": 10_000,
        "max_evaluations": None,
        "seed": None,
        "pool": None,
        "progress": None,
        "resume": True,
    }
    _npool: int | None

    def _translate_kwargs(self, kwargs: dict[str, Any]) -> Any:
        for key in ("workers", *self.npool_equiv_kwargs):
            self._npool = kwargs.pop(key, self._npool)
        return super()._translate_kwargs(kwargs)

    @classmethod
    def get_expected_outputs(cls, outdir: Any = None, label: Any = None) -> tuple[list[str], ...]:
        """The files and folders that a scheduler must carry between runs."""
        return [str(Path(outdir, f"{label}_ringwalk.checkpoint"))], []

    def write_current_state_and_exit(self, signum: Any = None, frame: Any = None) -> None:
        """The checkpoint is always up to date, and leaving `infer` ends its workers."""
        self._log_interruption(signum=signum)
        sys.exit(self.exit_code)

    @signal_wrapper
    def run_sampler(self) -> Any:
        options = dict(self.kwargs)
        checkpoint = Path(self.get_expected_outputs(self.outdir, self.label)[0][0])
        if not options.pop("resume"):
            checkpoint.unlink(missing_ok=True)
        functions = _Functions(self)
        keys = self.search_parameter_keys
        periodic = [key for key in keys if self.priors[key].boundary == "periodic"]
        model = Model(functions.log_likelihood, functions.prior, names=keys, periodic=periodic)
        model._likelihood()._compiler.refuse("energy", for_good=True)
        log_share, error = functions.log_share() if self.constraint_parameter_keys else (0.0, 0.0)
        workers = self.npool if options["pool"] is None else None
        self._report(
            infer(model, workers=workers, checkpoint=checkpoint, **options), log_share, error
        )
        return self.result

    def _run_test(self) -> Any:
        self.kwargs.update(effective_draws=100, max_evaluations=2000)
        return self.run_sampler()

    def _report(self, posterior: Posterior, log_share: float, error: float) -> None:
        result, logs = self.result, posterior._log_likelihoods
        points, weights = posterior.weighted_draws()
        rows = posterior._resampled(max(int(posterior.effective_draws()), 1))
        result.samples, result.log_likelihood_evaluations = points[rows], logs[rows]
        table = pd.DataFrame(points, columns=self.search_parameter_keys)
        result.nested_samples = table.assign(weights=weights, log_likelihood=logs)
        result.log_evidence = posterior.log_z.value - log_share
        result.log_evidence_err = math.hypot(posterior.log_z.standard_error, error)
        result.information_gain = float((weights * logs).sum()) - result.log_evidence
        result.num_likelihood_evaluations = posterior.evaluations
        result.sampler_kwargs = self.kwargs | {"pool": None}  # a pool cannot be saved
        result.meta_data = (result.meta_data or {}) | {
            "ringwalk": {"seed": str(posterior.seed), "warnings": "\n".join(posterior.warnings)}
        }
        for doubt in posterior.warnings:
            logger.warning(doubt)


class _Functions:
    """The likelihood and the prior, without what a worker does not need or cannot be sent."""

    def __init__(self, sampler: Ringwalk) -> None:
        self.sampler = copy.copy(sampler)
        self.sampler._kwargs = self.sampler.result = self.sampler.cached_result = None
        self.sampler.meta_data, self.sampler.likelihood_benchmark = None, False
        self.sampler.likelihood_count = None
        self.priors, self.keys = sampler.priors, list(sampler.search_parameter_keys)
        self.fixed = {key: sampler.priors[key].peak for key in sampler.fixed_parameter_keys}

    def prior(self, u: Floats) -> Floats:
        """Of one point, or of rows where bilby's priors allow that."""
        return np.reshape(self.priors.rescale(self.keys, u.T), u.T.shape).T

    def _allowed(self, x: Floats) -> Any:
        return self.priors.evaluate_constraints(self.fixed | dict(zip(self.keys, x.T, strict=True)))

    def log_likelihood(self, x: Floats) -> float:
        if self.sampler.constraint_parameter_keys and not self._allowed(x):
            return -math.inf
        return self.sampler.log_likelihood(x)

    def log_share(self) -> tuple[float, float]:
        """The log of the share of the prior that the constraints allow, and its standard error."""
        prior, rng = CubePrior(self.prior, len(self.keys), True), generator(0, "constraints")
        tried = allowed = 0
        error = math.inf
        while error > _SHARE_ERROR and tried < _MOST_DRAWS:
            points = prior.of_rows(rng.random((_BATCH, len(self.keys))))
            allowed += int(np.count_nonzero(np.broadcast_to(self._allowed(points), _BATCH)))
            tried += _BATCH
            error = math.sqrt(1 / allowed - 1 / tried) if allowed else math.inf
        if not allowed:
            raise InputError(f"none of {tried:,} draws from the prior meets its constraints")
        return math.log(allowed / tried), error
