"""Exact densities of states, computed here: by Beale's expansion, by formula or by enumeration."""

import math
from functools import cache, reduce

import numba
import numpy as np


@cache
def ising(side):
    """Energies and log counts of the periodic square lattice with an even side.

    Beale (1996) writes Kaufman's partition function as a polynomial whose coefficients are the
    counts. They are found modulo enough primes, in which the cosines are whole numbers.
    """
    counts, modulus = [0] * (side * side + 1), 1
    prime = 2**25 // (2 * side) * (2 * side) + 1  # so that sums of products fit in 64 bits
    while modulus <= 2 ** (side * side):
        prime -= 2 * side
        if all(prime % divisor for divisor in range(2, math.isqrt(prime) + 1)):
            inverse, residues = pow(modulus, -1, prime), _beale(side, prime)[::2].tolist()
            counts = [
                count + modulus * ((residue - count) * inverse % prime)
                for count, residue in zip(counts, residues, strict=True)
            ]
            modulus *= prime
    assert sum(counts) == 2 ** (side * side)
    levels = [k for k, count in enumerate(counts) if count]
    return 4.0 * np.array(levels) - 2 * side**2, np.array([math.log(counts[k]) for k in levels])


def _beale(n, prime):
    """The coefficients of Z in powers of x = exp(-2 / T), modulo a prime that is 1 modulo 2 n."""

    def times(*factors):
        return reduce(lambda a, b: np.convolve(a, np.mod(b, prime)) % prime, factors, [1])

    def plus(*terms):
        size = max(map(len, terms))
        return sum(np.pad(term, (0, size - len(term))) for term in terms) % prime

    roots = (pow(base, (prime - 1) // (2 * n), prime) for base in range(2, prime))
    root = next(r for r in roots if all(pow(r, k, prime) != 1 for k in range(1, 2 * n)))
    half, beta = pow(2, -1, prime), np.array([0, 2, 0, -2])
    beta_to_n, scale = times(*[beta] * n), [pow(half, n - 1, prime)]
    squares = {}
    for k in range(1, n):
        cosine = (pow(root, k, prime) + pow(root, -k, prime)) * half % prime
        alpha = plus([1, 0, 2, 0, 1], -cosine * beta)
        before, now = np.array([1]), alpha
        for _ in range(n - 1):  # Chebyshev's recurrence
            before, now = now, plus(2 * times(now, alpha), -times(before, beta, beta))
        squares |= {(k, sign): times(plus(now, sign * beta_to_n), scale) for sign in (1, -1)}
    terms = []
    for sign in (1, -1):
        ends = [plus(times(*[[1, s]] * n), sign * times(*[[0, 1, -s]] * n)) for s in (1, -1)]
        terms.append(times(*(squares[k, sign] for k in range(1, n, 2))))
        terms.append(times(*ends, *(squares[k, sign] for k in range(2, n, 2))))
    return times(plus(*terms), [half])


def heat_capacity(energies, log_counts, temperatures):
    logs = log_counts - np.divide.outer(energies, temperatures).T
    weights = np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))
    mean = np.sum(weights * energies, axis=-1, keepdims=True)
    return np.sum(weights * (energies - mean) ** 2, axis=-1) / np.square(temperatures)


def levels(energies):
    """The distinct values among the energies of all states, and the log of the count of each."""
    values, counts = np.unique(np.round(energies, 9), return_counts=True)
    return values, np.log(counts)


def all_states(values, sites):
    """A row for each way to put one of the values on each site."""
    return np.asarray(values)[np.indices((len(values),) * sites, np.int8).reshape(sites, -1).T]


def inversions(size):
    """Energies and log counts of permutations, by their number of inversions."""
    counts = reduce(np.convolve, (np.ones(k) for k in range(1, size + 1)))
    return np.arange(len(counts), dtype=float), np.log(counts)


def hp_chain(sequence):
    """Energies and log counts of all self-avoiding walks of a chain of H and P."""
    counts = _contacts(np.array([letter == "H" for letter in sequence]))
    found = np.flatnonzero(counts)[::-1]
    return -found.astype(float), np.log(counts[found])


@numba.njit
def _contacts(is_h):
    """Depth first, over the walks that begin east and first turn north. Each stands for eight."""
    n, width = len(is_h), 2 * len(is_h) + 3
    steps = np.array([1, width, -1, -width])
    occupant, counts = np.full(width * width, -1), np.zeros(2 * n, np.int64)
    site, tried, contacts = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    site[0], site[1], last = width * width // 2, width * width // 2 + 1, 1
    occupant[site[0]], occupant[site[1]] = 0, 1
    while last > 0:
        straight = site[last] == site[0] + last
        if last == n - 1:
            counts[contacts[last]] += 4 if straight else 8
        if last == n - 1 or tried[last] == (2 if straight else 4):
            occupant[site[last]], last = -1, last - 1
            continue
        new = site[last] + steps[tried[last]]
        tried[last] += 1
        if occupant[new] < 0:
            last += 1
            site[last], occupant[new], tried[last] = new, last, 0
            contacts[last] = contacts[last - 1]
            for step in steps:
                other = occupant[new + step]
                contacts[last] += is_h[last] and 0 <= other < last - 1 and is_h[other]
    return counts


def thermodynamics(energies, log_counts, temperature):
    """The mean energy, the heat capacity and the free energy."""
    logs = log_counts - energies / temperature
    log_z = np.logaddexp.reduce(logs)
    weights = np.exp(logs - log_z)
    energies, weights = energies[weights > 0], weights[weights > 0]
    mean = np.sum(weights * energies)
    return mean, np.sum(weights * (energies - mean) ** 2) / temperature**2, -temperature * log_z


def dice(count, faces=6):
    """The sums of so many dice, and the log of the number of throws that give each."""
    ways = np.array([1], object)
    for _ in range(count):
        ways = np.convolve(ways, np.ones(faces, object))
    return np.arange(count, faces * count + 1.0), np.array([math.log(each) for each in ways])


def hard_squares(side):
    """For each number of particles, the log of the ways to place them with no two adjacent."""
    rows = [r for r in range(2**side) if not r & (r >> 1 | r << side - 1)]
    fits = np.array([[not a & b for b in rows] for a in rows], float)
    ways = np.zeros((side**2 // 2 + 1, len(rows), len(rows)))  # by particles, first row, last row
    ways[0] = np.eye(len(rows))
    for _ in range(side):
        ways = ways @ fits
        for place, row in enumerate(rows):
            ways[:, :, place] = np.roll(ways[:, :, place], row.bit_count(), axis=0)
    return np.log(np.trace(ways, axis1=1, axis2=2))


def dimer(box, potential=lambda r: 4 * (r**-12 - r**-6)):
    """Energies and log volumes of two atoms in a periodic cube, on a fine grid of distances."""
    edges = np.linspace(0, box / 2, 20_001)
    shells = np.diff(4 / 3 * np.pi * edges**3)
    volumes = box**3 * np.append(shells, box**3 - shells.sum())
    return np.append(potential((edges[1:] + edges[:-1]) / 2), 0), np.log(volumes)


def ising_magnetisation(side, temperature):
    """Each sum of the spins, and its log probability, by enumeration."""
    spins = all_states([-1, 1], side**2).reshape(-1, side, side)
    energies = -np.sum(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2)), axis=(1, 2))
    values, places = np.unique(spins.sum(axis=(1, 2)), return_inverse=True)
    weights = np.bincount(places, np.exp(-(energies - energies.min()) / temperature))
    return values, np.log(weights / weights.sum())
