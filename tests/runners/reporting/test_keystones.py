"""Which removals the report puts first, and what it says of those that have no result."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tests.runners.commands import PLAIN, ROOT

POND = [
    "model=bioenergetic",
    "web=file",
    f"web.path={ROOT / 'docs/examples/pond.csv'}",
    f"web.traits={ROOT / 'docs/examples/pond_traits.csv'}",
    "model.body_mass=mass",
    "model.vertebrate=vertebrate",
    "model.initial_biomass=0.5",
]
REMOVAL = ["perturbation=removal", "replicates=2", *PLAIN, "output=out", "-m"]


def first_table():
    table = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["species"][0]
    return pd.DataFrame(table["rows"], columns=table["columns"]).set_index("species")


@pytest.mark.long
def test_the_largest_change_comes_first_though_it_is_a_gain(foodweb):
    done = foodweb("run", *POND, "model.duration=1e5", "perturbation.species=each", *REMOVAL)
    assert (done.code, done.err) == (0, "")
    table, results = first_table(), xr.load_dataset("out/results.nc")
    duck = results.sel(perturbation_species="duck").isel(replicate=0).drop_sel(species="duck")
    change = abs(duck.final_biomass - duck.control_final_biomass).sum()
    expected = float(change / duck.control_final_biomass.sum())
    assert (table.index[0], duck.total_loss < 0) == ("duck", True)
    assert float(table.iloc[0, 0].split()[0]) == pytest.approx(expected, rel=1e-4)
    assert table["removed in"][["duck", "stickleback"]].tolist() == ["2 of 2", "0 of 2"]
    assert table.index[-1] == "stickleback"
    assert "removed in 2 of 2" in done.out


def test_a_removed_species_is_not_the_worst_hit(foodweb):
    foodweb("run", *POND, "perturbation.species=duck", "perturbation.time=10,500", *REMOVAL)
    table = first_table()
    assert (table.index[-1], table.iloc[-1].tolist()) == ("duck", ["removed"] * 2)


@pytest.mark.long
def test_a_run_that_only_the_removal_sends_beyond_bounds_is_counted_apart(foodweb):
    """Nothing but the fox limits the hare."""
    Path("web.csv").write_text(",hare,fox,moss\nhare,0,-1,0\nfox,1,-0.5,0\nmoss,0,0,-1\n")
    words = ["model=lotka_volterra", "web=file", "web.path=web.csv", "model.growth_rate=[1,-1,1]"]
    done = foodweb("run", *words, "perturbation.species=each", *REMOVAL)
    said = "In 2 of 6 replicates only the perturbed run has the status diverged"
    assert said in done.out
    assert said in Path("out/report.html").read_text(encoding="utf-8")
    assert "replicates have the status" not in done.out
    assert first_table().iloc[:, -1].to_dict() == {
        "fox": "2 of 2",
        "hare": "0 of 2",
        "moss": "0 of 2",
    }
    assert first_table().index[0] == "fox"
    rows = pd.read_csv("out/species.csv").groupby("perturbation_species")
    assert rows.status.unique().map(list).to_dict() == {
        "fox": ["diverged"],
        "hare": ["ok"],
        "moss": ["ok"],
    }
    assert rows.control_status.unique().map(list).tolist() == [["ok"]] * 3

    words[-1] = "model.growth_rate=[1,-1e6,1]"  # now the control loses its fox too
    done = foodweb("run", *words, "perturbation.species=moss", *REMOVAL)
    assert "2 of 2 replicates have the status diverged" in done.out
    assert "only the perturbed run" not in done.out
