"""What is kept between commands, to save time. A fault in it costs only that time."""

import contextlib
import hashlib
import os
import platform
import re
import warnings
from pathlib import Path
from typing import Any

_MOST_BYTES = 500e6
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


def keep_compiled_code() -> None:
    """Unless JAX's own settings turn its cache off, or name a folder."""
    import jax

    settings = jax.config.values
    if not settings["jax_enable_compilation_cache"] or settings["jax_compilation_cache_dir"]:
        return
    if not (folder := cache_folder(f"compiled-{jax.__version__}-{_processor()}")):
        return
    with contextlib.suppress(OSError):
        _prune(folder.parent)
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
