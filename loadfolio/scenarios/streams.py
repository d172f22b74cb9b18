"""Random streams that depend on the seed and a name alone, never on the order of work."""

import hashlib

import numpy as np


def stream(seed: int, *names: str) -> np.random.Generator:
    """The generator for one purpose, such as `stream(seed, "level", meter_id)`."""
    key = hashlib.sha256("\0".join((str(seed), *names)).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(key[:16], "little")))
