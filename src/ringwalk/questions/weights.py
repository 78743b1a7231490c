"""The error of the Wang–Landau weights. Question 5 of the paper."""

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.questions.built import Measured
from ringwalk.study.folder import Finished
from ringwalk.study.summary import resampled
from ringwalk.study.truth import log_z_cells


def centred_errors(log_weights: Floats, log_z: Floats) -> Floats:
    """log φ - log Z for each cell that has states, less its mean, since φ has no scale."""
    errors = (log_weights - log_z)[..., np.isfinite(log_z)]
    return errors - errors.mean(axis=-1, keepdims=True)


def _root_mean(squares: Floats, axis: int = 0) -> Floats:
    return np.sqrt(squares.mean(axis=axis))


class Schedules:
    """By rule and size: the root mean square error over cells and replications."""

    def __init__(self, finished: Finished) -> None:
        study = finished.study
        log_z = log_z_cells(finished.ladder)
        self.sizes = study.sizes
        self.steps = [n * len(log_z) for n in study.sizes]
        names = {recipe["settings"]["schedule"]: name for name, recipe in study.recipes.items()}
        self.rules = list(names)
        self._errors = {}
        for rule, name in names.items():
            for n in study.sizes:
                stored = finished.diagnostics[name, n].filter(regex="^log_weights_").to_numpy()
                errors = centred_errors(stored.reshape(-1, *log_z.shape), log_z)
                squares = (errors**2).mean(axis=1, keepdims=True)
                draws = resampled(squares, _root_mean, finished.seed, n)
                self._errors[rule, n] = np.append(_root_mean(squares), draws)

    def error(self, rule: str, n: int) -> Measured:
        errors = self._errors[rule, n]
        return Measured.from_draws(errors[0], errors[1:])

    def ratio(self, rule: str, other: str, n: int) -> Measured:
        ratios = self._errors[rule, n] / self._errors[other, n]
        return Measured.from_draws(ratios[0], ratios[1:])
