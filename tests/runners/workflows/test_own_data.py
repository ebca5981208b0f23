"""Users' webs and maps, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

from foodweb_jax import FileWeb
from tests.readers.test_maps import FAULTS, GRID, geotiff
from tests.runners.commands import PLAIN, TINY

WEB = "prey,predator,flux\ngrass,=hare,2\n=hare,<fox>,1\na,b,1\nb,a,1\nstone,,\n"


def test_describe_says_what_it_understood(foodweb):
    Path("web.csv").write_text(WEB)
    found = json.loads(foodweb("describe", "web", "web.csv", "exclude=stone", "--json").out)
    assert [found[key] for key in ("species", "links", "cannibals", "basal", "top")] == [
        5,
        4,
        0,
        1,
        1,
    ]
    said = foodweb("describe", "web", "web.csv", "--picture", "web.png").out
    assert '"prey" is the resource' in said
    assert "species with no prey-averaged level: a, b" in said

    geotiff("map.tif")
    found = json.loads(
        foodweb(
            "describe",
            "map",
            "map.tif",
            "landscape.classes=[1,3]",
            "--json",
            "--picture",
            "map.png",
        ).out
    )
    assert [found[key] for key in ("height", "width", "habitat", "outside", "patches")] == [
        3,
        4,
        4,
        2,
        3,
    ]
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("web.png", "map.png"))
    assert "Did you mean threshold?" in foodweb("describe", "map", "map.tif", "treshold=1").err


@pytest.mark.parametrize("name", ["out.csv", "out.graphml"])
def test_an_exported_web_reads_back(foodweb, name):
    Path("web.csv").write_text(WEB)
    assert foodweb("describe", "web", "web.csv", "--export", name).code == 0
    first, second = (
        FileWeb(path=path).web.edge_list().sort_values(["resource", "consumer"])
        for path in ("web.csv", name)
    )
    assert first.reset_index(drop=True).equals(second.reset_index(drop=True))
    assert "\n=" not in Path(name).read_text()
    assert foodweb("describe", "web", "web.csv", "--export", "web.csv").code == 2


def test_names_and_coordinates_reach_the_results(foodweb):
    Path("web.csv").write_text(WEB)
    geotiff("map.tif")
    words = [
        "web=file",
        "web.path=web.csv",
        "landscape=file",
        "landscape.path=map.tif",
        "model.iterations=2",
    ]
    done = foodweb(
        "run", *words, "model.record_web=true", "replicates=2", "tracking=none", "output=out"
    )
    assert (done.code, done.err) == (0, "")
    results = xr.load_dataset("out/results.nc")
    assert results.species.values.tolist() == ["grass", "=hare", "<fox>", "a", "b", "stone"]
    assert json.loads(results.attrs["config"])["model"]["species"] == 6
    for path in (Path("out/results.nc"), *Path("out/jobs").iterdir()):
        with rasterio.open(f"netcdf:{path}:lattice") as opened:
            assert (opened.transform, opened.crs.to_epsg()) == (GRID, 32613)
            assert np.array_equal(opened.read(), results.lattice)
    surviving = json.loads(foodweb("describe", "web", "out/results.nc", "--json").out)
    assert surviving["links"] == results.web_links[0]


@pytest.mark.long
def test_a_changed_file_is_run_again_and_a_moved_one_is_not(foodweb):
    def run(path):
        words = [*TINY[1:], "web=file", f"web.path={path}", "replicates=1", *PLAIN, "output=out"]
        return "already done" in foodweb("run", *words).out

    Path("web.csv").write_text(WEB)
    assert not run("web.csv")
    (job,) = Path("out/jobs").iterdir()
    Path("copy.csv").write_text(WEB)
    assert run("copy.csv")
    Path("web.csv").write_text(WEB.replace("=hare,2", "=hare,3"))
    assert not run("web.csv")
    assert "An input file" in foodweb("replay", job).out


@pytest.mark.long
def test_maps_of_different_places_merge_by_row_and_column(foodweb):
    geotiff("a.tif"), geotiff("b.tif", grid=rasterio.Affine(10, 0, 500_005, 0, -10, 4_000_005))
    words = [
        "landscape=file",
        "landscape.path=a.tif,b.tif",
        "model.iterations=2",
        *PLAIN,
        "output=out",
    ]
    assert foodweb("run", *words, "-m").code == 0
    results = xr.load_dataset("out/results.nc")
    assert (results.lattice.shape, results.lattice.dtype) == ((2, 10, 3, 4), np.int16)
    assert "crs" not in results


def test_traits_are_described_kept_and_no_part_of_a_job_that_does_not_use_them(foodweb):
    Path("pond").mkdir()
    Path("pond/trophic.links.csv").write_text("resource,consumer\nalga,snail\n")
    Path("pond/nodes.csv").write_text("node,M\nalga,0.5\nsnail,NA\n")
    Path("more.csv").write_text("name,colour\nsnail,brown\n")
    said = foodweb("describe", "web", "pond", "traits=more.csv").out
    assert "M: 0.5 to 0.5; none for snail\n  colour: brown; none for alga" in said
    found = json.loads(foodweb("describe", "web", "pond", "--json").out)["traits"]
    assert found == {"M": {"alga": 0.5, "snail": None}}

    run = ["run", "model=may72", "web=file", "web.path=pond", "replicates=2", *PLAIN, "output=out"]
    foodweb(*run, "web.traits=more.csv")
    assert "already done" in foodweb(*run).out
    Path("pond").rename("elsewhere")
    Path("more.csv").unlink()
    assert foodweb("replay", *Path("out/jobs").iterdir()).code == 0


def test_the_webs_of_one_file_can_be_swept(foodweb):
    words = ["model=may72", "web=file", f"web.path={FAULTS / 'two_webs.csv'}", "replicates=2"]
    webs = "web.where={foodweb.name: Pond A},{foodweb.name: Pond B}"
    assert foodweb("run", *words, webs, "tracking=none", "output=out", "-m")[::2] == (0, "")
    assert [foodweb("replay", file).code for file in Path("out/jobs").iterdir()] == [0, 0]
    again = foodweb("run", *words, "web.where.foodweb.name=Pond B", *PLAIN, "output=out")
    assert "already done" in again.out


@pytest.mark.long
def test_a_metacommunity_ranks_its_species_and_depends_on_the_traits_that_it_uses(foodweb):
    Path("web.csv").write_text("prey,predator\ngrass,<hare>\n<hare>,fox\n")
    words = ["run", "web=file", "web.path=web.csv", "web.traits=traits.csv", *TINY[1:], *PLAIN]
    words += ["output=out"]
    own = ["model=metacommunity", "model.extinction=e", "treatment=kernel", "treatment.distance=d"]

    def run(fox):
        Path("traits.csv").write_text(f"name,e,d,idle\ngrass,0,1,1\n<hare>,0.1,1,1\nfox,{fox}\n")
        return foodweb(*words, *own).out

    assert "first (the report has them all):\n  fox: died out in 10 of 10" in run("1,2,1")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("<td>fox") < page.index("<td>&lt;hare") < page.index("<td>grass")
    assert ["already done" in run(fox) for fox in ("1,2,9", "1,3,1", "0.9,2,1")] == [1, 0, 0]
    assert foodweb(*words, "seed=1,2", "-m").out.count("use model=metacommunity") == 1
