"""`collapse`, for a lost level, for competitors, and at a temperature."""

import json

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.cautions import collapse
from foodweb_jax.cautions.job import Job
from foodweb_jax.cautions.of_results import cautions_of
from tests.cautions.test_kinds import said
from tests.dynamics.webs import CHAIN, OMNIVORY, PAIR, from_text, run, web

pytestmark = [pytest.mark.xdist_group("dynamics"), pytest.mark.long]
WARM = {"response": "classic", "temperature": 293.15, "duration": 3e7}


@pytest.mark.parametrize("burn_in", [False, True])
def test_a_whole_level_is_lost(burn_in):
    text = said(run(CHAIN, mortality=[0, 0, 9], burn_in=burn_in))["collapse"]
    assert "loses 33% of its species, and in 1 of 1 replicates all of trophic level 3 (s3)" in text


def test_competitors_may_exclude_each_other():
    rivals = from_text(",ash,elm\nash,-1,-2\nelm,-2,-1")
    result = fw.LotkaVolterra().run(web=rivals, replicates=2)
    assert (result.lasting_persistence == 0.5).all()
    assert "collapse" not in said(result)


def test_starving_on_boundless_food_is_named_only_where_it_holds():
    masses = [1e-12, 1e-3]
    result = fw.Bioenergetic(body_mass=masses, **WARM).run(web=web(PAIR), replicates=1)
    assert "1 of them would starve even on boundless food" in said(result)["collapse"]
    assert said(run(PAIR, body_mass=masses)) == {}  # as it advises
    scarce = run(PAIR, body_mass=[1, 100], enrichment=1e-4, **WARM)
    assert "boundless" not in said(scarce)["collapse"]
    older = result.drop_vars(["eats", "trophic_level", "used_initial_biomass", "invasion_rate"])
    assert "collapse" in dict(cautions_of(older, json.loads(result.attrs["config"])))


@pytest.mark.parametrize("handling", [None, 3e4, {"s3": 3e4}])
def test_top_growth_is_that_of_the_equations(handling):
    settings = WARM | {"temperature": 300, "mortality": 1e-8, "handling_time": handling}
    model, own = fw.Bioenergetic(body_mass=[1e-3, 0.5, 40], **settings), web(OMNIVORY)
    result = model.run(web=own, replicates=1)
    system = model.resolved(own).community(own, np.zeros(2, np.uint32)).system
    found = collapse.top_growth(Job(result, json.loads(result.attrs["config"])))
    np.testing.assert_allclose(found[0, 1:], system.top_growth()[1:], rtol=1e-9)
