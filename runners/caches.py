"""What is kept between commands, to save time. A fault in it costs only that time."""

import contextlib
import functools
import hashlib
import os
import platform
import re
import sys
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

# All of it is checked when a command starts, which takes about a millisecond for each megabyte.
_MOST_BYTES = 100e6
_FAULT = r"Error (reading|writing) persistent compilation cache entry"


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
        if folder:
            _note_checksums(folder)


@functools.cache
def _folder_for_compiled_code() -> Path | None:
    import jax

    settings = jax.config.values
    if not settings["jax_enable_compilation_cache"] or settings["jax_compilation_cache_dir"]:
        return None
    folder = cache_folder(f"compiled-{jax.__version__}-{_processor()}")
    if folder is None:
        return None
    with contextlib.suppress(OSError):
        _prune(folder.parent)
    _remove_damaged(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    # On a GPU, XLA would keep files of its own there, whose faults JAX does not catch.
    jax.config.update("jax_persistent_cache_enable_xla_caches", "none")
    if "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS" not in os.environ:
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)
    warnings.filterwarnings("ignore", _FAULT)
    return folder


def _remove_damaged(folder: Path) -> None:
    """JAX never replaces a damaged entry, and under `zstandard` it may even run one.

    So each has its checksum in the name of an empty file. One that has none goes too.
    """
    sound = set()
    for path in folder.glob("*-cache"):
        with contextlib.suppress(OSError):
            mark = _mark(path, path.read_bytes())
            if mark.exists():
                sound.add(mark)
            else:
                path.unlink()
    for mark in set(folder.glob("*.crc")) - sound:
        with contextlib.suppress(OSError):
            mark.unlink()


def _note_checksums(folder: Path) -> None:
    """For the new entries, unless they were cut short, as by a full disk."""
    marked = {mark.name.rsplit(".", 2)[0] for mark in folder.glob("*.crc")}
    unpack = sys.modules.get("zstandard") or zlib  # as JAX chooses
    for path in folder.glob("*-cache"):
        if path.name not in marked:
            with contextlib.suppress(Exception):  # each library has its own errors
                content = path.read_bytes()
                unpack.decompress(content)
                _mark(path, content).touch()


def _mark(entry: Path, content: bytes) -> Path:
    return entry.with_name(f"{entry.name}.{zlib.crc32(content):08x}.crc")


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
