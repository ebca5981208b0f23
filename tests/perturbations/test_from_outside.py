"""A newcomer that is not in the web's file."""

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.dynamics.rates import preferences
from foodweb_jax.model import Scenario
from tests.dynamics.webs import from_text

LINKS = "resource,consumer\nalgae,snail\nsnail,perch\n"
TRAITS = "species,mass,count,fish\nalgae,1,0.5,false\nsnail,10,0.05,false\nperch,100,0.005,true\n"
OWN = {"eats": "algae", "eaten_by": "perch", "traits": {"mass": 10, "fish": False}}
BY_MASS = fw.Bioenergetic(body_mass="mass", vertebrate="fish", initial_biomass="mass*count")


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        BY_MASS,
        fw.Metacommunity(iterations=40, extinction="0.5/(9+mass)"),
        fw.Keitt97(iterations=20),
    ],
)
def test_it_does_exactly_what_it_does_in_the_files(model):
    written = from_text(LINKS + "algae,shrimp\nshrimp,perch\n", TRAITS + "shrimp,10,,false\n")
    in_files = model.run(web=written, perturbation=fw.Invasion(species="shrimp"), replicates=2)
    event = fw.Invasion(species="shrimp", **OWN)
    by_keys = model.run(web=from_text(LINKS, TRAITS), perturbation=event, replicates=2)
    assert by_keys.equals(in_files)
    assert by_keys.affected.sel(species="shrimp").all()


def test_it_has_the_reference_outcome_in_a_chain():
    event = fw.Invasion(species="shrimp", **OWN)
    model = fw.Bioenergetic(body_mass="mass", initial_biomass=0.5)
    result = model.run(web=from_text(LINKS, TRAITS), perturbation=event, replicates=1)
    expected = [0.282014, 0.133631, 0.376013, 0.133631]
    assert result.lasting_biomass.values[0] == pytest.approx(expected, abs=1e-6)


def test_a_resident_prefers_it_as_much_as_its_average_prey():
    weights = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [1, 4, 0, 90], [3, 1, 0, 0.0]])
    found = preferences(weights, np.array([False, False, False, True]))
    assert found[2:].tolist() == [[0.2, 0.8, 0, 0.5], [0.75, 0.25, 0, 0]]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({}, r"no such species.* add perturbation\.eats"),
        (OWN | {"eats": "alga"}, 'eats=alga: there is no such species; the nearest is "algae"'),
        (OWN | {"traits": {"mas": 1}}, '"mas" is no column .* the nearest is "mass"'),
        (OWN | {"traits": {"mass": "big"}}, r"traits\.mass=big: must be a finite number"),
        (OWN | {"traits": {"mass": 1}}, r"no value for shrimp; .* in perturbation\.traits"),
        (OWN | {"traits": [1]}, "must give a value for each of some columns"),
        (OWN | {"species": "snail"}, "the web has it already"),
        (OWN | {"species": ["a", "b"]}, "are for one newcomer"),
    ],
)
def test_mistakes_are_refused(event, message):
    with pytest.raises(fw.ParameterError, match=message):
        BY_MASS.check(
            web=from_text(LINKS, TRAITS), perturbation=fw.Invasion(**{"species": "shrimp"} | event)
        )


def test_it_needs_a_file_of_feeding_links():
    event = fw.Invasion(species="new", eats="1")
    with pytest.raises(fw.ParameterError, match="need web=file"):
        fw.Bioenergetic().check(perturbation=event)
    with pytest.raises(fw.ParameterError, match="signed coefficients"):
        fw.LotkaVolterra().check(web=fw.FoodWeb([[-1]], signed=True), perturbation=event)


def test_a_trait_that_no_key_reads_gets_a_note():
    def notes(model):
        given = {
            "web": from_text(LINKS, TRAITS),
            "perturbation": fw.Invasion(species="shrimp", **OWN),
        }
        return dict(Scenario.of(model, model.prepare, given, 1).setup.notes)

    assert "their columns: fish." in notes(fw.Bioenergetic(body_mass="2*mass"))["idle_traits"]
    assert notes(BY_MASS) == {}
