"""Looks for a move that is likelier than the move back, beyond what its ratio says.

That mistake biases every run alike, so no spread between runs can show it. For states of whole
numbers it can be seen directly: propose many times from each end of a move, and count the arrivals.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ringwalk.counting.system.batch import Batch
from ringwalk.counting.system.callbacks import call
from ringwalk.counting.system.functions import Functions
from ringwalk.counting.system.reference import shown
from ringwalk.native.jit import kernel
from ringwalk.seeds import generator

_SHARE = 200  # of all steps, one in this many more goes to the test
_MOST = 2**20  # proposals
_PAIRS = 8
_TRIES = 32  # to find a move that changes a state
_FALSE_ALARM = 1e-8


@kernel
def _arrivals(
    proposals: int, addresses: Any, memory: Any, source: Any, goal: Any, near: Any
) -> tuple[float, float]:
    """The sum and the sum of squares of min(1, q ratio), over the proposals that lead to `goal`."""
    propose, apply, _, moves, handle = addresses
    (state, proposal), total, squares = memory, 0.0, 0.0
    for _ in range(proposals):
        if call(propose, 1, state.ctypes.data, moves, proposal.ctypes.data, handle):
            return 0.0, 0.0
        if near[0] <= proposal[0].change <= near[1] and proposal[0].ratio > -math.inf:
            if call(apply, 1, state.ctypes.data, moves, 0, handle):
                return 0.0, 0.0
            differs = 0
            for byte in range(len(state)):
                differs |= state[byte] ^ goal[byte]
                state[byte] = source[byte]
            if not differs:
                weight = math.exp(min(proposal[0].ratio, 0.0))
                total, squares = total + weight, squares + weight**2
    return total, squares


@np.errstate(all="ignore")
def check_balance(
    functions: Functions, states: Sequence[np.ndarray], typical: float, steps: int
) -> list[str]:
    """Warnings, from a move at some of these states. `steps` is the number in all runs."""
    from scipy.special import chdtri

    rng, scores = generator(0, "balance"), []
    proposals = min(steps // _SHARE, _MOST) // (2 * _PAIRS) // (1 + states[0].nbytes // 1024)
    batch = Batch(functions, states[0][None].copy(), rng)

    def arrivals(source: np.ndarray, goal: np.ndarray, change: float) -> tuple[float, float]:
        batch.states[0] = source
        state, a, b = (each.reshape(-1).view(np.uint8) for each in (batch.states, source, goal))
        near = (change - typical / 64, change + typical / 64)
        sums = _arrivals(proposals, batch.addresses, (state, batch.proposals), a, b, near)
        batch.raise_any()
        return sums

    for place in np.linspace(0, len(states) - 1, _PAIRS).round().astype(int):
        state = states[place].copy()
        trials = (batch.trial(state) for _ in range(_TRIES))
        moved = (t for t in trials if t and t.after is not None and (t.after != state).any())
        trial = next(moved, None)
        if trial is None or trial.after is None or not _whole(state) or not _whole(trial.after):
            continue
        there, a = arrivals(state, trial.after, trial.change)
        back, b = arrivals(trial.after, state, -trial.change)
        # With no arrival at all, the move back may lead to another way of writing the same state.
        if there and back:
            scores.append(((there - back) ** 2 / (a + b), there / back, state, trial.after))
    if not scores or sum(score[0] for score in scores) < chdtri(len(scores), _FALSE_ALARM):
        return []
    _, factor, state, after = max(scores, key=lambda score: score[0])
    return [
        f"the moves seem not to be balanced, which biases all counts: allowing for any q ratio, "
        f"the move from {shown(state)} to {shown(after)} is proposed {factor:.2g} times as often "
        "as the move back. Let propose return log q(back) - log q(there) third"
    ]


def _whole(state: np.ndarray) -> bool:
    return state.dtype.kind in "biu" or bool(np.all(state == np.round(state)))
