"""What users stored with a release opens, whole, in every later one.

The folders in `format1/` were written by the first release. Never write them again.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from runners.planning.job import Job
from runners.storage.job_files import read_job
from tests.runners.commands import PLAIN, ROOT, call

STORED = sorted(Path(__file__).with_name("format1").iterdir())
every_folder = pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
pytestmark = pytest.mark.xdist_group("all models")  # whose compiled code these reuse


@pytest.fixture(autouse=True)
def _in_a_project(stored, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(stored, tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@every_folder
def test_it_reports_the_same_results(stored, capsys):
    for name in ("results.nc", "summary.csv"):
        Path("out", name).unlink(missing_ok=True)
    done = call(capsys, "report", "out")
    assert (done.code, done.err) == (0, "")
    merged = xr.load_dataset("out/results.nc")
    if (stored / "results.nc").exists():
        xr.testing.assert_identical(merged, xr.load_dataset(stored / "results.nc"))
        assert Path("out/summary.csv").read_text() == (stored / "summary.csv").read_text()
        old, new = (json.loads(Path(f, "findings.json").read_text()) for f in (stored, "out"))
        assert old.keys() <= new.keys()
        assert old["analysis"] == new["analysis"]
    else:
        xr.testing.assert_equal(merged.drop_vars("job"), read_job(*stored.glob("jobs/*")))


@every_folder
def test_its_command_finds_its_jobs_done(stored, capsys):
    manifest = json.loads((stored / "manifest.json").read_text())
    done = call(capsys, "run", "-cd", "conf", *manifest["command"], *PLAIN, "output=out", "-m")
    count = len(manifest["jobs"])
    assert done.code == 0
    assert f"{count} of {count} jobs were already done" in done.out


def with_ties_in_order(result):
    """Rounding decides the ranks of eigenvalues whose real parts are equal."""
    if "spectrum_real" in result:
        order = np.lexsort((result.spectrum_imaginary, result.spectrum_real.round(9)))
        for name in ("spectrum_real", "spectrum_imaginary"):
            result[name].values = np.take_along_axis(result[name].values, order, axis=-1)
    return result


@every_folder
def test_its_jobs_come_out_the_same(stored):
    """To rounding, since another processor's floats may differ in their last digits."""
    for path in stored.glob("jobs/*.nc"):
        old = read_job(path)
        config = json.loads(old.attrs["config"])
        for section in (config.get(group, {}) for group in ("web", "landscape")):
            if "path" in section:
                section["path"] = Path(section["path"]).name
        job = Job.from_config(config)
        assert job.id == path.stem
        new = job.run(1, None)[list(old.data_vars)]
        xr.testing.assert_allclose(*map(with_ties_in_order, (new, old)), rtol=1e-6, atol=1e-9)
