"""The samplers, by the names that the config and `ringwalk.sample` use."""

from ringwalk.samplers.base import Sampler
from ringwalk.samplers.ee import EquiEnergy
from ringwalk.samplers.mcs import Multicanonical
from ringwalk.samplers.mh import Metropolis
from ringwalk.samplers.pt import ParallelTempering
from ringwalk.samplers.st import SimulatedTempering
from ringwalk.samplers.wl import WangLandau

SAMPLERS: dict[str, type[Sampler]] = {
    "ee": EquiEnergy,
    "mcs": Multicanonical,
    "mh": Metropolis,
    "pt": ParallelTempering,
    "st": SimulatedTempering,
    "wl": WangLandau,
}
