"""The fit of log g to counted transitions."""

import numpy as np
import pytest

from ringwalk.counting.estimate.transitions import Transitions, fit
from ringwalk.counting.records import CELL


@pytest.mark.parametrize("reach", [1, 60], ids=["elimination", "conjugate gradients"])
def test_the_fit_recovers_volumes_from_expected_counts(reach):
    rng, size = np.random.default_rng(reach), 60
    logs, cells = np.cumsum(rng.normal(size=size)), np.zeros(size + 1, CELL)
    cells["lower"], cells["upper"] = np.arange(size + 1), np.arange(size + 1) + 1
    cells["share"], cells["visits"] = 1, rng.uniform(1, 9, size + 1)
    rows, columns = np.nonzero(abs(np.subtract.outer(range(size), range(size))) <= reach)
    counts = 100 * cells["visits"][rows] * np.exp(np.minimum(logs[columns] - logs[rows], 0))
    one_way = (np.append(rows, 0), np.append(columns, size), np.append(counts, 5))
    fitted = fit([Transitions(cells, *one_way)])[1]
    assert np.allclose(fitted[:-1] - fitted[0], logs - logs[0], atol=1e-6)
    assert np.isnan(fitted[-1])  # entered, but never left
