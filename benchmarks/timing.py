"""Timing on a noisy machine: rivals take turns in one process, and each keeps its best time."""

import contextlib
import ctypes
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil

ALL_CORES = sorted(os.sched_getaffinity(0))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_times(rivals: dict[str, Callable[[], object]], turns: int = 5) -> dict[str, float]:
    times = [{name: seconds(work) for name, work in rivals.items()} for _ in range(turns)]
    return {name: min(turn[name] for turn in times) for name in rivals}


@contextlib.contextmanager
def cores(count: int) -> Iterator[None]:
    """Hold every thread of this process, XLA's included, to `count` cores."""

    def pin(allowed: list[int]) -> None:
        for thread in psutil.Process().threads():
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(thread.id, allowed)

    pin(ALL_CORES[-count:])
    try:
        yield
    finally:
        pin(ALL_CORES)


def on_cores(count: int, work: Callable[[], object]) -> Callable[[], None]:
    def pinned() -> None:
        with cores(count):
            work()

    return pinned


def compile_c(name: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library, source = f"{folder}/{name}.so", Path(__file__).with_name(f"{name}.c")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
        return ctypes.CDLL(library)


def pointer(array: np.ndarray) -> ctypes.c_void_p:
    return array.ctypes.data_as(ctypes.c_void_p)


def plain_environment() -> dict[str, str]:
    """Without the user's own MLflow store or compiled code."""
    theirs = ("MLFLOW_", "JAX_COMPILATION_CACHE", "PYTHONDONTWRITEBYTECODE")
    return {name: value for name, value in os.environ.items() if not name.startswith(theirs)}


def measure_process(*arguments: str, folder: str | None = None) -> tuple[float, float]:
    """The seconds and the peak megabytes of a new Python process."""
    start = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, *arguments], cwd=folder, env=plain_environment(), stdout=subprocess.DEVNULL
    )
    peak = 0.0
    while process.poll() is None:
        # The kernel's high-water mark. getrusage would count the parent's memory too.
        with contextlib.suppress(OSError, IndexError):
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = int(status.split("VmHWM:")[1].split()[0]) / 1000
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with the code {process.returncode}")
    return time.perf_counter() - start, peak


def show(what: str, figure: str, target: str = "") -> None:
    print(f"{what:58}{figure:>14}  {f'(target: {target})' if target else ''}", flush=True)
