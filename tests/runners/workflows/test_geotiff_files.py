"""What an export to GeoTIFF does to the files that are there already, and on a failing disk."""

import os
import resource
import shutil
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio

from tests.readers.test_maps import FAULTS, GRID, geotiff
from tests.runners.commands import PLAIN, under_limit

JOB = ["model=metacommunity", "model.species=6", "model.iterations=3", "model.record_maps=true"]
JOB += ["landscape=file", "replicates=1", *PLAIN]
EXPORT = ["export", "out", "occupancy_map", "--geotiff", "a.tif"]
# As the releases that did not sign their exports wrote them.
OLDER = {"dtype": "float32", "nodata": np.nan, "compress": "deflate", "interleave": "band"}


@pytest.fixture(autouse=True)
def _with_a_run(_in_an_empty_folder, foodweb):
    geotiff("map.tif")
    assert foodweb("run", *JOB, "landscape.path=map.tif", "output=out").code == 0


def write_map(names, **changes):
    profile = {"height": 3, "width": 4, "transform": GRID, "crs": "EPSG:32613"} | changes
    with rasterio.open("a.tif", "w", "GTiff", count=len(names), **profile) as file:
        file.write(np.ones((len(names), *file.shape), profile["dtype"]))
        file.descriptions = names


def beside():
    return sorted(name for name in os.listdir() if "a.tif" in name)


def test_a_failing_disk_leaves_the_old_map(foodweb):
    foodweb(*EXPORT)
    Path("a.tif.ovr").write_text("overviews")
    old = Path("a.tif").read_bytes()
    done = under_limit(resource.RLIMIT_FSIZE, 500, *EXPORT)
    assert (done.code, done.out, done.err.count("\n")) == (1, "", 1)
    assert "a.tif could not be written. It is over the file size limit" in done.err
    assert (Path("a.tif").read_bytes(), beside()) == (old, ["a.tif", "a.tif.ovr"])


@pytest.mark.parametrize(
    "make",
    [
        lambda: geotiff("a.tif"),
        lambda: Path("a.tif").write_text("notes"),
        lambda: write_map(["elevation"], **OLDER),
        lambda: write_map([None, None], **OLDER),
        lambda: write_map(["habitat"], **OLDER | {"compress": "lzw"}),
        lambda: write_map(["ndvi_2019", "ndvi_2020"], **OLDER),
        lambda: write_map(["habitat", "ndvi_2020"], **OLDER),
        lambda: write_map(["habitat"], **OLDER, crs="EPSG:32614"),
        lambda: write_map(["habitat"], **OLDER, crs=None),
        lambda: write_map(["habitat"], **OLDER, width=6),
        lambda: write_map(["habitat"], **OLDER, transform=rasterio.Affine(10, 0, 0, 0, -10, 0)),
        lambda: Path("a.tif").write_bytes(b"II*\0"),  # as a full disk left an export
    ],
)
def test_the_users_own_file_is_replaced_only_when_they_say_so(foodweb, make):
    make()
    theirs = Path("a.tif").read_bytes()
    done = foodweb(*EXPORT)
    assert (done.code, Path("a.tif").read_bytes()) == (2, theirs)
    assert "--geotiff a.tif: that file cannot be recognised as foodweb's" in done.err
    assert "6 bands" in foodweb(*EXPORT, "--overwrite").out
    assert "1 band" in foodweb("export", "out", "habitat", "--geotiff", "a.tif").out


@pytest.mark.parametrize("names", [["habitat"], ["zone_value"], ["species 1", "species 2"]])
def test_an_export_of_an_earlier_release_is_replaced(foodweb, names):
    write_map(names, **OLDER)
    with rasterio.open("a.tif") as file:
        file.stats()  # as a GIS does, which leaves them in a sidecar
    assert "6 bands" in foodweb(*EXPORT).out
    assert beside() == ["a.tif"]


def test_overwrite_is_for_a_geotiff_and_never_for_an_input(foodweb):
    assert "--overwrite: it is for" in foodweb("export", "out", "habitat", "--overwrite").err
    assert "the run's inputs" in foodweb(*EXPORT[:-1], "map.tif", "--overwrite").err


def test_old_sidecars_go_and_a_crs_that_needs_one_gets_it(foodweb):
    shutil.copy(FAULTS / "rotated_pole.nc", ".")
    foodweb("run", *JOB, "landscape.path=rotated_pole.nc", "output=rotated")
    foodweb(*EXPORT)
    for name in ("a.tif.ovr", "a.tif.msk", "a.tif.aux.xml"):
        Path(name).write_text("old")
    assert foodweb("export", "rotated", "habitat", "--geotiff", "a.tif").code == 0
    assert beside() == ["a.tif", "a.tif.aux.xml"]
    with rasterio.open("a.tif") as file:
        mapping = pyproj.CRS(file.crs.to_wkt(version="WKT2_2019")).to_cf()
    assert mapping["grid_mapping_name"] == "rotated_latitude_longitude"
    foodweb(*EXPORT)
    with rasterio.open("a.tif") as file:
        assert (file.crs.to_epsg(), beside()) == (32613, ["a.tif"])
