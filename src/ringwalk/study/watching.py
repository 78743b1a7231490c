"""Finds out which of a user's files a model is made from: itself, its modules and its data."""

import importlib.util
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


@contextmanager
def files_read(folder: Path) -> Iterator[set[Path]]:
    """Yields a set that afterwards holds what the block read in `folder` or the current one."""
    opened: list[str] = []
    watched = [threading.get_ident()]

    def watch(event: str, args: tuple[Any, ...]) -> None:
        if event == "open" and threading.get_ident() in watched:
            file, _, flags = args
            if not isinstance(file, int) and not flags & (os.O_WRONLY | os.O_RDWR):
                opened.append(os.fsdecode(file))

    sys.addaudithook(watch)  # it cannot be removed, only made idle
    files: set[Path] = set()
    modules = set(sys.modules)
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield files
    finally:
        watched.clear()
        sys.dont_write_bytecode = before
    files |= {file for file in map(_source, opened) if _is_users(file, folder)}
    for name in set(sys.modules) - modules:  # so that another model is seen to read them too
        if _source(getattr(sys.modules[name], "__dict__", {}).get("__file__") or "") in files:
            del sys.modules[name]


def _source(name: str) -> Path:
    if name.endswith(".pyc"):
        with suppress(ValueError):
            name = importlib.util.source_from_cache(name)
    return Path(name).resolve()


def _is_users(file: Path, folder: Path) -> bool:
    libraries = (sys.prefix, sys.base_prefix, Path(__file__).parents[1])
    return (
        (file.is_relative_to(folder) or file.is_relative_to(Path.cwd()))
        and file.is_file()
        and file.suffix not in (".nbc", ".nbi")
        and not any(file.is_relative_to(Path(library).resolve()) for library in libraries)
    )
