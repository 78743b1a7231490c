"""A copy of this checkout, for tests that build or install it."""

import shutil
from pathlib import Path

from projects import ROOT

_LEFT_OUT = shutil.ignore_patterns(
    *(".git", ".venv*", ".snakemake", ".hypothesis", ".*_cache", ".ipynb_checkpoints"),
    *("__pycache__", "results", "logs", "dist"),
)


def copy_checkout(folder):
    """The files as they are now, committed or not, without anything generated."""
    return Path(shutil.copytree(ROOT, folder, ignore=_LEFT_OUT))
