"""Finds out which of a user's files a model is made from: itself, its modules and its data."""

import importlib.util
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_SYSTEM = ("dev", "etc", "lib", "proc", "sys", "usr", "var", "Library", "System", "Windows")


@contextmanager
def files_read(folder: Path) -> Iterator[set[Path]]:
    """Yields a set that afterwards holds the user's files that the block read."""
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
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    libraries = [*(Path(each).resolve() for each in installed), Path(__file__).resolve().parents[1]]
    if not file.is_file() or file.suffix == ".nbc" or any(map(file.is_relative_to, libraries)):
        return False
    # Away from the project, libraries read the system's files and their own hidden settings.
    foreign = file.parts[1] in _SYSTEM or any(part.startswith(".") for part in file.parts)
    return file.is_relative_to(folder) or not foreign
