"""The cores, the devices and the memory that this process may use."""

import contextlib
import ctypes
import functools
import math
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
import psutil

from foodweb_jax.parameters import Count, ParameterError, checked

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The rest is left to Python, the libraries and the operating system.
_USABLE_SHARE = 0.75
# The addresses that the libraries and their threads reserve. They count against `ulimit -v`.
_RESERVED = 3e9


class Need(NamedTuple):
    """Memory that a run needs: `size` bytes, which grow with the setting `key`, now at `value`."""

    key: str
    value: object
    size: float


class _Limits(NamedTuple):
    cores: list[int]
    memory: list[int]


def usable_cores() -> int:
    """The cores of this process's affinity, within a container's or a Slurm job's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_control_group_limits().cores])


def cpu_devices(workers: int | None) -> list[Any]:
    """JAX's device for each thread that may compute on the CPU. There is mostly only one."""
    devices = jax.local_devices(backend="cpu")
    threads = min(workers or max(usable_cores(), len(devices)), 1024)
    return [devices[n % len(devices)] for n in range(threads)]


def on_accelerator() -> bool:
    return jax.default_backend() != "cpu"


def usable_memory() -> float:
    """The bytes that a run may plan on, within a container's, Slurm's or `ulimit`'s limit."""
    limits = [_installed_memory(), *_control_group_limits().memory, *_left_by_ulimit()]
    return _USABLE_SHARE * min(limits)


def release_memory() -> None:
    """Hand freed memory back to the system, where the C library is glibc, which keeps it."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def results_need(replicates: int, each: float) -> Need:
    """All the replicates' results, which are held together until they are written."""
    return Need("replicates", replicates, checked("replicates", replicates, Count) * each)


def require_memory(*needs: Need, advice: str = "reduce it") -> None:
    """Refuse a run whose needs do not fit together, naming the setting behind the largest."""
    total, usable = sum(need.size for need in needs), usable_memory()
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


def _left_by_ulimit() -> list[float]:
    """What `ulimit -v` and `-d` leave to a run. A small one is let through under any limit."""
    if sys.platform == "win32":
        return []
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return [max(n - _RESERVED, n / 10) for n in limits if n != resource.RLIM_INFINITY]


def _control_group_limits() -> _Limits:
    """Each job asks several times, so they are read at most once a second."""
    return _read_limits(_MEMBERSHIP, _CGROUPS, int(time.monotonic()))


@functools.lru_cache(1)
def _read_limits(membership: Path, root: Path, second: int) -> _Limits:
    """Those of this process's control groups and of all above them, under cgroup v1 or v2."""
    limits = _Limits([], [])
    for group in _control_groups(membership, root):
        limits.memory.extend(_numbers(group / "memory.max"))
        limits.memory.extend(_numbers(group / "memory.limit_in_bytes"))
        under_v1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        quota = _numbers(group / "cpu.max") or under_v1
        if len(quota) == 2 and quota[0] > 0:  # under v1, −1 is no limit
            limits.cores.append(math.ceil(quota[0] / quota[1]))
    return limits


def _control_groups(membership: Path, root: Path) -> Iterator[Path]:
    """Each line of `membership` has a number, some controllers, and the path of a group.

    Under v2 there is one line, with no controller. Under v1 each has a folder of its own.
    """
    with contextlib.suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            names = set(controllers.split(",")) & {"", "cpu", "memory"}
            own = Path(path.lstrip("/"))
            for folder in names | {controllers} if names else ():
                yield from (root / folder / group for group in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # no such file, or "max" for no limit
        return []
