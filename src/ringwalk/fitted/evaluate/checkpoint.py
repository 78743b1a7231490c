"""A checkpoint: the value of every evaluation so far, under a hash of its point.

A run follows from its seed and those values, so resuming is running again with the values looked
up. Any place is then a place to stop, also the middle of a batch. The file, in little-endian:

    "ringwalk checkpoint\\n", format (4 bytes), length and XXH64 of the body (8 bytes each)
    body: the length of a JSON header (8 bytes), the header, and pairs of a hash and an energy

Pairs are appended before the length is raised, so a write that was cut off is not part of the body.
"""

import json
import math
import os
import struct
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import xxhash

from ringwalk.arrays import Floats, Ints
from ringwalk.checkpoints import CheckpointFile
from ringwalk.files import atomic
from ringwalk.native.jit import kernel
from ringwalk.native.values import agree, repeated

FORMAT = 1
_MARK = b"ringwalk checkpoint\n"
_HEAD = struct.Struct(f"<{len(_MARK)}sIQQ")
_PAIR = np.dtype([("key", "<u8"), ("energy", "<f8")])
_PAUSE, _AFTER_FAILURE = 0.2, 5.0  # seconds between writes
_CONFIRMED = 4  # stored values that are computed again, besides the lowest


@kernel
def _hash_rows(words: Ints, keys: Ints) -> None:
    for row in range(len(words)):
        key = np.uint64(0x9E3779B97F4A7C15)
        for column in range(words.shape[1]):
            key = (key ^ words[row, column]) * np.uint64(0xBF58476D1CE4E5B9)
            key = (key ^ (key >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
            key ^= key >> np.uint64(29)
        keys[row] = key


def keys_of(points: Floats, compiled: bool) -> Ints:
    """The lowest bit marks the values of compiled code, which may yet prove wrong."""
    keys = np.empty(len(points), np.uint64)
    _hash_rows(np.ascontiguousarray(points).view(np.uint64), keys)
    return keys & ~np.uint64(1) | np.uint64(compiled)


class Checkpoint:
    """Use it in a `with` block. A file that exists is not written to before it is confirmed."""

    def __init__(self, file: CheckpointFile, seed: int | None, problem: dict[str, Any]) -> None:
        """`problem` describes the prior in plain values. Its `probes` may differ by rounding."""
        self._file, self._refusal = file, file.refusal
        self._pending: list[bytes] = []
        self._length, self._hash = 0, xxhash.xxh64()
        self._keys, self._energies = np.empty(0, np.uint64), np.empty(0)
        self._recalled: list[tuple[Floats, float]] = []
        self._same_kind_only = False
        self.trusted = False  # whether the stored values need no more confirming
        if file.is_new:
            self.seed = file.seed(seed, None)
            text = json.dumps({"seed": self.seed, **problem}).encode()
            self._pending.append(struct.pack("<Q", len(text)) + text)
        else:
            header = self._read()
            self.seed = file.seed(seed, header["seed"])
            self._match(header, problem)
        self._flush()

    def forget_compiled(self) -> None:
        """Once compiled code has proved wrong."""
        self._same_kind_only = True

    def _read(self) -> dict[str, Any]:
        try:
            content = self._file.path.read_bytes()
        except OSError as error:
            raise self._refusal(f"cannot be read ({error.strerror})") from None
        if len(content) < _HEAD.size or not content.startswith(_MARK):
            raise self._refusal("is damaged, or is not a checkpoint of ringwalk.infer")
        _, version, self._length, checksum = _HEAD.unpack_from(content)
        if version != FORMAT:
            raise self._refusal(
                f"has format {version}, and this ringwalk reads {FORMAT}: it is damaged, or you "
                "need to upgrade ringwalk"
            )
        body = memoryview(content)[_HEAD.size :][: self._length]
        self._hash = xxhash.xxh64(body)
        if len(body) != self._length or self._hash.intdigest() != checksum:
            raise self._refusal("is damaged: it is cut short, or does not match its checksum")
        first = 8 + struct.unpack_from("<Q", body)[0]
        pairs = np.frombuffer(body[first:], _PAIR)
        order = np.argsort(pairs["key"], kind="stable")
        self._keys, self._energies = pairs["key"][order], pairs["energy"][order]
        return json.loads(bytes(body[8:first]))

    def _match(self, header: dict[str, Any], problem: dict[str, Any]) -> None:
        old, new = (np.array(each["probes"], float) for each in (header, problem))
        same = all(header[key] == value for key, value in problem.items() if key != "probes")
        same &= old.shape == new.shape
        if not (
            same and np.all(np.abs(old - new) <= 1e-9 * np.ptp(new, axis=0) + 1e-14 * abs(new))
        ):
            raise self._refusal("belongs to another prior, or to other bounds, names or start")

    def recall(self, keys: Ints, arguments: Floats, energies: Floats) -> Ints:
        """Write the stored values to `energies`, and return the rows that have none."""
        if not len(self._keys):
            return np.arange(len(keys))
        known = np.zeros(len(keys), bool)
        for each in (keys ^ np.uint64(1), keys)[self._same_kind_only :]:
            places = np.minimum(np.searchsorted(self._keys, each), len(self._keys) - 1)
            found = self._keys[places] == each
            energies[found], known = self._energies[places[found]], known | found
        if known.any() and not self.trusted:
            rows = np.flatnonzero(known)
            for row in (rows[0], rows[energies[rows].argmin()]):
                self._recalled.append((arguments[row].copy(), energies[row]))
        return np.flatnonzero(~known)

    def confirm(self, evaluate: Callable[[Floats], Floats]) -> None:
        """Compute some of the values that were recalled again, and refuse if they differ."""
        if self.trusted or not self._recalled:
            return
        points, stored = map(np.array, zip(*self._recalled, strict=True))
        rows = np.linspace(0, len(stored) - 1, _CONFIRMED).astype(int)
        rows = np.unique([*rows, stored.argmin()])
        now = evaluate(points[rows])
        for row in np.flatnonzero(~agree(stored[rows], now))[:1]:
            if not repeated(now[row], evaluate(points[rows[[row]]])[0]):
                break  # a random function, of which the run warns
            raise self._refusal(
                f"belongs to another likelihood or other data: at {points[rows[row]].tolist()} it "
                f"has a log density of {-stored[rows[row]]:.10g}, and the function now gives "
                f"{-now[row]:.10g}"
            )
        self.trusted = True

    def add(self, keys: Ints, energies: Floats) -> None:
        pairs = np.empty(len(keys), _PAIR)
        pairs["key"], pairs["energy"] = keys, energies
        # A failure is not kept: its cause may pass, and Python must raise it.
        self._pending.append(pairs[energies > -math.inf].tobytes())
        if time.monotonic() - self._written > _PAUSE:
            self._flush()

    def _flush(self) -> None:
        content, checksum = b"".join(self._pending), self._hash.copy()
        checksum.update(content)
        head = _HEAD.pack(_MARK, FORMAT, self._length + len(content), checksum.intdigest())
        if content:
            with self._file.writing():
                self._write(head, content)
                self._pending, self._length, self._hash = [], self._length + len(content), checksum
        self._written = time.monotonic() + _AFTER_FAILURE * any(self._pending)

    def _write(self, head: bytes, content: bytes) -> None:
        if not self._length:
            with atomic(self._file.path) as partial, partial.open("wb") as new:
                new.write(head + content)
                new.flush()
                os.fsync(new.fileno())
            return
        with self._file.path.open("r+b") as file:
            file.seek(_HEAD.size + self._length)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
            file.seek(0)
            file.write(head)

    def __enter__(self) -> "Checkpoint":
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()
