"""The values that the section on ergodicity prints."""

import math
from pathlib import Path

from ringwalk.tables.tex import fixed, significant
from ringwalk.theory.stored import Curves, read_checks


def results(folder: Path) -> dict[str, object]:
    curves = Curves(folder)
    values = _checks(folder) | _settings(curves) | _rates(curves) | _history(curves)
    return {f"theory/{key}": value for key, value in values.items()}


def _checks(folder: Path) -> dict[str, object]:
    checks = read_checks(folder)
    claims, controls = checks[checks["expected"]], checks[~checks["expected"]]
    return {
        "checks": len(claims),
        "checks-holding": int(claims["holds"].sum()),
        "controls": len(controls),
        "controls-failing": int((~controls["holds"]).sum()),
    }


def _settings(curves: Curves) -> dict[str, object]:
    values: dict[str, object] = {
        name.replace(" ", "-"): fixed(curves.last("setting", name))
        for name in curves.cases("setting")
    }
    for name in curves.cases("jump probability"):
        values[f"{name}-jump"] = f"{curves.last('jump probability', name):g}"
    return values | {
        "false-alarm": _power_above(curves.last("false alarm", "each check")),
        "fall": f"{curves.last('fall', 'infinite space'):g}",
    }


def _power_above(value: float) -> str:
    """The least power of ten that is at least `value`."""
    return rf"\ensuremath{{10^{{{math.ceil(round(math.log10(value), 9))}}}}}" if value else "0"


def _range(curves: Curves, curve: str) -> str:
    values = [curves.last(curve, case) for case in curves.cases(curve)]
    low, high = fixed(min(values), 2), fixed(max(values), 2)
    return low if low == high else f"{low} to {high}"


def _rates(curves: Curves) -> dict[str, object]:
    return {
        "spectral-rate": fixed(curves.last("spectral rate", "limit"), 2),
        "promised-rate": fixed(curves.last("promised rate", "limit"), 2),
        "invariance-error": _power_above(curves.last("invariance error", "largest")),
        "exponent-history": _range(curves, "exponent along a history"),
        "exponent-averaged": _range(curves, "exponent when averaged"),
        "spectral-excess": fixed(curves.last("excess over the spectral bound", "four states"), 1),
        "infinite-distance": fixed(curves.last("infinite space", "kernel"), 1),
        "square-side": fixed(curves.last("square", "side")),
        "square-power": fixed(curves.last("square", "log10 epsilon") // 1),
        "drift": significant(curves.last("martingale drift", "barrier"), 2),
        **{
            f"ring-{case}": fixed(curves.last("ring 0", case), 3) for case in curves.cases("ring 0")
        },
    }


def _history(curves: Curves) -> dict[str, object]:
    values: dict[str, object] = {}
    for name in curves.cases("law gap"):
        n, gaps = curves.points("law gap", name)
        values[f"{name}-gap"] = significant(gaps.max(), 2)
        values[f"{name}-gap-step"] = fixed(n[gaps.argmax()])
        values[f"{name}-gap-last"] = significant(gaps[-1], 2)
    peak = curves.points("law gap", "wells")[1].argmax()
    spread = curves.points("law gap standard error", "wells")[1][peak]
    values["wells-gap-error"] = significant(spread, 1)
    for case in curves.cases("variance"):
        values[f"variance-{case.replace(' ', '-')}"] = fixed(curves.last("variance", case), 2)

    ratios = {
        case: curves.last("limit variance of EE", case) / curves.last("limit variance with S", case)
        for case in curves.cases("limit variance of EE")
    }
    values |= {f"{name}-ratio": fixed(ratios.pop(name), 1) for name in ("barrier", "wells")}
    values["random-ratio-low"] = fixed(min(ratios.values()), 1)
    values["random-ratio-high"] = fixed(max(ratios.values()), 1)
    return values
