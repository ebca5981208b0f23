"""The installed package, away from the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.small_models import SMALL

ROOT = Path(__file__).parents[1]
RUN_EACH = """
import json, sys
import runners.planning.catalogue, runners.run

assert runners.planning.catalogue.config_folder().is_relative_to(sys.argv[1])
for model, words in json.loads(sys.argv[2]).items():
    try:
        runners.run.main([f"model={model}", *words, "replicates=1", "tracking=none"])
    except SystemExit as stop:
        assert stop.code == 0, model
"""


def install(source, target):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", target, source], check=True
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("source", "models"),
    [
        (str(ROOT), {"webworld": ["treatment=parent", "model.duration=1"]}),
        pytest.param(str(ROOT), SMALL, marks=pytest.mark.slow),
        pytest.param(f"git+{ROOT.as_uri()}", SMALL, marks=pytest.mark.slow),
    ],
    ids=["wheel", "wheel, every model", "git, every model"],
)
def test_models_run_on_their_packaged_data(tmp_path, source, models):

    site = tmp_path / "site"
    install(source, site)
    assert {path.name for path in site.glob("[a-z]*") if "-" not in path.name} == {
        "bin",
        "foodweb_jax",
        "runners",
    }
    environment = os.environ | {"PYTHONPATH": str(site)}
    for command in (
        ["-c", RUN_EACH, site, json.dumps(models)],
        [site / "bin/foodweb", "run", "--help"],
    ):
        done = subprocess.run(
            [sys.executable, *command],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
    assert "keitt97_homogeneous" in done.stdout
    assert len(list(tmp_path.glob("outputs/*/report.html"))) == len(models)
