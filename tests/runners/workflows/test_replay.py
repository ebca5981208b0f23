"""Provenance, and running a job again from its file."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

from runners.storage.job_files import read_job, write_job
from tests.runners.commands import PLAIN, TINY


@pytest.fixture
def job_file(foodweb):
    foodweb("run", *TINY, "landscape=fbm", "replicates=2", *PLAIN, "output=out")
    return next(Path("out/jobs").iterdir())


def test_a_job_replays_from_its_file_alone(foodweb, job_file):
    attrs = read_job(job_file).attrs
    assert attrs["format_version"] == 1
    assert {"foodweb-jax", "jax", "numpy"} < json.loads(attrs["versions"]).keys()
    assert attrs["device"].startswith("cpu")
    assert "Keitt" in attrs["references"]
    done = foodweb("replay", shutil.copy(job_file, "elsewhere.nc"))
    assert (done.code, done.out[:9]) == (0, "Identical")


def test_replay_names_what_differs(foodweb, job_file):
    result = read_job(job_file)
    result.lattice[0, 0, 0] += 1
    write_job(result, job_file)
    assert foodweb("replay", job_file)[:2] == (1, "Different: lattice.\n")


def test_a_file_from_a_later_release_is_not_taken_for_damaged(foodweb, job_file):
    xr.load_dataset(job_file).assign_attrs(format_version=2).to_netcdf("later.nc")
    assert "from a later release" in foodweb("replay", "later.nc").err
