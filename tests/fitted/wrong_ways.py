"""Deliberately wrong variants of `infer`, as controls."""

from dataclasses import replace

import numpy as np

from ringwalk.fitted.proposal.mixture import Mixture
from ringwalk.fitted.stages import draws, search, tails


def without_the_search(monkeypatch):
    """Cooling alone."""
    monkeypatch.setattr(search, "climb", lambda state, *_: (replace(state, found=0.0), 0))
    without_the_tails(monkeypatch)


def without_the_tails(monkeypatch):
    monkeypatch.setattr(tails, "follow_tails", lambda state, _: state)


def with_draws_too_narrow(monkeypatch):
    """The draws do not have the density that their weights assume."""
    draw = Mixture.draw
    monkeypatch.setattr(Mixture, "draw", lambda self, u: draw(self.widened(0.9, self.dofs), u))


def with_scrambles_in_pairs(monkeypatch):
    """Only a quarter of the scrambles are independent, so the standard errors are halved."""
    scrambles = draws.scrambles
    monkeypatch.setattr(
        draws, "scrambles", lambda *given: np.repeat(scrambles(*given)[::4], 4, axis=0)
    )
