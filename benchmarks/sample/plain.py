"""The baseline: both algorithms in straightforward numba, with a plain log-sum-exp.

Nothing here is shared with the package, so these also serve as a second implementation.
"""

import math

import numba
import numpy as np

from ringwalk.targets.benchmark import ENERGIES, MEANS, SIGMA, TEMPERATURES

H = np.array(ENERGIES)
T = np.array(TEMPERATURES)
CONSTANT = math.log(len(MEANS) * 2 * math.pi * SIGMA**2)


@numba.njit
def energy(x):
    terms = np.empty(len(MEANS))
    for k in range(len(MEANS)):
        terms[k] = -((x[0] - MEANS[k, 0]) ** 2 + (x[1] - MEANS[k, 1]) ** 2) / (2 * SIGMA**2)
    top = terms.max()
    total = 0.0
    for term in terms:
        total += math.exp(term - top)
    return CONSTANT - top - math.log(total)


@numba.njit
def ring(h):
    j = 0
    while j + 1 < len(H) and h >= H[j + 1]:
        j += 1
    return j


@numba.njit
def flat(h, i):
    return max(h, H[i]) / T[i]


@numba.njit
def equi_energy(n, rng):
    levels, burn_in = len(T), n // 10
    xs, hs = np.empty((levels, n, 2)), np.empty((levels, n))
    files, sizes = np.empty((levels, levels, n), np.int64), np.zeros((levels, levels), np.int64)
    x, y = rng.random((levels, 2)), np.empty(2)
    h = np.array([energy(row) for row in x])
    for tick in range(n + (levels - 1) * 2 * burn_in):
        for i in range(levels - 1, -1, -1):
            step = tick - (levels - 1 - i) * 2 * burn_in
            if step < 0 or step >= n:
                continue
            j = ring(h[i])
            if i < levels - 1 and rng.random() < 0.1 and sizes[i + 1, j] > 0:
                pick = files[i + 1, j, int(rng.random() * sizes[i + 1, j])]
                y[0], y[1], new = xs[i + 1, pick, 0], xs[i + 1, pick, 1], hs[i + 1, pick]
                log_ratio = flat(h[i], i) - flat(new, i) + flat(new, i + 1) - flat(h[i], i + 1)
            else:
                for axis in range(2):
                    y[axis] = x[i, axis] + 0.25 * math.sqrt(T[i]) * rng.standard_normal()
                new = energy(y)
                log_ratio = flat(h[i], i) - flat(new, i)
            if math.log(rng.random()) < log_ratio:
                x[i, 0], x[i, 1], h[i] = y[0], y[1], new
            xs[i, step, 0], xs[i, step, 1], hs[i, step] = x[i, 0], x[i, 1], h[i]
            if step >= burn_in:
                j = ring(h[i])
                files[i, j, sizes[i, j]] = step
                sizes[i, j] += 1
    return xs, hs


@numba.njit
def multicanonical(n, rng):
    top, steps = len(T) - 1, n * len(T)
    xs, hs, levels = np.empty((steps, 2)), np.empty(steps), np.empty(steps, np.int64)
    log_phi, counts = np.zeros((len(T), len(H))), np.zeros((len(T), len(H)))
    x, y = rng.random(2), np.empty(2)
    h, i, stage = energy(x), 0, 0
    for step in range(steps):
        j = ring(h)
        if rng.random() < 0.5:
            k = 1 if i == 0 else top - 1 if i == top else i + (1 if rng.random() < 0.5 else -1)
            delta = (1.0 if k in (0, top) else 0.5) / (1.0 if i in (0, top) else 0.5)
            log_ratio = h / T[i] - h / T[k] + log_phi[i, j] - log_phi[k, j] + math.log(delta)
            if math.log(rng.random()) < log_ratio:
                i = k
        else:
            for axis in range(2):
                y[axis] = x[axis] + 0.25 * math.sqrt(T[i]) * rng.standard_normal()
            new = energy(y)
            if math.log(rng.random()) < (h - new) / T[i] + log_phi[i, j] - log_phi[i, ring(new)]:
                x[0], x[1], h, j = y[0], y[1], new, ring(new)
        log_phi[i, j] += 1 / (stage + 1)
        counts[i, j] += 1
        if counts.min() > 0.2 * counts.mean():
            stage += 1
            counts[:] = 0
        xs[step, 0], xs[step, 1], hs[step], levels[step] = x[0], x[1], h, i
    return xs, hs, levels, log_phi
