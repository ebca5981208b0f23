"""A part of a report that fails costs only that part."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.runners.commands import PLAIN, WALK

FILES = {"summary.csv", "results.nc", "report.html", "findings.json"}


@dataclass(frozen=True)
class Namesake:
    """It uses our names, for variables of its own shapes and without descriptions."""

    dims: str = "replicate"

    def run(self, seed, replicates):
        sizes = {"replicate": replicates, "species": 3, "guild": 2}
        each = self.dims.split("-"), np.ones([sizes[dim] for dim in self.dims.split("-")])
        single = "replicate", np.ones(replicates)
        variables = {"final_richness": single, "net_loss": single, "status": single}
        return xr.Dataset(variables | {"final_biomass": each, "extinction_time": each})


@pytest.mark.long
@pytest.mark.parametrize("dims", ["replicate", "replicate-guild", "replicate-species", "species"])
def test_a_users_model_that_shares_our_names_gets_a_report(foodweb, dims):
    Path("my/model").mkdir(parents=True)
    Path("my/model/own.yaml").write_text(f"_target_: {__name__}.Namesake\ndims: {dims}")
    words = ["-cd", "my", "model=own", "seed=0,1", "replicates=2", "tracking=none", "output=out"]
    assert foodweb("run", *words, "-m")[::2] == (0, "")
    assert {path.name for path in Path("out").iterdir()} >= FILES


@pytest.mark.long
@pytest.mark.parametrize(
    ("part", "lost", "code"),
    [
        ("write_summary", "summary.csv", 1),
        ("write_merged", "results.nc", 1),
        ("write_page", "report.html", 1),
        ("species_tables", "the tables of species", 0),
        ("sweep_findings", "the table of losses", 0),
    ],
)
def test_a_part_that_fails_is_named_and_the_rest_is_made(foodweb, monkeypatch, part, lost, code):
    def broken(*_):
        raise KeyError("species")

    foodweb("run", *WALK, *PLAIN, "output=out")
    monkeypatch.setattr(f"runners.workflows.conclusion.{part}", broken)
    done = foodweb("run", *WALK, *PLAIN, "seed=1", "output=out")
    assert (done.code, done.err) == (code, f"Warning: {lost} could not be made: 'species'.\n")
    assert {path.name for path in Path("out").iterdir()} & FILES == FILES - {lost}
    assert "end: " in done.out
    assert lost not in done.out
    assert lost == "report.html" or lost in Path("out/report.html").read_text(encoding="utf-8")
