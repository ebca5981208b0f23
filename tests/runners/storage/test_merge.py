"""Jobs of any shapes, orders and types are merged by their labels."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from runners.storage.folder import Folder
from runners.storage.job_files import write_job
from runners.storage.manifest import Manifest
from runners.storage.merge import write_merged
from runners.storage.results import Results
from tests.runners.commands import PLAIN

LABELS = {"names": ["alga", "snail", "a much longer name", "Æ"], "numbers": [1, 2, 3, 10]}
TYPES = ["int8", "uint8", "int32", "int64", "float32", "float64", "bool", "str"]


@st.composite
def sweeps(draw):
    """Often all the jobs have the same species, in orders of their own."""
    usual_kind, usual_type = draw(st.sampled_from(list(LABELS))), draw(st.sampled_from(TYPES))
    alike, jobs = draw(st.booleans()), []
    for _ in range(draw(st.integers(2, 3))):
        kind = usual_kind if alike else draw(st.sampled_from(list(LABELS)))
        species = draw(st.permutations(LABELS[kind]))[: 4 if alike else draw(st.integers(1, 4))]
        dtype = draw(st.sampled_from([usual_type, usual_type, *TYPES]))
        replicates = 2 if alike else draw(st.integers(1, 3))
        rng = np.random.default_rng(draw(st.integers(0, 99)))
        values = rng.integers(0, 100, (replicates, len(species), len(species))).astype(dtype)
        dims = draw(st.sampled_from([("species", "partner")] * 3 + [("partner", "species")]))
        variables = {
            "each": (("replicate", "species"), values[:, 0]),
            "pairs": (("replicate", *dims), values),
            "fixed": ("species", values[0, 0]),
        }
        coords = {"replicate": np.arange(replicates), "species": species, "partner": species[::-1]}
        jobs.append(xr.Dataset(variables, coords))
    return jobs


def plain(values):
    """Merged with text, a number becomes text."""
    known = {"True": 1, "False": 0}
    return [float(known.get(value, value)) for value in np.ravel(values).tolist()]


@pytest.mark.long
@settings(max_examples=120)
@given(sweeps())
def test_every_value_is_found_under_its_labels(jobs):
    with tempfile.TemporaryDirectory() as name:
        folder, ids = Folder(Path(name)), [f"{n:016x}" for n in range(len(jobs))]
        for job_id, job in zip(ids, jobs, strict=True):
            attrs = {"job_id": job_id, "config": json.dumps({}), "model": "toy"}
            write_job(job.assign_attrs(attrs), folder.job(job_id))
        write_merged(Results(folder, Manifest({"seed": list(range(len(jobs)))}, ids)))
        merged = xr.load_dataset(folder.path / "results.nc")
    as_text = merged.species.dtype.kind not in "iu"
    for n, job in enumerate(jobs):
        for name, values in job.data_vars.items():
            found = merged[name].isel(seed=n)
            labels = {dim: job[dim].values for dim in values.dims}
            for dim in labels.keys() - {"replicate"} if as_text else ():
                labels[dim] = labels[dim].astype(str)
            assert plain(found.sel(labels).transpose(*values.dims)) == plain(values)
            assert (found.notnull() & (found != "")).sum() == values.size


@pytest.mark.long
@pytest.mark.parametrize("model", ["robustness", "metacommunity", "bioenergetic", "keitt97"])
def test_two_seasons_of_one_pond(foodweb, model):
    Path("summer.csv").write_text("resource,consumer\nalga,snail\nsnail,fish\n")
    Path("winter.csv").write_text("resource,consumer\nalga,fish\nalga,snail\n")
    words = [f"model={model}", "web=file", "web.path=summer.csv,winter.csv", "replicates=2"]
    words += ["model.iterations=5"] if model in ("metacommunity", "keitt97") else []
    assert foodweb("run", *words, *PLAIN, "output=out", "-m")[::2] == (0, "")
    assert foodweb("report", "out")[::2] == (0, "")
    merged = xr.load_dataset("out/results.nc")
    for job_id in merged.job.values:
        alone = xr.load_dataset(f"out/jobs/{job_id}.nc")
        point = merged.isel(path=merged.job.values.tolist().index(job_id), drop=True)
        xr.testing.assert_equal(point[list(alone)].reindex_like(alone), alone)
