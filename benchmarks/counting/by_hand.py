"""The baseline for counting: Wang–Landau with the 1/t rule, written by hand for the Ising model.

Nothing here is shared with the package. It is tuned: a table of neighbours, a generator in
registers that gives a site and a uniform from one word, and exp only where it is needed.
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
