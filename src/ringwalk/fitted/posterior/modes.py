"""Groups the components of a mixture into modes: those that overlap much are one."""

import numpy as np

from ringwalk.arrays import Floats, Ints
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import thin_out

# Of the lighter side. Two equal normals overlap by this much 3.4 standard deviations apart.
_JOINED = 0.07
_TOUCHING = 0.003
_NEGLIGIBLE = 5e-4  # a lighter group is no mode of its own
_MIDDLE, _ALIKE = (0.05, 0.95), 0.3  # so much of two such ranges is common to both
_BATCH = 2**14


def labels_of(
    mixture: Mixture | None,
    points: Floats,
    logs: Floats,
    weights: Floats,
    periodic: tuple[int, ...],
) -> Ints:
    """The mode of each point, counted from the heaviest. `logs` are of the target."""
    if mixture is None or mixture.size == 1:
        return np.zeros(len(points), np.int16)
    groups = _groups(mixture, points, logs, weights)

    def owners(rows: Floats) -> Ints:
        parts = (rows[at : at + _BATCH] for at in range(0, len(rows), _BATCH))
        return np.concatenate([mixture.responsibilities(part)[1].argmax(axis=0) for part in parts])

    labels = groups[owners(points)]
    for axis in periodic:
        for label in np.unique(labels):
            if (edge := _at_edge(points, weights * (labels == label), axis)) is not None:
                edge[axis] *= -1
                other = labels[np.abs((points - edge) / points.std(axis=0)).max(axis=1).argmin()]
                if _at_edge(points * -1, weights * (labels == other), axis) is not None:
                    labels[labels == other] = label
    return _heaviest_first(labels, weights)


def _heaviest_first(labels: Ints, weights: Floats) -> Ints:
    masses = np.bincount(labels, weights)
    return np.argsort(np.argsort(-masses, kind="stable"), kind="stable")[labels].astype(np.int16)


def merge_alike(labels: Ints, parameters: Floats, weights: Floats) -> Ints:
    """Modes of z are one if their parameters have about the same middle ranges."""
    ranges: dict[int, Floats] = {}
    merged = np.arange(labels.max() + 1)
    for label in merged.tolist():
        rows = labels == label
        own = np.quantile(
            parameters[rows], _MIDDLE, 0, weights=weights[rows], method="inverted_cdf"
        )
        for other, ends in ranges.items():
            shared = np.minimum(own[1], ends[1]) - np.maximum(own[0], ends[0])
            if (
                shared >= _ALIKE * (np.maximum(own[1], ends[1]) - np.minimum(own[0], ends[0]))
            ).all():
                merged[label] = other
                break
        else:
            ranges[label] = own
    return _heaviest_first(merged[labels], weights)


def _groups(mixture: Mixture, points: Floats, logs: Floats, weights: Floats) -> Ints:
    """Single linkage. A link is measured by the heaviest component on its lighter side."""
    rows, kept = thin_out(weights, 1 / 8192)
    logs, responsibilities = logs[rows], mixture.responsibilities(points[rows])[1]
    weighted = responsibilities * kept
    overlaps, heights = np.einsum("kn,ln->kl", weighted, responsibilities), weighted.sum(axis=1)
    groups, masses = np.arange(mixture.size), heights.copy()
    own = np.einsum("kn,n->k", weighted, logs) / np.maximum(heights, 1e-300)
    levels = own.copy()  # the highest mean log density in each group
    first, second = np.triu_indices(mixture.size, 1)
    for link in np.argsort(-overlaps[first, second], kind="stable"):
        k, j = first[link], second[link]
        if (a := groups[k]) == (b := groups[j]):
            continue
        overlap = overlaps[k, j] / max(min(heights[a], heights[b]), 1e-300)
        joined = overlap > _JOINED or min(masses[a], masses[b]) < _NEGLIGIBLE
        if not joined and overlap > _TOUCHING:  # as along a ridge, if there is no valley between
            saddle = np.max(
                logs, where=responsibilities[k] * responsibilities[j] > 0.1, initial=-np.inf
            )
            joined = min(saddle, own[k] + 0.8, own[j] + 0.8) > min(levels[a], levels[b]) + 0.3
        if joined:
            groups[groups == b] = a
            heights[a], masses[a] = max(heights[a], heights[b]), masses[a] + masses[b]
            levels[a] = max(levels[a], levels[b])
    return groups


def _at_edge(points: Floats, weights: Floats, axis: int) -> Floats | None:
    """A point of the mode at the upper end of the axis, if the mode reaches it."""
    from scipy.special import ndtr

    if not weights.any():
        return None
    rows, kept = thin_out(weights, weights.sum() / 2000)
    gaps, order = ndtr(-points[rows, axis]), np.argsort(-points[rows, axis], kind="stable")
    low, middle = np.searchsorted(np.cumsum(kept[order]) / kept.sum(), [0.005, 0.5])
    return (
        points[rows[order[low]]].copy() if gaps[order[low]] < 0.15 * gaps[order[middle]] else None
    )
