"""Equi-energy and multicanonical sampling of multimodal targets."""

from ringwalk import targets
from ringwalk.errors import EnergyError, InputError, SamplingWarning, SpeedWarning
from ringwalk.ladder import Ladder
from ringwalk.library.result import Result, load
from ringwalk.library.sampling import sample
from ringwalk.target import Target

__all__ = [
    "EnergyError",
    "InputError",
    "Ladder",
    "Result",
    "SamplingWarning",
    "SpeedWarning",
    "Target",
    "load",
    "sample",
    "targets",
]
