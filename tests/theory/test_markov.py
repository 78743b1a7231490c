"""The tools for a reader's own matrices, against closed forms and definitions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ringwalk import theory

QUICK = settings(max_examples=40, derandomize=True, deadline=None, database=None)
A, B = 0.2, 0.05
FLIP = np.array([[1 - A, A], [B, 1 - B]])


def kernels(least):
    """With `least` 0 they may be reducible or periodic."""
    weights = st.integers(1, 5).flatmap(lambda n: arrays(int, (n, n), elements=st.integers(0, 9)))
    filled = weights.map(lambda w: w + least + np.diag(w.sum(axis=1) == 0))
    return filled.map(lambda w: w / w.sum(axis=1, keepdims=True))


def test_two_states_have_their_closed_forms():
    assert theory.invariant_law(FLIP) == pytest.approx([B / (A + B), A / (A + B)])
    assert theory.geometric_rate(FLIP) == pytest.approx(1 - A - B)
    assert theory.minorisation(FLIP).epsilon == pytest.approx(A + B)
    assert theory.minorisation(FLIP, 3).epsilon == pytest.approx(1 - (1 - A - B) ** 3)
    variance = A * B * (2 - A - B) / (A + B) ** 3
    assert theory.asymptotic_variance(FLIP, [7, 8]) == pytest.approx(variance)


@QUICK
@given(kernels(0))
def test_distance_is_the_supremum_over_functions(kernel):
    other = kernel[::-1] @ kernel
    corners = np.array(list(product([-1, 1], repeat=len(kernel)))).T
    assert theory.distance(kernel, other) == pytest.approx(np.abs((kernel - other) @ corners).max())


def test_laws_can_be_two_apart_and_stand_for_kernels():
    assert theory.distance([1, 0], [0, 1]) == 2
    assert theory.distance(FLIP, [1, 0]) == theory.distance([1, 0], FLIP) == pytest.approx(1.9)


@QUICK
@given(kernels(0), st.integers(1, 3))
def test_minorisation_holds_and_is_the_best(kernel, steps):
    power = np.linalg.matrix_power(kernel, steps)
    best = theory.minorisation(kernel, steps)
    uniform = theory.minorisation(kernel, steps, np.ones(len(kernel)) / len(kernel))
    for epsilon, law in (best, uniform):
        assert law.sum() == pytest.approx(1)
        assert (power >= epsilon * law - 1e-12).all()
        assert not (power >= (epsilon + 1e-6) * law).all()
    assert uniform.epsilon <= best.epsilon + 1e-12


@QUICK
@given(kernels(0.1))
def test_minorisation_gives_the_geometric_rate(kernel):
    law, rate = theory.invariant_law(kernel), 1 - theory.minorisation(kernel).epsilon
    assert law @ kernel == pytest.approx(law)
    assert theory.geometric_rate(kernel) <= rate + 1e-7
    for k in (1, 2, 9):
        assert theory.distance(np.linalg.matrix_power(kernel, k), law) <= 2 * rate**k + 1e-12


def test_invariant_law_of_awkward_chains():
    assert theory.invariant_law([[1, 1e-30], [3e-30, 1]]) == pytest.approx([0.75, 0.25])
    transient_then_periodic = [[0.5, 0.5, 0], [0, 0, 1], [0, 1, 0]]
    assert theory.invariant_law(transient_then_periodic).tolist() == [0, 0.5, 0.5]
    assert theory.geometric_rate(transient_then_periodic) == pytest.approx(1)
    with pytest.raises(ValueError, match="states 0 and 2 lie in different closed classes"):
        theory.invariant_law([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]])


def test_chain_laws_take_the_kernels_in_order():
    swap = [[0, 1], [1, 0]]
    laws = theory.chain_laws([1, 0], iter([FLIP, swap]))
    assert laws == pytest.approx(np.array([[1, 0], [1 - A, A], [A, 1 - A]]))
    assert theory.chain_laws([1, 0], []).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    "tool",
    [
        theory.invariant_law,
        theory.geometric_rate,
        theory.minorisation,
        lambda matrix: theory.distance(FLIP, matrix),
        lambda matrix: theory.chain_laws([1, 0], [FLIP, matrix]),
        lambda matrix: theory.asymptotic_variance(matrix, [0, 1]),
        lambda matrix: theory.metropolis_kernel([1, 2], matrix),
        lambda matrix: theory.limit_kernel(matrix, [1, 2], [1, 1], [0, 0], 0.1),
    ],
)
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0.5, 0.4]], "not stochastic: row 1 sums to 0.9,"),
        ([[1.5, -0.5], [0, 1]], r"not stochastic: entry \(0, 1\) is negative"),
        (FLIP.T, "pass its transpose"),
        ([[0.5, 0.5]], "square matrix"),
        ([[np.nan, 1], [0, 1]], "finite"),
        ([[1], [0, 1]], "real numbers"),
    ],
)
def test_a_matrix_that_is_not_stochastic_is_refused(tool, matrix, message):
    with pytest.raises(ValueError, match=message):
        tool(matrix)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.distance(FLIP, np.eye(3)), "second has 3 states, but must have 2"),
        (lambda: theory.distance([0.5, 0.6], FLIP), "first is not a law"),
        (lambda: theory.minorisation(FLIP, 0), "steps must be a whole number"),
        (lambda: theory.minorisation(FLIP, law=[1]), "each of the 2 states"),
        (lambda: theory.chain_laws([1, 0], [FLIP, np.eye(3)]), r"kernels\[1\] has 3 states"),
    ],
)
def test_other_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
