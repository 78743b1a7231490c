"""The compiled loop: Wang–Landau steps for a batch of walkers that share one table of cells.

A cell is a level of energy or a bin. All walkers propose, then all decide, then those that accepted
move. That leaves the processor no branch on a decision, which it could not predict.
"""

import math
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ringwalk.counting.records import (
    COUNT,
    FAILED,
    FINISHED,
    FIRST,
    FREE,
    NO_CELL,
    NO_SLOT,
    OBSERVED,
    SECOND,
    SHORTCUTS,
)
from ringwalk.counting.system.callbacks import call
from ringwalk.counting.system.generator import high_product
from ringwalk.native.jit import inline, kernel

_U = np.uint64
_PROBES = 32  # slots tried before a row counts as full
_LARGEST_LOG = 300.0  # of one proposal's weight, so that sums stay finite
# The logs of k / 256 decide all but one in 256 moves without an exponential.
_LOGS = np.array([-math.inf, *(math.log(k / 256) for k in range(1, 257))])
_STEP, _FLIP = _U(0xA0761D6478BD642F), _U(0xE7037ED1A0B428DB)  # of Wang Yi's generator, wyrand


@inline
def _uniform(counter: Any) -> Any:
    """A whole number below 2^53, for a counter that grows by _STEP."""
    other = counter ^ _FLIP
    return np.int64((high_product(counter, other) ^ (counter * other)) >> _U(11))


@inline
def _chance(gap: float) -> Any:
    return np.int64(math.exp(min(gap, 0.0)) * 2.0**53)


@inline
def _passes(gap: float, uniform: Any) -> Any:
    part = _U(uniform >> 45)
    surely, maybe = gap >= _LOGS[part + _U(1)], gap > _LOGS[part]
    return surely if surely == maybe else uniform < _chance(gap)


@inline
def _rank(cells: Any, order: Any, energy: float) -> int:
    """Of the last cell that begins at or below `energy`, or 0."""
    low, high = 0, len(order)
    while high - low > 1:
        middle = (low + high) // 2
        if cells[order[middle]].lower <= energy:
            low = middle
        else:
            high = middle
    return low


@inline
def _claim(row: Any, destination: Any, probes: int) -> int:
    for probe in range(min(len(row), probes)):
        slot = (destination + probe) & (len(row) - 1)
        if row[slot] == FREE:
            row[slot] = destination
        if row[slot] == destination:
            return slot
    return -1


@inline
def _shortcut(shortcuts: Any, cell: Any, change: float, spacing: float) -> Any:
    place = np.float64(change * spacing + 1.5 * 2.0**52).view(np.uint64)  # rounds to the low bits
    return shortcuts[cell * _U(SHORTCUTS) + (place & _U(15))]


@inline
def _land(walker: Any, cells: Any) -> None:
    """Put a walker exactly on its level, so that rounding cannot build up."""
    value = cells[walker.cell].value
    walker.energy = value if value == value else walker.energy


@inline
def _decide(walker: Any, proposal: Any, uniform: Any, table: Any, dial: Any) -> Any:
    """Count one proposal. Gives 0 if it is refused, -1 if it is taken, or a reason to stop."""
    cells, order, hints, destinations, collection, shortcuts = table
    _land(walker, cells)
    here, target, ratio = cells[walker.cell], walker.energy + proposal.change, proposal.ratio
    if not (dial.low <= target <= dial.high and ratio > -math.inf):
        if target != math.inf and not (target > -math.inf and ratio == ratio):
            return FAILED
        if ratio > -math.inf:
            dial.below += target < dial.low
            dial.above += dial.high < target < math.inf
        here.visits += 1
        here.bias += dial.log_f
        return 0
    hint = _U(np.int64(target * dial.scale) & (len(hints) - 1))
    index = np.int64(hints[hint])
    if not cells[_U(index)].lower <= target < cells[_U(index)].upper:
        index = order[_rank(cells, order, target)]
        if not cells[index].lower <= target < cells[index].upper:
            return NO_CELL
        hints[hint] = index
    there, slot = cells[_U(index)], index & (destinations.shape[1] - 1)
    if destinations[walker.cell, _U(slot)] != index:
        slot = _claim(destinations[walker.cell], index, _PROBES)
        if slot < 0 and not dial.full:
            return NO_SLOT
    here.visits += 1
    here.bias += dial.log_f
    gap = here.bias - there.bias
    if slot >= 0:
        weight = 1.0
        if ratio != 0:  # how much more often than a symmetric proposal this one is accepted
            weight = math.exp(min(min(gap + ratio, 0.0) - min(gap, 0.0), _LARGEST_LOG))
        collection[walker.cell, _U(slot)] += weight
    walker.there, walker.target = index, target
    eventless = there.end == 0 and there.value >= dial.lowest and here.value == here.value
    if dial.reach > 0 and slot >= 0 and eventless:
        shortcut = _shortcut(shortcuts, walker.cell, proposal.change, dial.spacing)
        if shortcut.change == math.inf:
            shortcut.change, shortcut.chance = there.value - here.value, _chance(gap)
            shortcut.cells[0], shortcut.cells[1], shortcut.slot = walker.cell, index, slot
    return -np.int64(_passes(gap + ratio, uniform))


@inline
def _sample(cells: Any, samples: Any, walkers: Any, observed: Any) -> None:
    parts = samples.shape[1]
    for k in range(len(walkers)):
        _land(walkers[k], cells)
        cell = walkers[k].cell
        above = walkers[k].energy - cells[cell].lower
        share = above / (cells[cell].upper - cells[cell].lower)
        part = _U(min(int(share * parts), parts - 1) if share > 0 else 0)
        samples[cell, part, COUNT] += 1
        samples[cell, part, FIRST] += above
        samples[cell, part, SECOND] += above * above
        for column in range(observed.shape[1]):
            samples[cell, part, OBSERVED + column] += observed[k, column]


@kernel
def walk(until: int, addresses: Any, table: Any, samples: Any, batch: Any, dials: Any) -> int:
    """Go on until `until` batches are made, or until the table needs a cell or wider rows.

    The table's `hints` and `shortcuts` are caches, which have no effect on the result once
    `settle` has emptied the latter.
    """
    propose, apply, observe, moves, handle = addresses
    states, walkers, proposals, observed, lowest_state = batch
    cells, shortcuts, dial = table[0], table[5], dials[0]
    count, where, spacing, reach = len(walkers), states.ctypes.data, dial.spacing, dial.reach
    wait = dial.stride - dial.batches % dial.stride if dial.stride else -1
    while dial.batches < until:
        taken, waiting = dial.taken, dial.waiting
        if not waiting:
            if call(propose, count, where, moves, proposals.ctypes.data, handle):
                return FAILED
            taken, counter = _U(0), dial.counter
            if reach == 0:
                waiting = (_U(1) << _U(count)) - _U(1)
            else:
                for each in range(count):
                    k = _U(each)
                    walker, change = walkers[k], proposals[k].change
                    shortcut = _shortcut(shortcuts, walker.cell, change, spacing)
                    if abs(change - shortcut.change) < reach:
                        shortcut.tally += 1
                        take = _U(_uniform(counter) < shortcut.chance)
                        walker.cell = shortcut.cells[take]  # LLVM would make a choice a branch
                        taken |= take << k
                    else:
                        waiting |= _U(1) << k
                    counter += _STEP
            dial.slow = waiting
        while waiting:
            k = _U(trailing_zeros(waiting))
            uniform = _uniform(dial.counter + k * _STEP)
            outcome = _decide(walkers[k], proposals[k], uniform, table, dial)
            if outcome > 0:
                dial.taken, dial.waiting = taken, waiting
                return outcome
            taken, waiting = taken | (_U(-outcome) << k), waiting & (waiting - _U(1))
        dial.waiting, dial.counter = 0, dial.counter + _U(count) * _STEP

        if taken and call(apply, np.int64(taken), where, moves, 0, handle):
            return FAILED
        taken &= dial.slow
        while taken:
            k, taken = _U(trailing_zeros(taken)), taken & (taken - _U(1))
            walker = walkers[k]
            walker.cell, walker.energy, cell = walker.there, walker.target, cells[walker.there]
            _land(walker, cells)
            dial.moved += 1
            if cell.end * walker.side < 0:
                walker.side = cell.end
                dial.crossings += 1
            if walker.energy < dial.lowest:
                dial.lowest = walker.energy
                for byte in range(len(lowest_state)):
                    lowest_state[byte] = states[k, byte]

        dial.batches += 1
        wait -= 1
        if wait == 0:
            wait = dial.stride
            if observe and call(observe, count, where, moves, observed.ctypes.data, handle):
                return FAILED
            _sample(cells, samples, walkers, observed)
    for walker in walkers:
        _land(walker, cells)
    return FINISHED


@kernel
def settle(cells: Any, collection: Any, shortcuts: Any) -> None:
    """Move the tallies of the shortcuts to the table, and forget the shortcuts."""
    for place in range(len(cells) * SHORTCUTS):
        shortcut = shortcuts[_U(place)]
        if shortcut.change != math.inf:
            cells[place // SHORTCUTS].visits += shortcut.tally
            collection[place // SHORTCUTS, shortcut.slot] += shortcut.tally
            shortcut.change, shortcut.tally = math.inf, 0


@kernel
def nearest(cells: Any, order: Any, energy: float, reach: float) -> int:
    """The cell that holds `energy`, or a level within `reach` of it, or -1."""
    rank = _rank(cells, order, energy)
    for index in (order[rank], order[min(rank + 1, len(order) - 1)]):
        cell = cells[index]
        if cell.lower <= energy < cell.upper or abs(cell.value - energy) <= reach:
            return index
    return -1


@kernel
def rehash(destinations: Any, collection: Any, new_destinations: Any, new_collection: Any) -> None:
    for row in range(len(collection)):
        for slot in range(collection.shape[1]):
            if destinations[row, slot] != FREE:
                place = _claim(new_destinations[row], destinations[row, slot], 2**62)
                new_collection[row, place] = collection[row, slot]


@kernel
def drift(
    steps: int, addresses: Any, state: int, proposals: Any, track: Any, goal: Any, key: int
) -> int:
    """Walk one state as at infinite temperature, but never away from the interval `goal`.

    `track` holds the energy, and the highest that it has been. `key` gives the uniforms.
    """
    propose, apply, _, moves, handle = addresses
    low, high = goal
    for step in range(steps):
        if call(propose, 1, state, moves, proposals.ctypes.data, handle):
            return FAILED
        change, ratio = proposals[0].change, proposals[0].ratio
        if change == math.inf:
            continue
        if not change > -math.inf or ratio != ratio:
            return FAILED
        target = track[0] + change
        if (change > 0 and target > high) or (change < 0 and target < low):
            continue
        if _passes(ratio, _uniform(_U(key + step) * _STEP)):
            if call(apply, 1, state, moves, 0, handle):
                return FAILED
            track[0], track[1] = target, max(track[1], target)
    return FINISHED
