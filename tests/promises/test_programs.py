"""A program written against a release keeps working. `released.json` is from the first."""

import importlib
import json
from pathlib import Path

import pytest

from tests.promises import script
from tests.runners.commands import call

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def test_a_script_gets_the_same_numbers():
    found = script.numbers()
    for name, values in RELEASED["numbers"].items():
        assert found[name] == pytest.approx(values, rel=1e-12), name


@pytest.mark.parametrize("package", RELEASED["names"])
def test_public_names_stay(package):
    module = importlib.import_module(package)
    assert set(RELEASED["names"][package]) <= set(module.__all__) <= set(dir(module))


@pytest.mark.parametrize("name", ["run", "report", "describe", "replay", "reproduction", "ui"])
def test_commands_stay(name, capsys):
    done = call(capsys, name, "--help")
    assert (done.code, done.out.split()[:3]) == (0, ["usage:", "foodweb", name])
