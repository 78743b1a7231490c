"""Gathers every result of the paper into one file of macros."""

from collections.abc import Sequence
from pathlib import Path

from ringwalk.files import write
from ringwalk.questions.built import Built
from ringwalk.questions.scope import on_paper_target
from ringwalk.tables import against_published, further, main_study, theory
from ringwalk.tables.tex import definitions, escape

_QUESTIONS = {
    "precise": against_published.precise,
    "sensitivity": against_published.sensitivity,
    "budget": further.budget,
    "estimators": further.estimators,
    "schedules": further.schedules,
    "baselines": further.baselines,
}


def write_numbers(folders: Sequence[str], path: Path) -> None:
    built = Built(folders)
    values = main_study.results(built.main) | theory.results(path.parent / "theory")
    for name in built.questions:
        values |= {"questions": "", name: ""} | _QUESTIONS[name](built)
    others = [
        rf"\otherstudy{{{escape(name)}}}{{{main_study.accuracy_rows(finished)}}}"
        for name, finished in built.studies.items()
        if finished is not built.main
        and name not in built.questions
        and on_paper_target(finished.study)
    ]
    if others:
        values["others"] = "\n".join(others)
    write(path, definitions(values))
