"""The table-driven exp and log against correctly rounded values."""

from decimal import Decimal

import numpy as np

from ringwalk.native.elementary import decay, logarithm
from ringwalk.native.jit import kernel


@kernel
def apply(values, log):
    for k, value in enumerate(values):
        values[k] = logarithm(value) if log else decay(value)


def applied(points, log):
    values = np.array(points, float)
    apply(values, log)
    return values


def around(points):
    return np.concatenate([points, np.nextafter(points, 0), np.nextafter(points, np.inf)])


def test_decay():
    seams = (np.arange(0, 37 * 64, 3) + 0.5) / 64  # furthest from the table's entries
    points = np.concatenate([around(seams), np.random.default_rng(1).uniform(0, 37.9, 3000)])
    exact = np.array([float((-Decimal(x)).exp()) for x in points])
    assert (np.abs(applied(points, log=False) - exact) <= 2 * np.spacing(exact)).all()


def test_logarithm():
    seams = np.outer([1, 2, 64], 1 + np.arange(1, 129) / 128).ravel()
    points = np.concatenate([around(seams), np.geomspace(1, 30, 2000), np.geomspace(1, 1e308, 500)])
    exact = np.array([float(Decimal(x).ln()) for x in points])
    error = np.abs(applied(points, log=True) - exact)
    assert (error <= 2 * np.spacing(np.maximum(exact, 1))).all()


def test_exact_values():
    assert applied([0, 38, 40, 48, 63.9], log=False).tolist() == [1, 0, 0, 0, 0]
    assert applied([1], log=True).tolist() == [0]
