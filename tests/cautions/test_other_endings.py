"""The cautions `could_return` and `alternative_states`, and what the report makes of them."""

import json

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.cautions.of_results import cautions_of
from foodweb_jax.cautions.states import alternative_states
from runners.reporting.figures import bifurcation
from tests.cautions.test_kinds import said
from tests.dynamics.test_invasibility import RIVALS
from tests.dynamics.webs import FORK, PAIR, from_text, pond, sites, web
from tests.runners.commands import PLAIN, call

pytestmark = pytest.mark.xdist_group("dynamics")


def pair(**settings):
    model = fw.Bioenergetic(hill=1, carrying_capacity=0.6, **settings)
    return model.run(web=web(PAIR), replicates=10)


def rivals(r=1, text=RIVALS, settings=None, **given):
    model = fw.LotkaVolterra(growth_rate=[r, 1], **settings or {})
    return model.run(web=from_text(text), replicates=20, **given)


def test_could_return_and_its_advice_helps():
    assert "add model.threshold=1e-100" in said(pair())["could_return"]
    lower = pair(threshold=1e-100)
    assert (lower.lasting_richness == 2).all()
    assert said(lower) == {}


@pytest.mark.long
def test_what_was_removed_or_died_before_the_event_is_no_cause():
    result = pond(fw.Removal(species=["heron"]), burn_in=True)
    assert (result.invasion_rate.sel(species=["heron", "stickleback"]) > 0).all()
    assert said(result) == {}


def test_a_death_after_the_event_is_a_cause():
    model = fw.Bioenergetic(hill=1, carrying_capacity=0.6, initial_biomass=0.6)
    invasion = fw.Invasion(species=["s2"], amount=5)
    assert "could_return" in said(model.run(web=web(PAIR), perturbation=invasion, replicates=1))


def test_on_generated_webs_over_a_tenth_must_be_able_to_return():
    result = fw.LotkaVolterra(species=10, strength=0.1).run(replicates=2)
    config = json.loads(result.attrs["config"])
    for count, kinds in ((2, []), (3, ["could_return"])):
        result.invasion_rate[0, :count] = 1
        assert [caution.kind for caution in cautions_of(result, config)] == kinds


@pytest.mark.parametrize(("r", "states"), [(0.3, 0), (0.8, 2), (1, 2), (1.4, 2), (2.5, 0)])
def test_rivals_have_two_states_for_r_between_a_half_and_two(r, states):
    result = rivals(r)
    assert len(alternative_states(result)) == states
    assert ("alternative_states" in said(result)) == bool(states)
    assert "could_return" not in said(result)
    if states:
        wins = int((result.lasting_biomass.sel(species="ash") > 0).sum())
        words = f"{wins} of 20 in an equilibrium of 1 species, without elm"
        assert words in said(result)["alternative_states"]


def test_equilibria_with_the_same_survivors_must_differ_by_over_five_percent():
    result = rivals(text=",ash,elm\nash,-1,-0.5\nelm,-0.5,-1")
    result.lasting_biomass[:5, 1] *= 1.04
    assert alternative_states(result) == []
    result.lasting_biomass[:5, 1] *= 1.02
    common, rare = alternative_states(result)
    assert (len(common.replicates), rare.replicates.tolist()) == (15, [0, 1, 2, 3, 4])
    assert rare.words == "an equilibrium of 2 species, with elm at 0.707"
    result.outcome[:5] = fw.Outcome.UNDECIDED
    assert alternative_states(result) == []


def test_neutral_equilibria_are_not_counted():
    result = fw.Bioenergetic().run(web=web(FORK))
    assert result.lasting_biomass[:, 1].max() > 1.5 * result.lasting_biomass[:, 1].min()
    assert said(result) == {}


@pytest.mark.long
def test_replicates_with_their_own_patches_or_targets_are_not_compared():
    land = {"landscape": sites("x,y\n0,0\n1,0"), "treatment": fw.Kernel(distance=1)}
    assert "alternative_states" in said(rivals(**land))
    assert "alternative_states" not in said(rivals(**land, settings={"heterogeneity": 0.3}))
    friends, removal = ",ash,elm\nash,-1,-0.5\nelm,-0.5,-1", fw.Removal(order="random")
    result = rivals(text=friends, perturbation=removal)
    assert len(np.unique(result.lasting_biomass > 0, axis=0)) == 2
    assert said(result) == {}
    text = said(rivals(perturbation=fw.Removal(species=["ash"])))["alternative_states"]
    assert "2 states in the perturbed run" in text
    assert "2 states in the control" in text


def test_an_older_result_gets_neither():
    result = pair()
    config, older = (
        json.loads(result.attrs["config"]),
        result.drop_vars(["invasion_rate", "neutral"]),
    )
    assert {one.kind for one in cautions_of(older, config)} == {"collapse"}
    assert alternative_states(older) == []


@pytest.mark.long
def test_a_sweep_gives_each_state_and_draws_each_branch(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figures, draw = [], bifurcation._figure
    monkeypatch.setattr(bifurcation, "_figure", lambda *a: figures.append(draw(*a)) or figures[-1])
    words = ["model=lotka_volterra", "web=file", f"web.path={from_text(RIVALS).path}"]
    sweep = "model.growth_rate.ash=0.3,0.8,1.2,2.5"
    done = call(capsys, "run", *words, sweep, "replicates=20", "tracking=none", "-m")
    assert done.code == 0, done.err
    assert "Alternative states:" in done.out
    assert done.out.count("%) in an equilibrium of 1 species, without") == 4
    assert "Alternative states" in next(tmp_path.rglob("report.html")).read_text()
    ash = next(axes for axes in figures[-1].axes if axes.get_title() == "ash")
    drawn = sorted(line.get_ydata().round(6).tolist() for line in ash.lines if line.get_ls() == "-")
    assert drawn == [[0, 0, 0], [0.8, 1.2, 2.5]]


@pytest.mark.long
def test_a_neutral_equilibrium_is_said_to_be_so(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for links, is_said in ((FORK, True), (PAIR, False)):
        words = ["model=bioenergetic", "web=file", f"web.path={web(links).path}", *PLAIN]
        assert ("neutral equilibrium" in call(capsys, "run", *words).out) == is_said
