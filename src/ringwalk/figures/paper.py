"""The figures of the paper, by the names of their files."""

from collections.abc import Callable

from matplotlib.figure import Figure

from ringwalk.figures import questions, samplers, study
from ringwalk.questions.built import Built

load = Built
FIGURES: dict[str, Callable[[Built], Figure]] = {
    "visits": lambda built: samplers.visits(built.main),
    "occupancy": lambda built: samplers.occupancy(built.main),
    "weights": lambda built: samplers.weights(built.main),
    "spread": lambda built: study.spread(built.main),
    "improvement": lambda built: study.improvement(built.main),
    "sensitivity": questions.sensitivity,
    "density": questions.density,
    "schedules": questions.schedules,
}
