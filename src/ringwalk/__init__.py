"""Equi-energy and multicanonical sampling of multimodal targets."""

from ringwalk import targets
from ringwalk.ladder import Ladder
from ringwalk.target import Target

__all__ = ["Ladder", "Target", "targets"]
