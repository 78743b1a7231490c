"""The checks of the final draws."""

import math

from ringwalk.errors import InputError
from ringwalk.fitted.evaluate.evaluator import Evaluator
from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.proposal.weights import tail_shape
from ringwalk.fitted.state import Draws, State

_HEAVY_TAIL = 0.7  # Pareto's k, from which importance sampling is unreliable (Vehtari et al.)
_UNSEEN = 0.02  # a share of the mass that an exploration saw and the draws did not
_TOO_LARGE = 1e14  # a log density whose rounding error is 2%


def diagnose(draws: Draws, proposal: Mixture, state: State) -> list[str]:
    """What more work may mend."""
    doubts, log_z, top = [], draws.log_z, float(draws.log_weights.max())
    if top == -math.inf:
        return ["no draw had a positive density"]
    remedy = (
        "Raise max_evaluations, or choose parameters in which the posterior is less curved, such "
        "as non-centred ones for a hierarchical model"
    )
    if (shape := tail_shape(draws.log_weights)) > _HEAVY_TAIL:
        doubts.append(
            f"the importance weights have a heavy tail (Pareto k = {shape:.2f}, above "
            f"{_HEAVY_TAIL}), so the standard errors are too small and the evidence is probably "
            f"too low. {remedy}"
        )
    unseen = [each.beyond(proposal, top + 1, log_z)[0] for each in state.explorations]
    if max(unseen, default=0) > _UNSEEN:
        doubts.append(
            f"an exploration found roughly {max(unseen):.0%} of the mass in places that the final "
            f"draws did not reach, so the evidence is probably too low. {remedy}"
        )
    return doubts


def refuse_nonsense(draws: Draws, evaluate: Evaluator) -> None:
    if draws.log_z == -math.inf:
        raise evaluate.nothing_found()
    if abs(draws.log_z) > _TOO_LARGE:
        raise InputError(
            f"the highest log density that was found is {-draws.values.energies.min():g}, which "
            "rounding leaves no digits of. If that stands for minus infinity, all points lay on a "
            "plateau outside the support: return -inf there, and give a start= inside it. "
            "Or else a prior is far too wide for its posterior. Narrow the range"
        )
