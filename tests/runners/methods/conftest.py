"""A way to run a command, and to read the methods section that it writes."""

import shutil
from pathlib import Path

import pytest

from tests.runners.commands import PLAIN, ROOT


@pytest.fixture
def methods(foodweb):
    shutil.copytree(ROOT / "docs/examples", ".", dirs_exist_ok=True)

    def run(*words):
        done = foodweb("run", "replicates=1", *words, *PLAIN, "output=out", "-m")
        assert (done.code, done.err) == (0, "")
        return Path("out/methods.md").read_text(encoding="utf-8")

    return run
