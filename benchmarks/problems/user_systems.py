"""Systems written as a user would, with no thought of how ringwalk runs them."""

import math

import numpy as np

from ringwalk import System

HP_20 = "HPHPPHHPHPPHPHHPPHPH"


def ising(side, coupling=1, constant=0):
    def energy(s):
        total = 0.0
        for i in range(side):
            for j in range(side):
                total -= coupling * s[i, j] * (s[i - 1, j] + s[i, j - 1])
        return total + constant

    def propose(s, rng):
        i, j = rng.integers(0, side), rng.integers(0, side)
        around = s[(i + 1) % side, j] + s[i - 1, j] + s[i, (j + 1) % side] + s[i, j - 1]
        return (i, j), 2 * coupling * s[i, j] * around

    def apply(s, move):
        s[move[0], move[1]] *= -1

    start = np.ones((side, side), np.int8)
    return System(energy, start, propose=propose, apply=apply, log_states=side**2 * math.log(2))


def hp_chain(sequence, log_states=None):
    """A state holds the direction of each bond. A move is a pivot, or reverses a few bonds.

    Reversing two is a corner flip, and three a crankshaft.
    """
    is_h, bonds = np.array([letter == "H" for letter in sequence]), len(sequence) - 1
    dx, dy = np.array([1, 0, -1, 0]), np.array([0, 1, 0, -1])

    def energy(directions):
        x, y = np.zeros(bonds + 1, np.int64), np.zeros(bonds + 1, np.int64)
        total = 0.0
        for i in range(1, bonds + 1):
            x[i], y[i] = x[i - 1] + dx[directions[i - 1]], y[i - 1] + dy[directions[i - 1]]
            for j in range(i - 1):
                distance = abs(x[i] - x[j]) + abs(y[i] - y[j])
                if distance == 0:
                    return math.inf
                if distance == 1 and is_h[i] and is_h[j]:
                    total -= 1
        return total

    def apply(directions, move):
        kind, i, turn = move
        if kind == 0:
            for j in range(i, bonds):
                directions[j] = (turn + (directions[j] if turn < 4 else -directions[j])) % 4
        elif i + kind < bonds:
            directions[i : i + kind + 1] = directions[i : i + kind + 1][::-1].copy()

    def propose(directions, rng):
        move = (rng.integers(6), rng.integers(bonds), rng.integers(1, 8))
        trial = directions.copy()
        apply(trial, move)
        new = energy(trial)
        return move, new if new == math.inf else new - energy(directions)

    start = np.zeros(bonds, np.int64)
    return System(energy, start, propose=propose, apply=apply, log_states=log_states)


def oscillators(count, step=1.0):
    """E = |x|² / 2 has no upper bound. The volume below E goes as E^(count / 2)."""

    def propose(x, rng):
        i = rng.integers(count)
        new = x[i] + rng.normal(0, step)
        return (i, new), (new**2 - x[i] ** 2) / 2

    def apply(x, move):
        x[move[0]] = move[1]

    return System(lambda x: np.sum(x**2) / 2, np.ones(count), propose=propose, apply=apply)


def spin_glass(couplings):
    """E = -s·J·s / 2, for a symmetric J with a zero diagonal."""
    size = len(couplings)

    def field(s, i):
        total = 0.0
        for j in range(size):
            total += couplings[i, j] * s[j]
        return total

    def energy(s):
        return -sum([s[i] * field(s, i) for i in range(size)]) / 2

    def propose(s, rng):
        i = rng.integers(size)
        return i, 2 * s[i] * field(s, i)

    def apply(s, i):
        s[i] = -s[i]

    return System(
        energy, np.ones(size), propose=propose, apply=apply, log_states=size * math.log(2)
    )


def permutations(size):
    """E is the number of inversions, and a move swaps any two entries."""

    def energy(order):
        return sum([np.sum(order[:i] > order[i]) for i in range(size)])

    def propose(order, rng):
        a, b = rng.integers(size), rng.integers(size)
        i, j = min(a, b), max(a, b)
        low, high = min(order[i], order[j]), max(order[i], order[j])
        between = 0
        for k in range(i + 1, j):
            between += low < order[k] < high
        return (i, j), np.sign(order[j] - order[i]) * (1 + 2 * between)

    def apply(order, move):
        order[move[0]], order[move[1]] = order[move[1]], order[move[0]]

    start, log_states = np.arange(size), math.lgamma(size + 1)
    return System(energy, start, propose=propose, apply=apply, log_states=log_states)


def biased_coins(count, heads=0.2, honest=True):
    """E is the number of heads. A move tosses one coin unfairly, and says so if it is `honest`."""
    log_odds = math.log(heads / (1 - heads)) * honest

    def propose(coins, rng):
        i, new = rng.integers(count), int(rng.random() < heads)
        return (i, new), new - coins[i], (coins[i] - new) * log_odds

    def apply(coins, move):
        coins[move[0]] = move[1]

    start, log_states = np.zeros(count, np.int64), count * math.log(2)
    return System(lambda c: c.sum(), start, propose=propose, apply=apply, log_states=log_states)


def dice(count, faces=6):
    """E is the sum of the dice, and a move throws one again."""

    def propose(d, rng):
        i, new = rng.integers(count), rng.integers(1, faces + 1)
        return (i, new), new - d[i]

    def apply(d, move):
        d[move[0]] = move[1]

    start, log_states = np.full(count, (faces + 1) // 2), count * math.log(faces)
    return System(lambda d: d.sum(), start, propose=propose, apply=apply, log_states=log_states)


def hard_squares(side, core, gain, start=0):
    """Particles on a periodic lattice. Each gains `gain`, and two that are adjacent cost `core`."""

    def energy(s):
        pairs = 0
        for i in range(side):
            for j in range(side):
                pairs += s[i, j] * (s[i - 1, j] + s[i, j - 1])
        return core * pairs - gain * s.sum()

    def propose(s, rng):
        i, j = rng.integers(side), rng.integers(side)
        around = s[(i + 1) % side, j] + s[i - 1, j] + s[i, (j + 1) % side] + s[i, j - 1]
        return (i, j), (1 - 2 * s[i, j]) * (core * around - gain)

    def apply(s, move):
        s[move[0], move[1]] = 1 - s[move[0], move[1]]

    state, log_states = np.full((side, side), start), side**2 * math.log(2)
    return System(energy, state, propose=propose, apply=apply, log_states=log_states)


def lennard_jones(count, box, step):
    """Atoms in a periodic cube, whose potential is cut at half its side. A move shifts one."""

    def felt(x, atom, place):
        total = 0.0
        for other in range(count):
            square = 0.0
            for axis in range(3):
                gap = abs(place[axis] - x[other, axis])
                square += min(gap, box - gap) ** 2
            if other != atom and square < box**2 / 4:
                sixth = 1 / square**3
                total += 4 * sixth * (sixth - 1)
        return total

    def energy(x):
        return sum([felt(x, atom, x[atom]) for atom in range(count)]) / 2

    def shifted(coordinate, rng):
        return (coordinate + rng.uniform(-step, step)) % box

    def propose(x, rng):
        i = rng.integers(count)
        place = (shifted(x[i, 0], rng), shifted(x[i, 1], rng), shifted(x[i, 2], rng))
        return (i, place), felt(x, i, place) - felt(x, i, (x[i, 0], x[i, 1], x[i, 2]))

    def apply(x, move):
        x[move[0], 0], x[move[0], 1], x[move[0], 2] = move[1]

    row = math.ceil(count ** (1 / 3))
    start = 0.5 + 1.12 * np.array(list(np.ndindex(row, row, row)))[:count]
    log_states = 3 * count * math.log(box)
    return System(energy, start, propose=propose, apply=apply, log_states=log_states)
