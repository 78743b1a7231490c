"""The corner plot of a posterior."""

import logging
from collections.abc import Sequence
from pathlib import Path

import corner
import numpy as np
from matplotlib.figure import Figure

from ringwalk.arrays import whole_number
from ringwalk.errors import InputError, suggestion
from ringwalk.fitted.posterior.weighted import Weighted
from ringwalk.results import style

_MOST_SHOWN = 10


def corner_plot(
    result: Weighted, path: str | Path | None, parameters: Sequence[str | int] | None
) -> Figure:
    chosen = range(min(result.dim, _MOST_SHOWN)) if parameters is None else parameters
    axes = [
        _axis(result.labels, each) for each in ([chosen] if isinstance(chosen, str) else chosen)
    ]
    points, weights = result.weighted_draws()
    low, high = result._quantiles([0.002, 0.998])[:, axes]
    margin = np.where(high > low, 0.08 * (high - low), 0.5)
    side = min(1.5 + 1.4 * len(axes), 12)
    with style.styled():
        figure = style.Shown(figsize=(side, side))
        logging.disable(max(logging.WARNING, before := logging.root.manager.disable))
        try:  # corner logs a warning for each panel whose contours coincide
            corner.corner(
                points[:, axes],
                weights=weights * len(weights),
                labels=[style.literal(result.labels[axis]) for axis in axes],
                range=list(zip(low - margin, high + margin, strict=True)),
                bins=50,
                smooth=0.7,
                levels=(0.5, 0.95),
                color=style.COLOURS[0],
                plot_datapoints=False,
                plot_density=False,
                fill_contours=True,
                max_n_ticks=4,
                fig=figure,
            )
        finally:
            logging.disable(before)
        if path is not None:
            style.save(figure, path)
    return figure


def _axis(labels: list[str], given: str | int) -> int:
    if isinstance(given, str) and given in labels:
        return labels.index(given)
    if isinstance(given, str) or whole_number(given, "a position", 0) >= len(labels):
        raise InputError(f"there is no parameter {given!r}. {suggestion(str(given), labels)}")
    return given
