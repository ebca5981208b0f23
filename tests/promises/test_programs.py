"""A program written against a release keeps working. Each release's JSON file is from itself."""

import importlib
import json
import tomllib
from pathlib import Path

import pytest
import yaml

import foodweb_jax
from runners import cli
from tests.promises import script, script_98ab531, script_e64f949
from tests.runners.commands import ROOT, call

SCRIPTS = {
    "released.json": script,
    "released_e64f949.json": script_e64f949,
    "released_98ab531.json": script_98ab531,
}
RELEASED = {name: json.loads(Path(__file__).with_name(name).read_text()) for name in SCRIPTS}


# The later scripts have a solver in them, whose steps may differ on another processor.
@pytest.mark.long
@pytest.mark.parametrize(
    ("release", "rounding"), list(zip(SCRIPTS, (1e-12, 1e-7, 1e-7), strict=True))
)
def test_a_script_gets_the_same_numbers(release, rounding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = SCRIPTS[release].numbers()
    for name, values in RELEASED[release]["numbers"].items():
        assert found[name] == pytest.approx(values, rel=rounding), name


@pytest.mark.parametrize("release", SCRIPTS)
def test_public_names_stay(release):
    for package, names in RELEASED[release]["names"].items():
        module = importlib.import_module(package)
        assert set(names) <= set(module.__all__) <= set(dir(module))


@pytest.mark.parametrize(
    "name", ["run", "report", "describe", "export", "replay", "reproduction", "ui"]
)
def test_commands_stay(name, capsys):
    done = call(capsys, name, "--help")
    assert (done.code, done.out.split()[:3]) == (0, ["usage:", "foodweb", name])


def test_the_version_is_the_same_everywhere(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["foodweb", "--version"])
    cli.main()
    found = {
        capsys.readouterr().out.split()[-1],
        foodweb_jax.__version__,
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"],
        yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"],
    }
    assert found == {"0.3.0"}
