"""The short cuts for small jobs give the files that the general ways do."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from foodweb_jax import FBM, Keitt97
from runners.storage import job_files
from tests.runners.commands import PLAIN, TINY


def contents(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return repr(vars(file)), {
            name: (
                v.dimensions,
                v.dtype,
                repr(vars(v)),
                v.filters(),
                v.chunking(),
                np.asarray(v[...]).tobytes() if v.dtype != str else v[...].tolist(),
            )
            for name, v in file.variables.items()
        }


def test_a_plain_file_is_the_one_that_xarray_writes(monkeypatch):
    result = Keitt97(species=12, iterations=15).run(
        landscape=FBM(height=9, width=14), replicates=40
    )
    result.attrs["job_id"] = "a"
    assert job_files._is_plain(result)
    assert not job_files._is_plain(result.assign_coords(species=list("abcdefghijkl")))
    job_files.write_job(result, Path("plain.nc"))
    monkeypatch.setattr(job_files, "_is_plain", lambda result: False)
    job_files.write_job(result, Path("general.nc"))
    assert contents("plain.nc") == contents("general.nc")


@pytest.mark.long
def test_tiny_jobs_are_merged_without_opening_their_files(foodweb, monkeypatch):
    words = [*TINY, "model.species=10,12", "replicates=2", "-m", *PLAIN]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            netCDF4,
            "Dataset",
            lambda *a, open=netCDF4.Dataset, **k: open(*a, **k) if "memory" not in k else 1 / 0,
        )
        assert foodweb("run", *words, "output=held").code == 0
    monkeypatch.setattr("runners.storage.merge._is_small", lambda variable: False)
    for room in (0, 500):
        monkeypatch.setattr("runners.storage.outline._HELD_BYTES", room)
        assert foodweb("run", *words, f"output={room}").code == 0
        assert contents("held/results.nc") == contents(f"{room}/results.nc")
        assert Path("held/species.csv").read_text() == Path(f"{room}/species.csv").read_text()
