"""An example to edit: where are the two clusters in some data? Either can be called the first."""

import numpy as np

import ringwalk

observations = np.array([-2.9, -2.4, -2.1, -1.8, -1.6, -1.1, 1.2, 1.7, 1.9, 2.2, 2.6, 3.1])


def energy(means, data):
    """Minus the log posterior: two unit normals in equal shares, and N(0, 5²) priors."""
    first, second = -((data - means[0]) ** 2) / 2, -((data - means[1]) ** 2) / 2
    return np.sum(means**2) / 50 - np.sum(np.logaddexp(first, second))


target = ringwalk.Target(
    energy,
    dim=2,
    data=observations,
    start=[-2.0, 2.0],
    # Each turns points, shape (m, dim), into m numbers.
    quantities={
        "first mean": lambda x: x[:, 0],
        "gap": lambda x: np.abs(x[:, 0] - x[:, 1]),
        "in order": lambda x: x[:, 0] < x[:, 1],
    },
    # Optional. Bias and RMSE are given where the true value is known; this one is by symmetry.
    truths={"in order": 0.5},
)
