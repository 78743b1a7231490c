"""Random streams that are chosen by name, so that adding one changes no other."""

import hashlib
import json

import numpy as np

from ringwalk.arrays import whole_number


def chosen_seed(given: object) -> int:
    """The caller's seed, checked, or a fresh one for None."""
    return whole_number(np.random.SeedSequence().entropy if given is None else given, "seed", 0)


def generator(seed: int, *names: str | int) -> np.random.Generator:
    """The stream called `names` under `seed`."""
    digest = hashlib.sha256(json.dumps(names).encode()).digest()
    key = np.frombuffer(digest[:16], "<u4").tolist()
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
