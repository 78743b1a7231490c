"""Thermal means from the runs' volumes. Energies here are measured from the lowest cell."""

from dataclasses import dataclass

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.counting.records import COUNT, FIRST, OBSERVED, SECOND

_COLDEST = 1e150  # the inverse temperature that stands for T = 0; its square is still finite
_BEYOND = 1e-4  # share of the states past an open end; it would move a heat capacity by about 0.5%
_UNSEEN = 0.005  # share of the states that may lie where there were few samples
_FEW = 10  # samples, in all runs together
_COARSE = 0.1  # variance of E / T in a part of a bin, beyond which two moments are too few
_FURTHER = "Count further, with a wider energy_range or more steps"
_TOO_WIDE = "the bins are too wide for the energies that matter. Pass more, or a narrower range"


@dataclass(frozen=True)
class Thermal:
    """At one temperature, a value for each run, and why they cannot be trusted, if they cannot."""

    mean_energy: Floats
    heat_capacity: Floats
    entropy: Floats
    free_energy: Floats
    observables: Floats  # (runs, observables)
    doubt: str | None
    observables_doubt: str | None


class Spectrum:
    """The volumes, with each bin divided into parts whose mean and variance of energy are known."""

    def __init__(
        self,
        log_volumes: Floats,
        energies: Floats,
        binned: bool,
        samples: Floats,
        open_ends: tuple[bool, bool],
    ) -> None:
        counts = samples[..., COUNT]  # (runs, cells, parts)
        self._seen, self._open = counts > 0, open_ends
        self._few = counts.sum(axis=0) < _FEW
        self._observed = samples[..., OBSERVED:] / np.maximum(counts, 1)[..., None]
        self._binned = binned
        self._means = np.broadcast_to(energies[:, None], counts.shape)
        self._variances = np.zeros(counts.shape)
        if binned:
            first, second = (samples[..., k] / np.maximum(counts, 1) for k in (FIRST, SECOND))
            self._means = self._means + first
            self._variances = np.maximum(second - first**2, 0)
        counts = np.where(self._seen.any(axis=2, keepdims=True), counts, 1.0)
        with np.errstate(divide="ignore"):
            self._logs = log_volumes[..., None] + np.log(counts / counts.sum(2, keepdims=True))
        self._ground = np.where(self._logs > -np.inf, self._means, np.inf).min(axis=(1, 2))

    @np.errstate(all="ignore")
    def at(self, temperature: float) -> Thermal:
        beta = min(np.divide(1.0, temperature), _COLDEST)
        # Within a part, the log of the mean of exp(-beta E) is taken to second order. The limit
        # keeps a part's mean energy within a standard deviation of where it was.
        tilt = np.minimum(beta, 1 / np.sqrt(self._variances))
        shift = tilt * self._variances
        heights = self._means - self._ground[:, None, None]
        logs = np.where(self._logs > -np.inf, self._logs - beta * (heights - shift), -np.inf)
        logs -= tilt * shift / 2
        top = logs.max(axis=(1, 2), keepdims=True)
        weights = np.exp(logs - top)
        total = weights.sum(axis=(1, 2), keepdims=True)
        weights /= total
        log_z = (top + np.log(total)).ravel()

        def mean(values: np.ndarray) -> Floats:
            return (weights * values).sum(axis=(1, 2))

        height = mean(heights - shift)
        spread = mean((heights - shift - height[:, None, None]) ** 2)
        sampled = (weights * self._seen)[..., None]
        unseen = mean(self._few | ~self._seen).mean() > _UNSEEN
        sparse = "too few states were sampled at the energies that matter. Use more steps"
        doubt = self._end_doubt(weights.mean(axis=0).sum(axis=1))
        if (
            self._binned
            and not doubt
            and (unseen or mean(self._variances).mean() * beta**2 > _COARSE)
        ):
            doubt = _TOO_WIDE
        return Thermal(
            mean_energy=self._ground + height,
            heat_capacity=beta**2 * spread + mean(tilt * shift),
            entropy=log_z + beta * height,
            free_energy=self._ground - np.where(log_z == 0, 0, log_z / beta),
            observables=(sampled * self._observed).sum(axis=(1, 2)) / sampled.sum(axis=(1, 2)),
            doubt=doubt,
            observables_doubt=doubt or (sparse if unseen else None),
        )

    def _end_doubt(self, shares: Floats) -> str | None:
        """Supposes that the shares go on beyond an open end as a geometric series."""
        block = max(len(shares) // 100, 1)
        ends = (("below", shares), ("above", shares[::-1]))
        for is_open, (side, inwards) in zip(self._open, ends, strict=True):
            outer, inner = inwards[:block].sum(), inwards[block : 2 * block].sum()
            if is_open and outer**2 > _BEYOND * max(inner - outer, outer / 100):
                return f"states {side} the counted energies matter. {_FURTHER}"
        return None
