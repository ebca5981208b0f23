"""The manual's commands and snippets work, at a small size, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.runners.commands import call
from tests.small_models import SMALL

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
pytestmark = pytest.mark.xdist_group("all models")  # whose compiled code these reuse


def shrunk(words):
    """The command's words, with a small size for whatever it leaves open."""
    given = dict(word.split("=", 1) for word in words if "=" in word)
    sizes = SMALL | {"ricker": ["model.years=20"], "ratio_dependent": []}
    small = sizes.get(given.get("model", "keitt97"), ["model.iterations=5"])
    if "," in given.get("model", ""):
        small = []
    if "web.path" in given or "model.duration" in given:
        small = [word for word in small if word.startswith("model.iterations")]
    small = [word for word in small if word.partition("=")[0] not in given]
    quick = ["replicates=3", "workers=1", "tracking=none", "figures=false", "hydra/launcher=basic"]
    return [*small, *words, *quick]


@pytest.mark.long
@every_page
def test_its_commands_and_snippets_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for language, code in re.findall(
        r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL
    ):
        if language == "python":
            exec(code, {})
            continue
        for line in re.findall(r"^(?:foodweb |python -m runners\.)(.*)", code, re.MULTILINE):
            command, *words = shlex.split(line, comments=True)
            if any(word.startswith("experiment=") for word in words):  # each has its own test
                # The pages of claims were written by their commands.
                assert (
                    page.parent.name == "reproduction"
                    or call(capsys, command, *words, "--plan").code == 0
                )
            else:
                done = call(capsys, command, *(shrunk(words) if command == "run" else words))
                assert (done.code, done.err) == (0, ""), line


@every_page
def test_its_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
