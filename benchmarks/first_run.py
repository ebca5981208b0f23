"""From a clone to the first figure: `make run`, in the last commit and in the first release.

It downloads every package twice, so it runs only by name: python -m benchmarks.first_run
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.release import RELEASE, unpack
from benchmarks.timing import seconds, show


def first_run(commit: str) -> float:
    with tempfile.TemporaryDirectory() as name:
        clone = unpack(commit, Path(name, "clone"))
        empty = dict.fromkeys(("XDG_CACHE_HOME", "PIP_CACHE_DIR", "UV_CACHE_DIR"), f"{name}/cache")
        command = ["make", "run", f"PYTHON={sys.executable}"]
        options = {"cwd": clone, "env": os.environ | empty, "stdout": subprocess.DEVNULL}
        time = seconds(lambda: subprocess.run(command, check=True, **options))
        if not list(clone.glob("outputs/*/figures/*.png")):
            raise AssertionError(f"{commit} drew no figure")
        return time


if __name__ == "__main__":
    ours, theirs = first_run("HEAD"), first_run(RELEASE)
    show("make run: ours / the release", f"{ours / theirs:.2f} ({ours:.0f} s, {theirs:.0f} s)")
