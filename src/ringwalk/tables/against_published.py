"""Questions 1 and 2: is the advantage real, and why does the published table differ?"""

import math

from ringwalk.questions import compatibility
from ringwalk.questions.built import Built, label
from ringwalk.questions.scope import published_sizes
from ringwalk.study import published
from ringwalk.study.summary import RESAMPLES
from ringwalk.tables import wording
from ringwalk.tables.tex import escape, fixed, listing, rows

_YES = {True: "yes", False: "no"}


def precise(built: Built) -> dict[str, object]:
    finished = built.studies["precise"]
    summary = finished.summary.set_index(["algorithm", "n", "quantity"])
    comparison = wording.as_published(finished.comparison)
    values = wording.verdicts(comparison, "precise")
    values["precise/replications"] = fixed(finished.study.replications)

    judged = {}
    if published_sizes(finished.study):
        entries, p = compatibility.entries(finished)
        judged = {
            key: [_YES[row.not_zero], _YES[row.compatible]] for key, row in entries.iterrows()
        }
        on_discs = entries.index.get_level_values(1) == "disc"
        values |= {
            "precise/entries": len(entries),
            "precise/error": fixed(100 * math.expm1(1.96 * entries["error"].median())),
            "precise/moment-entries": (~on_discs).sum(),
            "precise/moments-not-zero": entries["not_zero"][~on_discs].sum(),
            "precise/disc-entries": on_discs.sum(),
            "precise/disc-not-zero": entries["not_zero"][on_discs].sum(),
            "precise/compatible": entries["compatible"].sum(),
            "precise/p": wording.probability(p, RESAMPLES),
            "precise/jointly": int(p >= compatibility.LEVEL),
        }

    improvements, accuracies = [], []
    for row in comparison.itertuples():
        first = row.quantity == published.QUANTITIES[0]
        head = [fixed(row.n) if first else "", wording.quantity(row.quantity)]
        ours = wording.shown(wording.improvement_of(row), sign=True)
        theirs = [fixed(row.published, 2, sign=True), *judged.get((row.n, row.quantity), ["", ""])]
        improvements.append([*head, ours, *theirs])
        for name in ("ee", "mcs"):
            cell = summary.loc[name, row.n, row.quantity]
            keys = ("bias", "sd", "rmse")
            errors = [wording.with_error(cell[key], cell[f"{key}_mcse"]) for key in keys]
            accuracies.append([*(head if name == "ee" else ["", ""]), name.upper(), *errors])

    shown = finished.summary[finished.summary["quantity"].isin(published.QUANTITIES)]
    biased = shown[(shown["bias"].abs() > 3 * shown["bias_mcse"])]
    cases = [
        f"{escape(label(name))} {'low' if low else 'high'} on {wording.quantity(quantity)} at "
        f"{len(group)} of {len(finished.study.sizes)} sizes"
        for (name, quantity, low), group in biased.groupby(
            ["algorithm", "quantity", biased["bias"] < 0]
        )
    ]
    return values | {
        "precise/table": rows(improvements),
        "precise/accuracy": rows(accuracies),
        "precise/cells": len(shown),
        "precise/biased": len(biased),
        "precise/biased-cells": f" ({listing(cases)})" if cases else "",
        "precise/bias-share": fixed(100 * (shown["bias"] ** 2 / shown["rmse"] ** 2).max(), 1),
    }


def sensitivity(built: Built) -> dict[str, object]:
    finished, pairs = built.studies["sensitivity"], compatibility.pairs(built)
    sizes = published_sizes(finished.study)
    compatible = pairs[pairs["p"] >= compatibility.LEVEL]
    default = pairs[(pairs["ee"] == "ee") & (pairs["mcs"] == "mcs")].iloc[0]
    single = pairs[(pairs["ee"] == "ee") | (pairs["mcs"] == "mcs")]
    theirs = compatibility.averages(compatibility.published_logs(sizes))

    settings = {name: recipe["settings"] for name, recipe in finished.study.recipes.items()}
    faithful = pairs["ee"].map(lambda name: settings[name]["flatten"])
    faithful &= pairs["mcs"].map(lambda name: settings[name]["theta"] == 0.5)
    kept = (faithful & (pairs["p"] >= compatibility.LEVEL)).sum()

    def described(name: str) -> str:
        return rf"\texttt{{{escape(compatibility.changes(finished, name))}}}"

    best = [
        [
            described(row.ee),
            described(row.mcs),
            wording.shown(row.moments, sign=True),
            wording.shown(row.disc, sign=True),
            f"$p{wording.probability(row.p, RESAMPLES)}$",
        ]
        for row in pairs.sort_values("p", ascending=False, kind="stable").head(6).itertuples()
    ]
    return {
        "sensitivity/replications": fixed(finished.study.replications),
        "sensitivity/sizes": listing(map(fixed, sizes)),
        "sensitivity/entries": len(sizes) * len(published.QUANTITIES),
        "sensitivity/pairs": len(pairs),
        "sensitivity/compatible": len(compatible),
        "sensitivity/faithful-pairs": faithful.sum(),
        "sensitivity/faithful": kept,
        "sensitivity/borrowed": int(compatibility.borrows(built, "ee")),
        "sensitivity/any": int(kept > 0),
        "sensitivity/default-compatible": int(default["p"] >= compatibility.LEVEL),
        "sensitivity/default-p": wording.probability(default["p"], RESAMPLES),
        "sensitivity/moments-range": wording.span(each.value for each in single["moments"]),
        "sensitivity/disc-range": wording.span(each.value for each in single["disc"]),
        "sensitivity/published-moments": fixed(theirs[0], sign=True),
        "sensitivity/published-disc": fixed(theirs[1], sign=True),
        "sensitivity/best": rows(best),
    }
