"""What is kept between commands, to save time. A fault in it costs only that time."""

import contextlib
import functools
import hashlib
import os
import platform
import re
import sys
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_MOST_BYTES = 500e6
# A Zstandard frame starts with these four bytes, and then a byte of flags (RFC 8878).
_ZSTANDARD_MAGIC, _HAS_CHECKSUM = b"\x28\xb5\x2f\xfd", 0b100
_FAULT = re.compile(r"Error (reading|writing) persistent compilation cache entry for '([\w.<>-]+)'")


def cache_folder(name: str) -> Path | None:
    """A private folder, since compiled code is run. None if there can be none."""
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "foodweb-jax")
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = home.stat()
        if hasattr(os, "getuid") and (found.st_uid != os.getuid() or found.st_mode & 0o022):
            return None
        (home / name).mkdir(exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return home / name


@contextlib.contextmanager
def keeping_compiled_code() -> Iterator[None]:
    """Unless JAX's own settings turn its cache off, or name a folder."""
    folder = _folder_for_compiled_code()
    try:
        yield
    finally:
        for path in _without_checksum(folder) if folder else ():
            _add_checksum(path)


@functools.cache
def _folder_for_compiled_code() -> Path | None:
    import jax

    settings = jax.config.values
    if not settings["jax_enable_compilation_cache"] or settings["jax_compilation_cache_dir"]:
        return None
    if not (folder := cache_folder(f"compiled-{jax.__version__}-{_processor()}")):
        return None
    with contextlib.suppress(OSError):
        _prune(folder.parent)
    for path in _without_checksum(folder):  # as a killed command leaves them
        with contextlib.suppress(OSError):
            path.unlink()
    jax.config.update("jax_compilation_cache_dir", str(folder))
    # On a GPU, XLA would keep files of its own there, whose faults JAX does not catch.
    jax.config.update("jax_persistent_cache_enable_xla_caches", "none")
    if "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS" not in os.environ:
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)
    show = warnings.showwarning

    def mend_or_show(message: Any, *rest: Any, **more: Any) -> None:
        """JAX warns of a damaged entry each time, and never replaces it."""
        if not (fault := _FAULT.match(str(message))):
            show(message, *rest, **more)
        elif fault[1] == "reading":
            with contextlib.suppress(OSError):
                for path in folder.glob(f"{fault[2]}*"):
                    path.unlink()

    warnings.filterwarnings("always", _FAULT.pattern)
    warnings.showwarning = mend_or_show
    return folder


def _without_checksum(folder: Path) -> Iterator[Path]:
    """Where `zstandard` is installed, JAX compresses with it, and asks for no checksum.

    Damage to such an entry would go unnoticed, and its code would be run.
    """
    for path in folder.glob("[!.]*") if sys.modules.get("zstandard") else ():
        try:
            with path.open("rb") as file:
                start = file.read(5)
        except OSError:
            continue
        if start[:-1] == _ZSTANDARD_MAGIC and not start[-1] & _HAS_CHECKSUM:
            yield path


def _add_checksum(path: Path) -> None:
    """JAX's reader checks one if it is there."""
    import zstandard

    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with contextlib.suppress(OSError, zstandard.ZstdError):
        try:
            code = zstandard.decompress(path.read_bytes())
            partial.write_bytes(zstandard.ZstdCompressor(write_checksum=True).compress(code))
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _processor() -> str:
    """Code for one processor may not run on another that shares the home folder."""
    described = platform.processor() if platform.system() != "Linux" else ""
    with contextlib.suppress(OSError):
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
        described = str(re.findall(r"(?m)^(?:model name|flags|Features|CPU part)\s*:.*", first))
    return hashlib.sha256((platform.machine() + described).encode()).hexdigest()[:8]


def _prune(home: Path) -> None:
    """Remove the oldest compiled code that is over the limit."""
    total = 0
    files = [(path.stat(), path) for path in home.glob("compiled-*/*") if path.is_file()]
    for found, path in sorted(files, key=lambda pair: -pair[0].st_mtime):
        total += found.st_size
        if total > _MOST_BYTES:
            path.unlink()
