"""Facts about the 20-mode target and its ladder, computed independently of this package."""

import numpy as np

# Moments in closed form; `disc` by quadrature.
EXPECTATIONS = {"x1": 4.478, "x2": 4.905, "x1_sq": 25.60468, "x2_sq": 33.91964, "disc": 0.117544}

# log Z_ij, unflattened: a row for each temperature, a column for each ring.
LOG_Z_CELLS = np.array([
    [-0.175, -1.841, -6.246, -20.052, -63.615],
    [0.432, 0.214, -1.185, -6.177, -21.974],
    [0.671, 1.061, 1.067, -0.655, -6.649],
    [0.763, 1.391, 2.046, 1.851, -0.458],
    [0.795, 1.511, 2.418, 2.910, 2.223],
])  # fmt: skip
LOG_Z_ERROR = 0.005

# The share of its time that flattened EE chain i (row) should spend in each ring.
RING_PROBABILITIES = np.array([
    [0.8394, 0.1587, 0.0019, 0.0000, 0.0000],
    [0.4166, 0.4673, 0.1153, 0.0008, 0.0000],
    [0.1517, 0.3260, 0.4429, 0.0792, 0.0002],
    [0.0583, 0.1253, 0.3597, 0.4154, 0.0413],
    [0.0273, 0.0587, 0.1683, 0.4254, 0.3203],
])  # fmt: skip
RING_PROBABILITY_ERROR = 0.0002
