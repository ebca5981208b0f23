"""What is asked of Slurm, and of submitit's local stand-in for it, beyond submitting."""

import contextlib
import getpass
import os
import re
import subprocess
from collections.abc import Collection

import psutil

from foodweb_jax.engine.machine import usable_cores

_USUAL_ARRAY = 1000


class Slurm:
    def most_tasks(self) -> int:
        """The largest array that the cluster takes."""
        config = _ask("scontrol", "show", "config") or ""
        limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config)
        return max(1, min(map(int, limits), default=_USUAL_ARRAY))

    def live(self, tasks: Collection[str]) -> set[str] | None:
        """Those that are queued or running, or None if the cluster does not answer."""
        listing = _ask(
            "squeue", "--all", "--noheader", "--array", "--format=%i", "-u", getpass.getuser()
        )
        return None if listing is None else set(listing.split()).intersection(tasks)

    def cancel(self, tasks: Collection[str]) -> None:
        _ask("scancel", *tasks)


class Local:
    """A task's ID is that of its process."""

    def most_tasks(self) -> int:
        return usable_cores()

    def live(self, tasks: Collection[str]) -> set[str] | None:
        found = set()
        for task in tasks:
            with contextlib.suppress(psutil.Error, ValueError):
                if "submitit.local" in " ".join(psutil.Process(int(task)).cmdline()):
                    found.add(task)
        return found

    def cancel(self, tasks: Collection[str]) -> None:
        for task in self.live(tasks) or ():
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(int(task))
                for member in (*process.children(recursive=True), process):
                    member.kill()


SCHEDULERS: dict[str, Slurm | Local] = {"slurm": Slurm(), "local": Local()}


def _ask(*command: str) -> str | None:
    # The user's own filters would hide live tasks.
    plain = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        return subprocess.run(
            command, env=plain, capture_output=True, text=True, check=True, timeout=120
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
