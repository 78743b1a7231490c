"""Whether doubles, and the tables of the prior, can describe the posterior that was found."""

from collections.abc import Iterator

import numpy as np

from ringwalk.arrays import Floats
from ringwalk.fitted.evaluate.coordinates import Coordinates
from ringwalk.fitted.proposal.weights import thin_out

_LOOKED_AT = 256  # draws
_COARSE = 0.1  # the mass of one value, as where doubles are a quarter of a width apart
_PRESSED = 0.002  # the mass at the last values. At a pole, ten times as much may lie beyond.
_FAR_OUT, _STEP = 5.0, 0.3  # in z. Nearer in, a prior has values to spare.
_OF_THE_PRIOR = 32  # draws that are put through the prior itself


def doubts(space: Coordinates, points: Floats, weights: Floats) -> Iterator[str]:
    """`weights` sum to 1."""
    rows, weights = thin_out(weights, _PRESSED / 4)
    points = points[rows]
    rows, kept = thin_out(weights, 1 / _LOOKED_AT)
    arguments = space.arguments(points[rows])
    if (axis := _pressed(space, points, weights)) is not None:
        yield (
            f"the posterior of {space.labels[axis]} presses against the last value that its prior "
            "can give in double precision, far out in a tail of the prior or at a pole on a bound. "
            "The mass beyond is cut off, so the evidence is too low. Use a prior that covers the "
            "posterior, as a SciPy distribution if it is now a function of the cube, or sample "
            "the log of the distance from the bound"
        )
    elif (axis := _coarse(space, arguments, kept)) is not None:
        yield (
            f"double precision cannot tell the draws of {space.labels[axis]} apart: its range, or "
            "its distance from 0, is too large for the width of its posterior, so no result can "
            "be trusted. Narrow the range, or measure it from a value nearby"
        )
    if space.quantiles:
        some = arguments[:: max(len(arguments) // _OF_THE_PRIOR, 1)]
        for k, prior in zip(np.flatnonzero(space.normal), space.quantiles.marginals, strict=True):
            if (value := prior.first_impossible(some[:, k])) is not None:
                yield (
                    f"{space.labels[k]} was drawn as {value!r}, where its prior has no density. "
                    "Check that the prior's quantiles and density agree"
                )


def _pressed(space: Coordinates, points: Floats, weights: Floats) -> int | None:
    """An axis along which much of the mass is so far out that going further changes nothing."""
    if not (space.normal.any() or space.sides.any()):
        return None
    rows = np.flatnonzero(np.abs(points).max(axis=1) > _FAR_OUT)
    if weights[rows].sum() < _PRESSED:
        return None
    z = points[rows]
    outwards = np.sign(z) * (np.abs(z) > _FAR_OUT) * (space.normal | (space.sides != 0))
    further, furthest = (space.arguments(z + k * _STEP * outwards) for k in (1, 2))
    ended = (np.isinf(further) | ((further == furthest) & ~space.discrete)) & (outwards != 0)
    if weights[rows][ended.any(axis=1)].sum() < _PRESSED:
        return None
    return int(np.einsum("n,ni->i", weights[rows], ended * 1.0).argmax())


def _coarse(space: Coordinates, arguments: Floats, weights: Floats) -> int | None:
    """An axis along which many draws have one value."""
    level = np.minimum(weights, 1 / 32)  # or two heavy draws could tie by chance
    tied = (np.diff(np.sort(arguments, axis=0), axis=0) == 0).any(axis=0)
    for axis in np.flatnonzero(tied & ~space.discrete):
        ties = np.unique(arguments[:, axis], return_inverse=True)[1]
        if np.bincount(ties, level).max() > _COARSE:
            return int(axis)
    return None
