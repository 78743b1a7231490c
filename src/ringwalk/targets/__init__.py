"""Ready-made targets."""

from ringwalk.targets.benchmark import twenty_modes
from ringwalk.targets.mixture import GaussianMixture

__all__ = ["GaussianMixture", "twenty_modes"]
