"""The search for modes that a mixture lacks: which points to descend from, and what was found.

Tempering loses a narrow mode, and no weight shows it. But a point in its basin is higher than the
known peaks would predict at that distance, and a descent from there finds it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ringwalk.arrays import Floats
from ringwalk.errors import InputError
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.stages import bfgs
from ringwalk.fitted.state import Evaluate, Peak, Sample

MOST_PEAKS = 600
_FAR_BELOW = 20.0  # the highest peak, in log density for each coordinate
_MOST_IMAGES = 12
_FLOOR = 200.0  # a plateau this far below a peak comes from adding a tiny number to a density
_RUNAWAY = 1e25  # a width that only a density without an integral reaches
_GAUSSIAN = 1e12  # degrees of freedom that keep a normal law's tails out to 10⁶ widths


def mixture_of(peaks: Sequence[Peak], dof: float) -> Mixture:
    """With equal weights."""
    means, factors = [peak.point for peak in peaks], [peak.factor for peak in peaks]
    return Mixture.of(np.ones(len(peaks)), means, factors, dof)


def find_peaks(
    starts: Sample, known: Sequence[Peak], space: Coordinates, evaluate: Evaluate
) -> list[Peak]:
    """The new peaks above `starts`, highest first."""
    # Short probes at first, so that a descent stays in the basin where it is.
    widths = (
        np.min([peak.factor.diagonal() for peak in known], axis=0) if known else np.ones(space.dim)
    )
    bases: np.ndarray = np.tile(np.diag(0.05 * widths), (len(starts.points), 1, 1))
    first = bfgs.Ends(starts.points, -starts.log_targets, bases)
    too_low = max((peak.height for peak in known), default=-math.inf) - _FAR_BELOW * space.dim
    ends, unfinished = bfgs.descend(first, evaluate, space.widest, -too_low)
    found = list(known)
    seen = mixture_of(found, 1.0) if found else None
    for row in np.argsort(ends.energies, kind="stable"):
        point, height, basis = ends.points[row], -float(ends.energies[row]), ends.bases[row]
        if max(np.abs(basis).max(), 1e-20 * np.abs(point).max()) > _RUNAWAY:
            if height < max((peak.height for peak in found), default=-math.inf) - _FLOOR:
                continue
            raise InputError(
                "the density seems to have no finite integral: it is still flat or rising at x = "
                f"{space.shown(point[None])[0].tolist()}. Give bounds or a prior, or check the "
                "sign of the energy, which is minus the log density. If a large number stands for "
                "infinity, the start lies on a plateau outside the support"
            )
        too_low = max(too_low, height - _FAR_BELOW * space.dim)
        if row in unfinished and height < too_low:
            continue
        if seen is not None:
            white = np.einsum("kij,kj->ki", seen.inverses, point - seen.means)
            near = (white * white).sum(axis=1) < 2
            if any(found[k].height > height - 1 for k in np.flatnonzero(near)):
                continue
        found.append(Peak(point, height, bfgs.triangular(basis)))
        seen = mixture_of(found, 1.0)
    return found[len(known) :]


def laplace(peak: Peak, evaluate: Evaluate) -> Peak:
    """With the correlations that a short descent has not learnt."""
    root = bfgs.laplace_factor(peak.point, -peak.height, peak.factor.T, evaluate)
    return Peak(peak.point, peak.height, root)


def _prediction(peaks: Sequence[Peak], space: Coordinates) -> Mixture | None:
    """The log likelihood, if each peak were a normal one in the function's own arguments."""
    points, dim = np.array([peak.point for peak in peaks]), space.dim
    steps = 1e-3 * np.array([peak.factor.T for peak in peaks])
    centres = space.arguments(points)
    ends = space.arguments((points[:, None] + steps).reshape(-1, dim)).reshape(-1, dim, dim)
    bases = 1e3 * (ends - centres[:, None])
    usable = np.flatnonzero(
        np.isfinite(bases).all(axis=(1, 2)) & (np.abs(bases).max(axis=1).min(axis=1) > 0)
    )
    if not len(usable):
        return None
    factors = [bfgs.triangular(bases[k]) for k in usable]
    prediction = Mixture.of(np.ones(len(usable)), centres[usable], factors, _GAUSSIAN)
    prediction.peaks[:] = ([peak.height for peak in peaks] - space.log_base(points))[usable]
    return prediction


def promising(
    samples: Sequence[Sample],
    peaks: Sequence[Peak],
    proposal: Mixture,
    space: Coordinates,
    count: int,
    rng: Generator,
) -> tuple[Sample, list[Sample]]:
    """About `count` starts, and the samples without them.

    A third are high for their distance, a third are high for the proposal, and a third are random.
    """
    prediction = _prediction(peaks, space) if peaks else None
    each = math.ceil(count / (3 * len(samples)))
    chosen, left = [], []
    for points, logs in samples:
        scores = [logs - proposal.log_density(points), rng.random(len(logs))]
        if prediction is not None:
            top = prediction.peaks.max()
            depths = np.maximum(top - (logs - space.log_base(points)), 0) + space.dim
            scores.append(
                (top - prediction.log_density(space.arguments(points)) + space.dim) / depths
            )
        rows = np.unique([_largest(score, each) for score in scores])
        chosen.append((points[rows], logs[rows]))
        left.append(Sample(np.delete(points, rows, axis=0), np.delete(logs, rows)))
    return Sample(*map(np.concatenate, zip(*chosen, strict=True))), left


def _largest(scores: Floats, count: int) -> list[int]:
    """Ties go to the first, on any machine."""
    scores, rows = np.fmax(scores, -1e300), []
    for _ in range(min(count, len(scores))):
        rows.append(int(scores.argmax()))
        scores[rows[-1]] = -math.inf
    return rows


def mirror(peaks: Sequence[Peak], space: Coordinates, evaluate: Evaluate) -> Sample:
    """Images of the peaks under changes of sign, where the density is not far lower.

    Many models are nearly symmetric, and across a periodic edge z changes its sign.
    """
    signs = np.vstack([1 - 2 * np.eye(space.dim), -np.ones(space.dim)])
    points = np.concatenate([peak.point * signs for peak in peaks])
    logs = evaluate(points).reshape(len(peaks), -1)
    falls = np.array([[peak.height] for peak in peaks]) - logs
    worthy = falls < 4 + space.dim
    worthy[:, [*space.periodic, -1]] = falls[:, [*space.periodic, -1]] < math.inf
    for row, peak in enumerate(peaks):  # an image within its own peak tells nothing
        worthy[row, :-1] &= np.abs(peak.point) > np.sqrt((peak.factor * peak.factor).sum(axis=1))
    rows = np.flatnonzero(worthy)
    rows = rows[np.argsort(falls.ravel()[rows], kind="stable")[:_MOST_IMAGES]]
    return Sample(points[rows], logs.ravel()[rows])
