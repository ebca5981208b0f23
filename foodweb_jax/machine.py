"""The cores and the memory that this process may use."""

import contextlib
import contextvars
import ctypes
import functools
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from foodweb_jax.parameters import Count, ParameterError, checked

_CGROUPS = Path("/sys/fs/cgroup")
# The rest is left to Python, the libraries and the operating system.
_USABLE_SHARE = 0.75
_NOTED: contextvars.ContextVar[list[float]] = contextvars.ContextVar("needs")


class Need(NamedTuple):
    """Memory that a run needs, and the setting that it grows with."""

    key: str
    value: object
    size: float


def usable_cores() -> int:
    """The cores of this process's affinity, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [math.ceil(quota / period) for quota, period in _cgroup_limits("cpu.max")]
    return min([cores or 1, *quotas])


def usable_memory() -> float:
    """The bytes that a run may plan on, within a container's or a Slurm job's limit."""
    limits = [*_cgroup_limits("memory.max"), *_cgroup_limits("memory/memory.limit_in_bytes")]
    return _USABLE_SHARE * min([_installed_memory(), *(limit[0] for limit in limits)])


def release_memory() -> None:
    """Hand freed memory back to the system, where the C library is glibc, which keeps it."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def results_need(replicates: int, each: float) -> Need:
    """All the replicates' results, which are held together until they are written."""
    return Need("replicates", replicates, checked("replicates", replicates, Count) * each)


@contextlib.contextmanager
def noting_needs() -> Iterator[list[float]]:
    """Collect the bytes that each call of `require_memory` asks for."""
    noted = _NOTED.set(totals := [0.0])
    try:
        yield totals
    finally:
        _NOTED.reset(noted)


def require_memory(*needs: Need, advice: str = "reduce it") -> None:
    """Refuse a run whose needs do not fit together, naming the setting behind the largest."""
    total, usable = sum(need.size for need in needs), usable_memory()
    _NOTED.get([]).append(total)
    if total > usable:
        key, value, _ = max(needs, key=lambda need: need.size)
        raise ParameterError(
            key,
            value,
            f"the job needs about {total / 1e9:,.1f} GB of memory and this machine can spare "
            f"{usable / 1e9:,.1f} GB; {advice}",
        )


@functools.cache
def _installed_memory() -> int:
    return psutil.virtual_memory().total


def _cgroup_limits(name: str) -> list[list[int]]:
    """Each job asks several times, so they are read at most once a second."""
    return _read_limits(_CGROUPS, name, int(time.monotonic()))


@functools.lru_cache(8)
def _read_limits(root: Path, name: str, second: int) -> list[list[int]]:
    """The numbers in the file `name` of this process's control group and of those above it."""
    own = Path()
    with contextlib.suppress(OSError):
        own = Path(Path("/proc/self/cgroup").read_text().rsplit(":", 1)[-1].strip().lstrip("/"))
    found = []
    for group in (own, *own.parents):
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max" for no limit
            found.append([int(word) for word in (root / group / name).read_text().split()])
    return found
