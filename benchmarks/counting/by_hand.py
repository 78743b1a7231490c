"""The baselines for counting, written by hand. Nothing here is shared with the package.

`wang_landau` is the 1/t rule tuned for the Ising model: a table of neighbours, a generator in
registers that gives a site and a uniform from one word, and exp only where it is needed.
`plain` is the same rule as a textbook gives it, and `metropolis` a run at one temperature.
"""

import math

import numba
import numpy as np

U = np.uint64


@numba.njit
def wang_landau(side, steps, seed):
    """log g, up to a constant, at E = 4 k - 2 side² for each k; 0 where that cannot occur."""
    sites = side * side
    near = np.empty((sites, 4), np.uint32)
    for site in range(sites):
        row, column = divmod(site, side)
        near[site, 0] = (site + side) % sites
        near[site, 1] = (site - side) % sites
        near[site, 2] = row * side + (column + 1) % side
        near[site, 3] = row * side + (column - 1) % side
    spins = np.ones(sites, np.int8)
    log_g, seen = np.zeros(sites + 1), np.zeros(sites + 1, np.bool_)
    levels, level, rate, halving = sites - 1, U(0), 1.0, True
    counter = U(seed) * U(0xD1342543DE82EF95)
    for block in range(steps // 1000):
        for _ in range(1000):
            counter += U(0x9E3779B97F4A7C15)  # SplitMix64
            word = (counter ^ (counter >> U(30))) * U(0xBF58476D1CE4E5B9)
            word = (word ^ (word >> U(27))) * U(0x94D049BB133111EB)
            word ^= word >> U(31)
            site = ((word >> U(40)) * U(sites)) >> U(24)
            around = spins[near[site, 0]] + spins[near[site, 1]]
            around += spins[near[site, 2]] + spins[near[site, 3]]
            new = U(np.int64(level) + (spins[site] * around >> 1))
            gap = log_g[level] - log_g[new]
            if gap >= 0 or np.int64(word & U(2**40 - 1)) * 2.0**-40 < math.exp(gap):
                spins[site], level = -spins[site], new
            log_g[level] += rate
            seen[level] = True
        if halving and seen.sum() == levels:
            rate, seen[:] = rate / 2, False
            halving = rate > levels / (1000 * (block + 1))
        if not halving:
            rate = levels / (1000 * (block + 1))
    return log_g


@numba.njit
def throw(dice, rng):
    """A move of `plain`: a site, its new value, and the change of level."""
    site, new = int(rng.random() * len(dice)), 1 + int(rng.random() * 6)
    return site, new, new - dice[site]


@numba.njit
def recolour(colours, rng):
    """The same for the 16 × 16 Potts model with ten colours."""
    site, new, change = int(rng.random() * 256), int(rng.random() * 10), 0
    row = site & 240
    for other in (site + 16 & 255, site - 16 & 255, row + (site + 1 & 15), row + (site - 1 & 15)):
        change += (colours[other] == colours[site]) - (colours[other] == new)
    return site, new, change


@numba.njit
def plain(move, start, level, size, levels, steps, rng):
    """log g at each of `size` places, with 0 where none was met, and the step that met the last.

    level: the place of the start. levels: how many of the places can occur.
    """
    state, log_g, seen = start.copy(), np.zeros(size), np.zeros(size, np.bool_)
    rate, halving, met, complete = 1.0, True, 0, 0
    for step in range(1, steps + 1):
        site, value, change = move(state, rng)
        gap = log_g[level] - log_g[level + change]
        if gap >= 0 or rng.random() < math.exp(gap):
            state[site], level = value, level + change
        if log_g[level] == 0:
            met += 1
            complete = step if met == levels else 0
        log_g[level] += rate
        seen[level] = True
        if not halving:
            rate = levels / step
        elif step % 1000 == 0 and step > 100_000 and seen.sum() == met:
            rate, seen[:] = rate / 2, False
            halving = rate > levels / step
    return log_g, complete


@numba.njit
def _pairs(x, atom, box):
    total = 0.0
    for other in range(len(x)):
        square = 0.0
        for axis in range(3):
            gap = x[atom, axis] - x[other, axis]
            square += (gap - box * np.rint(gap / box)) ** 2
        if other != atom and square < box * box / 4:
            total += 4 / square**6 - 4 / square**3
    return total


@numba.njit
def metropolis(start, box, temperature, steps, rng):
    """The mean energy of Lennard-Jones atoms and its variance, after a tenth of the steps."""
    x, energy, total, squares = start.copy(), 0.0, 0.0, 0.0
    for atom in range(len(x)):
        energy += _pairs(x, atom, box) / 2
    for step in range(-steps // 10, steps):
        atom = int(rng.random() * len(x))
        old, before = (x[atom, 0], x[atom, 1], x[atom, 2]), _pairs(x, atom, box)
        for axis in range(3):
            x[atom, axis] += 0.3 * (rng.random() - 0.5)
        change = _pairs(x, atom, box) - before
        if rng.random() < math.exp(-change / temperature):
            energy += change
        else:
            x[atom, 0], x[atom, 1], x[atom, 2] = old
        if step >= 0:
            total, squares = total + energy, squares + energy**2
    return total / steps, squares / steps - (total / steps) ** 2
