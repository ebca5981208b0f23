"""The lowest versions that pyproject.toml allows, in a fresh environment."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.readers.test_maps import FAULTS, geotiff
from tests.small_models import REGIONS, SMALL
from tools.install import PIP, uv_settings

ROOT = Path(__file__).parents[1]
# A part of a report that fails is only a warning, so there may be none of those either.
RUN_EACH = """
import contextlib, io, json, sys
import runners.cli

for words in json.loads(sys.argv[1]):
    sys.argv[1:], code = words, 0
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            runners.cli.main()
        except SystemExit as stop:
            code = stop.code
    ours = [line for line in said.getvalue().splitlines() if line.startswith(("Warning", "Error"))]
    assert not (code or ours), (words, code, ours)
"""
POND = "web=file web.path=pond.csv web.traits=pond_traits.csv"
COMMANDS = [
    "describe web pond.csv traits=pond_traits.csv --picture web.png --export web.graphml",
    "describe web web.graphml",
    "describe web side_note.xlsx",
    "describe map map.tif --picture map.png",
    "describe map rotated_pole.nc",
    f"run model=metacommunity {POND} landscape=file landscape.path=map.tif model.iterations=10 "
    "model.record_maps=true model.frame_every=5 perturbation=habitat_loss perturbation.zones=3 "
    "perturbation.zone=1,2 replicates=2 output=zones -m",
    "export zones zone_value --geotiff worth.tif",
    "export zones occupancy",
    f"run model=bioenergetic {POND} model.duration=20 perturbation=removal "
    "perturbation.species=perch replicates=2 output=pond",
    "report pond groups=vertebrate figure_format=pdf",
    f"run model=bioenergetic {POND} model.duration=20 model.outcome=false landscape=sites "
    "landscape.path=sites.csv treatment.distance=500 treatment.unit=m replicates=2",
    "run model=may72 model.species=10 design=sobol design.points=8 "
    "model.connectance=interval(0.1,0.9) replicates=4 hydra/launcher=joblib "
    "hydra.launcher.n_jobs=2 -m",
    "run experiment=keitt95_percolation landscape.height=30 landscape.width=30 replicates=3",
]


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info >= (3, 12), reason="they have wheels for the lowest Python")
def test_the_commands_and_every_model_run_on_the_lowest_versions(tmp_path):
    listed = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True).stdout
    if (settings := uv_settings(listed)) is None:
        pytest.skip("uv cannot follow pip's configuration here")
    environment = settings | os.environ | {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""}

    def succeed(*words):
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-4000:]
        return done.stdout

    uv, python = [sys.executable, "-m", "uv"], tmp_path / "lowest/bin/python"
    succeed(*uv, "venv", "--python", sys.executable, "lowest")
    # Given by its file, the project's dependencies count as direct ones.
    lowest = ["--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml"]
    succeed(*uv, "pip", "install", "--python", python, *lowest)
    succeed(*uv, "pip", "install", "--python", python, "--no-deps", ROOT)
    scipy = succeed(python, "-c", "import scipy; print(scipy.__version__)").strip()
    assert f'"scipy>={scipy.removesuffix(".0")}"' in (ROOT / "pyproject.toml").read_text()

    samples = [FAULTS / "side_note.xlsx", FAULTS / "rotated_pole.nc"]
    for path in (*(ROOT / "docs/examples").glob("*.csv"), *samples):
        shutil.copy(path, tmp_path)
    geotiff(tmp_path / "map.tif")
    models = [*SMALL.items(), *((name.split()[0], words) for name, (words, _) in REGIONS.items())]
    commands = [command.split() for command in COMMANDS]
    commands += [["run", f"model={name}", *words, "replicates=2"] for name, words in models]
    succeed(python, "-c", RUN_EACH, json.dumps(commands))
    (job,) = tmp_path.glob("pond/jobs/*.nc")
    assert "Identical" in succeed(python, "-m", "runners.replay", job)
    shutil.rmtree(tmp_path / "lowest")  # pytest would keep its gigabyte
