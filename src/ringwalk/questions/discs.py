"""Where the error on the discs comes from. Question 4 of the paper.

The discs lie inside the lowest ring, so their probability is p_0 G_0: that ring's probability times
the discs' share of it. Putting the true value in place of one factor leaves the other's error.
"""

from typing import Any

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.questions.built import Measured
from ringwalk.study.folder import Finished
from ringwalk.study.summary import resampled, standard_deviation
from ringwalk.study.truth import ring_probabilities, volumes

ALGORITHMS = ("ee", "ee_pooled", "mcs", "mcs_pooled")
_OCTAVES = 7  # of the density of states that are shown: up to 127 above H_0


class Anatomy:
    """Statistics at the study's largest size, each as its value and then its bootstrap draws."""

    def __init__(self, finished: Finished) -> None:
        self.n = finished.study.sizes[-1]
        self._finished = finished
        self._ring = ring_probabilities(finished.ladder)[0, 0]
        self._share = finished.truths["disc"] / self._ring
        self.statistics = {name: self._statistics(name) for name in ALGORITHMS}

    def _with_draws(self, values: Any, statistic: Any) -> Floats:
        draws = resampled(np.c_[values], statistic, self._finished.seed, self.n)
        return np.append(statistic(np.asarray(values), axis=0), draws)

    def _statistics(self, algorithm: str) -> dict[str, Floats]:
        disc = self._finished.estimates[algorithm, self.n]["disc"].to_numpy()
        diagnostics = self._finished.diagnostics[algorithm, self.n]
        ring = diagnostics["ring_probabilities_0"].to_numpy()
        share = self._with_draws(disc / ring, standard_deviation)
        steps = diagnostics.filter(regex=r"^ring_counts_\d+_0$").sum(axis=1)
        return {
            "total": self._with_draws(disc, standard_deviation),
            "within": self._ring * share,
            "between": self._share * self._with_draws(ring, standard_deviation),
            "steps": self._with_draws(steps, np.mean),
            # As many independent draws from the ring would give the same error in G_0.
            "draws": self._share * (1 - self._share) / share**2,
        }

    def of(self, algorithm: str, name: str) -> Measured:
        return measured(self.statistics[algorithm][name])

    def ratio(self, name: str, top: str, bottom: str) -> Floats:
        return self.statistics[top][name] / self.statistics[bottom][name]


def octave_edges(finished: Finished) -> Floats:
    return finished.ladder.energies[0] + 2.0 ** np.arange(_OCTAVES + 1) - 1


def volume_errors(finished: Finished, sampler: str) -> Floats:
    """Errors of the pooled density of states in per cent, by replication and octave."""
    table = finished.diagnostics[f"{sampler}_pooled", finished.study.sizes[-1]]
    logs = table.reindex(columns=[f"log_volumes_{octave}" for octave in range(_OCTAVES)])
    estimates = np.nan_to_num(np.exp(logs.to_numpy(float)))  # an octave never visited has none
    return 100 * (estimates / volumes(octave_edges(finished)) - 1)


def measured(statistic: Floats) -> Measured:
    return Measured.from_draws(statistic[0], statistic[1:])
