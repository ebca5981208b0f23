"""Each sentence of the methods section is true of the run that it describes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.runners.commands import ROOT, TINY

pytestmark = pytest.mark.xdist_group("all models")  # whose compiled code these reuse
LATTICE = TINY[1:]
POND = ["web=file", "web.path=pond.csv"]
BIOMASS = ["model=bioenergetic", *POND, "model.duration=20"]
PONDS = ["model=metacommunity", *POND, "model.iterations=15", "landscape=file"]
PONDS += ["landscape.path=ponds.asc"]
SITES = ["landscape=sites", "landscape.path=sites.csv", "treatment=global"]
ZONES = ["perturbation=habitat_loss", "perturbation.zones=7"]
SIGNED = ",a,b,c\na,-1,-0.5,-0.2\nb,0.3,-1,0\nc,-0.1,0,-1\n"


def result():
    return xr.load_dataset("out/results.nc")


@pytest.mark.parametrize("name", ["island_a", "island_b", "mainland"])
def test_a_packaged_community_has_the_origin_that_its_file_records(methods, name):
    file = ROOT / f"foodweb_jax/webworld/communities/{name}.json"
    is_an_island = "model=webworld_island" in json.loads(file.read_text("utf-8"))["description"]
    text = methods(
        "model=webworld", f"model.community={name}", "treatment=parent", "model.duration=0.1"
    )
    assert ("assembled by immigration" in text) == is_an_island
    assert ("foodweb-jax grew by speciation" in text) != is_an_island


def test_random_restoration_differs_between_replicates_in_its_cells(methods, foodweb):
    text = methods(*PONDS, "perturbation=restoration", "perturbation.share=0.1", "replicates=2")
    first, second = result().habitat.values
    assert (first != second).any()
    for said in (text, foodweb("report", "out").out):
        assert "colonisation and loss, and the event's choice of places." in said


@pytest.mark.long
def test_a_random_loss_of_sites_is_not_called_nothing(methods, foodweb):
    event = ["perturbation=habitat_loss", "perturbation.share=0.4", "replicates=4"]
    text = methods(*BIOMASS, *SITES, *event, "model.initial_biomass=0.5", "model.outcome=false")
    assert len(np.unique(result().area, axis=0)) > 1
    assert "differed only in the event's choice of places." in text
    assert "Nothing differs" not in foodweb("report", "out").out


def test_what_differs_on_a_fixed_web_is_not_said_of_drawn_ones(methods, foodweb):
    text = methods("model=may72", "model.species=6", "web=chain,niche", "replicates=2")
    assert "The replicates on a fixed web differed only in" in text
    assert "The replicates on a fixed web differ only in" in foodweb("report", "out").out


def test_mutual_and_cannibal_links_are_said_to_have_no_effect(methods):
    Path("web.csv").write_text("resource,consumer\nalga,roach\nroach,pike\npike,roach\npike,pike\n")
    web = ["web=file", "web.path=web.csv"]
    texts = [methods("model=may72", *web)]
    texts.append(methods("model=keitt97", *LATTICE, *web, "model.record_web=true"))
    a = result().coefficients.isel(replicate=0)
    assert a.sel(species="roach", partner="alga") == 1
    assert not a.sel(species="pike").any()
    for text in texts:
        assert "In each feeding link" not in text
        assert "eat each other have no effect on each other. A cannibal link has no effect" in text
    assert "drew its own" not in texts[1]  # every size is √P


def test_rozdilskys_stability_is_that_of_the_continuous_model(methods):
    """At this growth rate the map overshoots in every system, and yet some are stable."""
    text = methods("model=rozdilsky04", "model.growth_rate=3", "replicates=50")
    found = result()
    assert 0 < found.stable.mean() < 1
    assert found.biomass_cv.isnull().all()
    assert (found.reactive.notnull() == found.stable).all()
    places = [text.index(part) for part in ("dn_i/dt =", "It is stable if", "n_i(t + 1) =")]
    assert places == sorted(places)
    assert "Every other result is of the stable systems alone" in text
    assert "overshoot ever further has none" in text
    assert "are left out of its mean" in text


@pytest.mark.parametrize("recorded", [True, False])
def test_a_zone_of_a_lattice_is_worth_its_individuals(methods, recorded):
    words = [f"model.record_abundance={recorded}", "model.record_every=1", "model.iterations=30"]
    text = methods("model=keitt97", *TINY, *words, *ZONES, "perturbation.zone=1")
    found = result()
    ours, control = (
        found[f"{run}abundance"].sel(time=[28, 29, 30]).sum()
        if recorded
        else found[f"{run}final_abundance"].sum()
        for run in ("", "control_")
    )
    assert found.zone_share.item() == pytest.approx(1 - float(ours / control))
    when = "over the records of the run's last tenth" if recorded else "at the end of the run"
    assert f"total number of individuals that was lost with it, {when}" in text
    assert "occupancy" not in text + Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize(
    ("zone", "replicates", "tested"), [("1", 2, False), ("each", 1, False), ("each", 2, True)]
)
def test_zones_are_said_to_be_tested_only_if_they_were(methods, zone, replicates, tested):
    words = [f"perturbation.zone={zone}", f"replicates={replicates}"]
    assert ("paired t-tests" in methods("model=keitt97", *TINY, *ZONES, *words)) == tested


def test_the_rule_for_two_of_a_kind_is_given_with_its_departure(methods):
    full = ["model.prey=1", "model.predators=0", "model.like_meeting=nothing,one_lost"]
    paragraphs = methods("model=keitt95", *LATTICE, *full).split("\n\n")
    kept, lost = pd.read_csv("out/summary.csv").final_prey
    assert lost < kept == 9 * 14
    ours, papers = (text for text in paragraphs if "its own kind" in text)
    assert ours.startswith("With model.like_meeting=nothing: ")
    assert "That departs from the paper" in ours
    assert papers.startswith("With model.like_meeting=one_lost: ")
    assert papers.endswith("so one of the two is lost.")


@pytest.mark.parametrize("order", ["niche,random", "random,niche"])
def test_what_is_true_of_some_jobs_says_of_which(methods, order):
    text = methods("model=may72", "model.species=6", f"web={order}")
    assert "With web=niche: Each replicate drew its own web of S species" in text


def test_a_file_whose_reading_is_lost_is_not_taken_for_feeding_links(methods, foodweb):
    Path("signed.csv").write_text(SIGNED)
    doubt = "If it held signed coefficients"
    assert doubt not in methods("model=may72", "web=file", "web.path=signed.csv")
    Path("out/inputs/readings.json").unlink()
    assert foodweb("report", "out").code == 0
    assert doubt in Path("out/methods.md").read_text(encoding="utf-8")


@pytest.mark.long
def test_enrichment_is_said_to_multiply_the_capacity(methods):
    press = ["perturbation=press", "perturbation.key=enrichment", "perturbation.factor=3"]
    text = methods(*BIOMASS, "model.enrichment=2", *press)
    table = pd.read_csv("out/species.csv")
    assert set(table.control_used_carrying_capacity.dropna()) == {2}
    assert set(table.used_carrying_capacity.dropna()) == {6}
    assert "Each K under Settings was multiplied by model.enrichment" in text
    assert "the rates before the event start with control_used" in text


WARM = ["model.response=classic", "model.temperature=290", "model.outcome=false"]
INVASION = ["perturbation=invasion", "perturbation.order=random"]
REMOVAL = ["perturbation=removal", "perturbation.order=rarest"]
HARVEST = ["perturbation=harvest", "perturbation.order=random", "perturbation.effort=0.1"]
ISLAND = ["model=webworld_island", "model.community=island_a", "model.immigrants=5"]
# A command, what its methods must say, and what they must not.
CASES = {
    "keitt97": (
        ["model=keitt97", *TINY],
        ["acts again", "habitat or not", "no species needs prey", "does not say how it drew"],
        [],
    ),
    "an invasion of a lattice": (
        ["model=keitt97", *LATTICE, *POND, *INVASION, "replicates=2"],
        ["began empty", "from the whole web, before the run", "in which the newcomers land"],
        ["at random with ties"],
    ),
    "a removal": (
        [*PONDS, *REMOVAL],
        ["once, from those then alive", "same random numbers", "weights of links are not used"],
        [],
    ),
    "keitt95": (
        ["model=keitt95", *LATTICE, "landscape=gradient"],
        ["does not move onto a predator", "began with a prey", "with its centre at x"],
        [],
    ),
    "reaction orders": (
        ["model=keitt95_kinetics", *LATTICE, "model.density=0.02"],
        ["fewer than three", "departs from the paper"],
        ["model.prey,"],
    ),
    "a phase plane": (
        ["model=keitt95_phase", *LATTICE[1:], "model.starts=30", "model.times=[1]"],
        ["still had both species"],
        ["model.prey,"],
    ),
    "the edge of a habitat": (
        [
            *PONDS,
            "perturbation=habitat_loss",
            "perturbation.share=0.1",
            "perturbation.pattern=edge",
        ],
        ["Ties fell at random"],
        [],
    ),
    "wilmers02": (
        ["model=wilmers02", "model.iterations=100", "model.strength=1.2", "treatment=beta"],
        ["unstable if some eigenvalue has a positive", "rescaled Beta", "foodweb-jax's reading"],
        ["It is stable if all"],
    ),
    "robustness": (
        ["model=robustness", "model.species=12", "model.order=most_linked,highest_level"],
        ["counted anew after each removal", "of the intact web", "with no link were kept"],
        [],
    ),
    "a signed file as a food web": (
        ["model=robustness", "web=file", "web.path=signed.csv"],
        ["only pairs with the signs (+, −) were links"],
        [],
    ),
    "webworld": (
        ["model=webworld", "model.duration=1"],
        ["leave out the run's first tenth", "paper simulates each event exactly", "is 1/d units"],
        ["log-normal", "Time is in lifetimes"],
    ),
    "islands": (
        [*ISLAND, "treatment=parent,IIb"],
        ["at equal intervals", "was refused at once", "or else after 5,000 Euler steps"],
        [],
    ),
    "evolution": (
        ["model=webworld_evolution", "model.events=3", "model.resources=3000"],
        ["began with one plant", "or else after 5,000 Euler steps"],
        [],
    ),
    "an outcome": (
        BIOMASS,
        ["undecided counts as it last stood", "did not count as lasting", "neither fade nor grow"],
        [],
    ),
    "an outcome in patches": (
        [*BIOMASS, *SITES, "model.outcome_steps=500"],
        ["of every survivor, in every patch"],
        [],
    ),
    "noise": ([*BIOMASS, "model.noise=0.01"], ["biomass_cv is of its last tenth"], []),
    "a temperature": ([*BIOMASS, *WARM], ["Binzer"], ["usual values of EcologicalNetworks"]),
    "a harvest of N": (
        ["model=lotka_volterra", "model.species=12", "model.duration=5", *HARVEST],
        ["F times its biomass"],
        ["F·B"],
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_it_leaves_out_no_rule_that_bears_on_the_results(methods, name):
    words, said, unsaid = CASES[name]
    Path("signed.csv").write_text(SIGNED)
    text = methods(*words)
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []
