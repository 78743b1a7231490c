"""Turns a caller's numbers into laws, kernels and labels, or says what is wrong with them."""

import numpy as np
from numpy.typing import ArrayLike

from ringwalk.arrays import Floats, Ints, floats
from ringwalk.errors import InputError

_SLACK = 1e-9  # how far from 1 a sum of probabilities may be


def as_kernel(values: ArrayLike, name: str, states: int | None = None) -> Floats:
    matrix = floats(values, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    if states is not None and len(matrix) != states:
        raise InputError(f"{name} has {len(matrix)} states, but must have {states}")
    if (matrix < 0).any():
        row, column = np.argwhere(matrix < 0)[0]
        raise InputError(
            f"{name} is not stochastic: entry ({row}, {column}) is negative, "
            f"{matrix[row, column]:g}"
        )
    sums = matrix.sum(axis=1)
    if (wrong := np.abs(sums - 1) > _SLACK).any():
        row = wrong.argmax()
        transposed = (np.abs(matrix.sum(axis=0) - 1) <= _SLACK).all()
        raise InputError(
            f"{name} is not stochastic: row {row} sums to {sums[row]:.12g}, not 1"
            + (". Its columns sum to 1, so pass its transpose" if transposed else "")
        )
    return matrix


def as_vector(values: ArrayLike, name: str, states: int | None = None) -> Floats:
    vector = floats(values, name)
    if vector.ndim != 1 or vector.size == 0 or states not in (None, len(vector)):
        each = "each state" if states is None else f"each of the {states} states"
        raise InputError(f"{name} must have one number for {each}, not shape {vector.shape}")
    return vector


def as_law(values: ArrayLike, name: str, states: int | None = None) -> Floats:
    law = as_vector(values, name, states)
    if (law < 0).any() or abs(law.sum() - 1) > _SLACK:
        raise InputError(
            f"{name} is not a law: its entries must be at least 0 and sum to 1, but the least is "
            f"{law.min():g} and the sum {law.sum():.12g}"
        )
    return law


def as_weights(values: ArrayLike, name: str, states: int | None = None) -> Floats:
    """Positive numbers, proportional to a law."""
    weights = as_vector(values, name, states)
    if (weights <= 0).any():
        raise InputError(
            f"{name} must be positive, but is {weights.min():g} at state {weights.argmin()}; "
            "leave out states that have no mass"
        )
    return weights


def as_states(values: ArrayLike, name: str, states: int) -> Ints:
    numbers = floats(values, name)
    if numbers.ndim != 1 or ((numbers % 1 != 0) | (numbers < 0) | (numbers >= states)).any():
        raise InputError(f"{name} must be a list of states, whole numbers from 0 to {states - 1}")
    return numbers.astype(np.intp)


def as_probability(value: float, name: str) -> float:
    number = floats(value, name)
    if number.ndim or not 0 <= number <= 1:
        raise InputError(f"{name} must be one number from 0 to 1, not {value!r}")
    return float(number)
