"""Each replicate's key, from the seed, the replicate's number and the system's parameters."""

import hashlib
import json
from typing import Any

import jax
import numpy as np

from foodweb_jax.parameters import Count, Role, Seed, checked, identity


class PairedSeed(int):
    """A seed under `paired=true`, for a model that is no `Model` and is given nothing else."""


def replicate_keys(seed: int, replicates: int, *system: Any, first: int = 0) -> np.ndarray:
    """A random key for each of `replicates`: an array of shape (replicates, 2), of uint32.

    The `seed` and the dataclasses that define the `system` choose an endless stream of keys. These
    are its keys from the number `first` on, so a replicate's key is the same alone or among many.
    """
    system = () if isinstance(seed, PairedSeed) else system
    seed, replicates = checked("seed", seed, Seed), checked("replicates", replicates, Count)
    parts = [identity(part, without=(Role.OBSERVATION, Role.EXECUTION)) for part in system]
    stream = np.random.PCG64(_digest(json.dumps([seed, parts], sort_keys=True, default=repr)))
    words = stream.advance(first).random_raw(replicates)
    return np.stack([words >> 32, words & 0xFFFFFFFF], axis=-1).astype(np.uint32)


def generator(key: np.ndarray, purpose: str) -> np.random.Generator:
    """A NumPy generator for the replicate with this `key`, and one `purpose`, such as "web".

    What is drawn once for a replicate is drawn on the host, so it is the same on every device.
    """
    return np.random.Generator(np.random.PCG64([*key.tolist(), _digest(purpose)]))


def jax_key(key: jax.Array) -> jax.Array:
    """A replicate's `key` for `jax.random`, whatever generator the user has made JAX's default."""
    return jax.random.wrap_key_data(key, impl="threefry2x32")


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")
