"""Each replicate's key, from the seed, the replicate's number and the system's parameters."""

import hashlib
import json
from typing import Any

import jax
import numpy as np

from foodweb_jax.parameters import Count, Role, Seed, checked, identity


class JobSeed(int):
    """A seed whose replicates start at the number `first`, to add to those that are done.

    If it is `paired`, the keys do not depend on the system.
    """

    first: int
    paired: bool

    def __new__(cls, seed: int, first: int = 0, paired: bool = False) -> "JobSeed":
        self = super().__new__(cls, seed)
        self.first, self.paired = first, paired
        return self


def replicate_keys(seed: int, replicates: int, *system: Any) -> np.ndarray:
    """Keys of shape (replicates, 2), uint32, for the system that these dataclasses define.

    They are the start of one endless stream, so a replicate's key is the same alone or among many.
    """
    first, system = getattr(seed, "first", 0), () if getattr(seed, "paired", False) else system
    seed, replicates = checked("seed", seed, Seed), checked("replicates", replicates, Count)
    parts = [identity(part, without=(Role.OBSERVATION, Role.EXECUTION)) for part in system]
    stream = np.random.PCG64(_digest(json.dumps([seed, parts], sort_keys=True, default=repr)))
    words = stream.advance(first).random_raw(replicates)
    return np.stack([words >> 32, words & 0xFFFFFFFF], axis=-1).astype(np.uint32)


def generator(key: np.ndarray, purpose: str) -> np.random.Generator:
    """A replicate's own NumPy generator for one purpose, such as "landscape" or "web".

    What is drawn once for a replicate is drawn on the host, so it is the same on every device.
    """
    return np.random.Generator(np.random.PCG64([*key.tolist(), _digest(purpose)]))


def jax_key(key: jax.Array) -> jax.Array:
    """A replicate's key for `jax.random`, whatever generator the user has made JAX's default."""
    return jax.random.wrap_key_data(key, impl="threefry2x32")


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")
