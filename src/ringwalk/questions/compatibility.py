"""Could the published table have come from our samplers? Questions 1 and 2 of the paper.

An improvement is a ratio of standard deviations, so the work is on their logarithms. Chance has
two parts: that of a table from 100 replications, and that of our own estimate. Both are simulated
by resampling whole replications, which keeps the correlation between quantities.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ringwalk.arrays import Floats
from ringwalk.questions.built import Built, Measured
from ringwalk.questions.scope import published_sizes, variants_of
from ringwalk.seeds import generator
from ringwalk.study import published
from ringwalk.study.folder import Finished
from ringwalk.study.summary import RESAMPLES, resampled, standard_deviation

LEVEL = 0.05


class Spread(NamedTuple):
    """Log standard deviations, by size and then quantity, and simulated errors in them."""

    value: Floats
    theirs: Floats  # (resamples, entries): of a table from 100 replications
    ours: Floats

    def over(self, other: "Spread") -> "Spread":
        return Spread(*(a - b for a, b in zip(self, other, strict=True)))


def spread_of(cells: list[Floats], seed: int, name: str) -> Spread:
    """`cells` has, for each size, a row for each replication and a column for each quantity."""
    parts = []
    for index, values in enumerate(cells):
        rng = generator(seed, "tables", name, index)
        tables = values[rng.integers(len(values), size=(RESAMPLES, published.REPLICATIONS))]
        again = resampled(values, standard_deviation, seed, name, index)
        centre = np.log(values.std(axis=0))  # of the law that the resamples come from
        errors = (np.log(standard_deviation(tables, 1)) - centre, np.log(again) - centre)
        parts.append((np.log(standard_deviation(values)), *errors))
    return Spread(*map(np.hstack, zip(*parts, strict=True)))


def _spread(finished: Finished, algorithm: str, sizes: list[int]) -> Spread:
    cells = [finished.estimates[algorithm, n][list(published.QUANTITIES)] for n in sizes]
    return spread_of([cell.to_numpy() for cell in cells], finished.seed, algorithm)


def published_logs(sizes: list[int]) -> Floats:
    return np.log1p(np.array([published.IMPROVEMENTS[n] for n in sizes]).ravel() / 100)


def p_value(ratio: Spread, table: Floats) -> float:
    """The chance of a table as far from `ratio` as this one, in Mahalanobis distance."""
    errors = ratio.theirs - ratio.ours
    precision = np.linalg.pinv(np.einsum("ri,rj->ij", errors, errors) / len(errors))
    gaps = np.vstack([table - ratio.value, errors])
    distances = np.einsum("ri,ri->r", np.einsum("ri,ij->rj", gaps, precision), gaps)
    return float((distances >= distances[0]).mean())


def entries(finished: Finished) -> tuple[pd.DataFrame, float]:
    """What 100 replications say of each published entry, and the p-value of all of them."""
    sizes = published_sizes(finished.study)
    ratio = _spread(finished, "ee", sizes).over(_spread(finished, "mcs", sizes))
    table = published_logs(sizes)
    columns = {
        "error": ratio.theirs.std(axis=0),
        "not_zero": np.abs(table) > 1.96 * ratio.theirs.std(axis=0),
        "compatible": np.abs(table - ratio.value) <= 1.96 * (ratio.theirs - ratio.ours).std(axis=0),
    }
    index = pd.MultiIndex.from_product([sizes, published.QUANTITIES])
    return pd.DataFrame(columns, index), p_value(ratio, table)


def averages(logs: Floats) -> Floats:
    """Improvements in per cent, as geometric means over the sizes: the moments, and the discs."""
    by_quantity = logs.reshape(*logs.shape[:-1], -1, len(published.QUANTITIES)).mean(axis=-2)
    return 100 * np.expm1(np.stack([by_quantity[..., :-1].mean(axis=-1), by_quantity[..., -1]]))


def borrows(built: Built, algorithm: str) -> bool:
    """An error in a default would move every pair that has it, so a better estimate is taken."""
    own, reference = built.studies["sensitivity"].study, built.reference.study
    return (
        reference.recipes.get(algorithm) == own.recipes[algorithm]
        and set(published_sizes(own)) <= set(reference.sizes)
        and reference.replications > own.replications
    )


def pairs(built: Built) -> pd.DataFrame:
    """Every variant of EE against every variant of MCS."""
    own = built.studies["sensitivity"]
    sizes = published_sizes(own.study)

    spreads = {
        name: _spread(built.reference if borrows(built, name) else own, name, sizes)
        for name in own.study.recipes
    }
    rows = []
    for ee in variants_of(own.study, "ee"):
        for mcs in variants_of(own.study, "mcs"):
            ratio = spreads[ee].over(spreads[mcs])
            draws = averages(ratio.value + ratio.ours)
            moments, disc = map(Measured.from_draws, averages(ratio.value), draws)
            rows.append((ee, mcs, moments, disc, p_value(ratio, published_logs(sizes))))
    return pd.DataFrame(rows, columns=["ee", "mcs", "moments", "disc", "p"])


def changes(finished: Finished, algorithm: str) -> str:
    """How a variant's settings differ from those of its sampler in the same study."""
    recipe = finished.study.recipes[algorithm]
    usual = finished.study.recipes[recipe["sampler"]]["settings"]
    changed = [
        f"{key} {f'{value:g}' if isinstance(value, float) else str(value).lower()}"
        for key, value in recipe["settings"].items()
        if value != usual[key]
    ]
    return ", ".join(changed) or "default"
