"""Provenance, and running a job again from its file."""

import json
import shutil
from pathlib import Path

import pyproj
import pytest
import xarray as xr

from runners.planning.versions import source_digest
from runners.storage.job_files import read_job, write_job
from tests.runners.commands import PLAIN, ROOT, TINY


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


@pytest.mark.long
@pytest.mark.parametrize(
    ("factor", "code", "said"),
    [
        (1 + 1e-12, 0, "The same to rounding: the largest difference is 1.0e-12 of the value, in"),
        (1 + 1e-7, 1, "Different: leading_eigenvalue."),
        (float("nan"), 1, "Different: leading_eigenvalue."),
    ],
)
def test_replay_tells_rounding_from_a_difference(foodweb, factor, code, said):
    foodweb("run", "model=may72", "model.species=10", "replicates=3", *PLAIN, "output=out")
    (file,) = Path("out/jobs").iterdir()
    result = read_job(file)
    result.leading_eigenvalue[0] *= factor
    write_job(result, file)
    done = foodweb("replay", file)
    assert (done.code, done.out[: len(said)]) == (code, said)


def test_a_job_records_our_version_and_a_digest_of_our_source(job_file):
    found = json.loads(read_job(job_file).attrs["versions"])
    assert found["foodweb-jax"] == "0.3.0"
    copies = [shutil.copytree(ROOT / name, Path(name)) for name in ("foodweb_jax", "runners")]
    assert source_digest(*copies) == found["foodweb-jax source"]
    with Path("foodweb_jax/dynamics/rates.py").open("a") as file:
        file.write("changed = True")
    assert source_digest(*copies) != found["foodweb-jax source"]


def test_a_file_from_a_later_release_is_not_taken_for_damaged(foodweb, job_file):
    xr.load_dataset(job_file).assign_attrs(format_version=2).to_netcdf("later.nc")
    assert "from a later release" in foodweb("replay", "later.nc").err


@pytest.fixture
def moved(foodweb, tmp_path, monkeypatch):
    """The file of a job on the user's web and map, which has a projection, in a moved project."""
    shutil.copytree(ROOT / "docs/examples", "old")
    monkeypatch.chdir("old")
    Path("ponds.prj").write_text(pyproj.CRS("EPSG:32613").to_wkt("WKT1_ESRI"))
    files = ["web=file", "web.path=pond.csv", "landscape=file", "landscape.path=ponds.asc"]
    foodweb("run", *files, "model.iterations=2", "replicates=1", *PLAIN, "output=out")
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    return next(Path("out/jobs").iterdir())


@pytest.mark.long
def test_a_moved_folder_replays_from_its_copies(foodweb, moved):
    for name in ("pond.csv", "ponds.asc", "ponds.prj"):
        Path(name).unlink()
    done = foodweb("replay", moved)
    assert (done.code, done.out.count("its copy is used")) == (0, 2)


@pytest.mark.long
def test_without_copies_replay_takes_the_files_new_places(foodweb, moved):
    shutil.rmtree("out/inputs")
    assert "web.path=FILE" in foodweb("replay", moved).err
    assert foodweb("replay", moved, "web.path=pond.csv", "landscape.path=ponds.asc").code == 0
    assert "takes only the new place of web.path" in foodweb("replay", moved, "seed=1").err


def test_a_large_input_is_not_copied(foodweb, monkeypatch):
    monkeypatch.setattr("runners.storage.inputs.LARGEST_COPY", 10)
    words = ["model=may72", "web=file", f"web.path={ROOT / 'docs/examples/pond.csv'}"]
    assert "no copy is kept" in foodweb("run", *words, "replicates=1", *PLAIN, "output=out").out
    assert [path.name for path in Path("out/inputs").iterdir()] == ["readings.json"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "links", "wrong"),
    [
        ("keitt97", "a,b,1\nb,c,1", False),
        ("keitt97", "a,b,1\nb,c,5", True),
        ("metacommunity", "a,b,1\nb,c,1", False),
        ("metacommunity", "a,b,1\nb,c,1\nc,b,1", True),
    ],
)
def test_an_older_job_is_doubted_only_if_its_web_gives_cause(foodweb, model, links, wrong):
    Path("web.csv").write_text(f"resource,consumer,weight\n{links}")
    words = [f"model={model}", "web=file", "web.path=web.csv", "model.record_web=false", *TINY[1:]]
    foodweb("run", *words, "perturbation=invasion", "perturbation.species=c", *PLAIN, "output=out")
    (file,) = Path("out/jobs").iterdir()
    write_job(read_job(file).assign_attrs(versions='{"foodweb-jax": "0.1.0"}'), file)
    Path("web.csv").unlink()
    assert ("from before version 0.2.0" in foodweb("report", "out").out) == wrong
