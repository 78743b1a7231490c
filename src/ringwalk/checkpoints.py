"""What every kind of checkpoint does alike: its lock, its seed, its refusals and a full disk."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from ringwalk.errors import InputError, warn
from ringwalk.files import WriteError
from ringwalk.seeds import chosen_seed


class CheckpointFile:
    """Use it in a `with` block, during which no other run can.

    The lock is on a hidden file beside it, since a checkpoint may be written by replacing it.
    """

    def __init__(self, path: object) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path)
        self.failure: str | None = None  # the warning about the first write that failed
        real = Path(os.path.realpath(self.path))
        self._lock_path = real.parent / f".{real.name}.lock"
        self._lock: int | None = None

    @property
    def is_new(self) -> bool:
        """An empty file starts a run, as one that `mkstemp` made should."""
        try:
            return not self.path.exists() or not self.path.stat().st_size
        except OSError:  # a folder that cannot be entered, which the first write reports
            return True

    def refusal(self, why: str) -> InputError:
        return InputError(
            f"the checkpoint {self.path} {why}. It is left as it is; choose another path, or "
            "delete it to begin again"
        )

    def seed(self, given: int | None, stored: int | None) -> int:
        """The stored one, if there is one."""
        if stored is not None and given not in (None, stored):
            raise self.refusal(f"belongs to seed {stored}, not to seed {given}")
        return chosen_seed(given if stored is None else stored)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A block whose failure to write costs one warning, and not the run."""
        try:
            yield
        except OSError as error:
            if self.failure is None:
                cause = error.cause if isinstance(error, WriteError) else error.strerror
                self.failure = (
                    f"cannot write the checkpoint {self.path}: {cause}. What it holds is safe. "
                    "The run goes on, and writes again when it can"
                )
                warn(self.failure, RuntimeWarning)

    def __enter__(self) -> Self:
        if self.path.is_dir():
            raise InputError(f"the checkpoint {self.path} is a folder; give the path of a file")
        try:
            self._take_lock()
        except ImportError:  # Windows
            pass
        except OSError as error:  # otherwise a folder that is read-only, or has no locks
            if error.errno == errno.EWOULDBLOCK:
                raise InputError(f"the checkpoint {self.path} is in use by another run") from None
        return self

    def _take_lock(self) -> None:
        import fcntl

        self._lock_path.parent.mkdir(parents=True, exist_ok=True)
        while self._lock is None:
            descriptor = os.open(self._lock_path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                with suppress(FileNotFoundError):  # its last holder has just removed it
                    if os.path.samestat(os.fstat(descriptor), self._lock_path.stat()):
                        self._lock = descriptor
            finally:
                if self._lock is None:
                    os.close(descriptor)

    def __exit__(self, *_: object) -> None:
        if self._lock is not None:
            with suppress(OSError):
                self._lock_path.unlink()
            os.close(self._lock)
            self._lock = None
