"""A dead species' rate of growth when rare, against theory and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import foodweb_jax as fw
from foodweb_jax import Outcome
from tests.dynamics.webs import CHAIN, FORK, MCCANN_YODZIS, PAIR, from_text, pond, run, sites, web

pytestmark = pytest.mark.xdist_group("dynamics")
RIVALS = ",ash,elm\nash,-1,-2\nelm,-2,-1"


def test_the_pairs_consumer_could_invade_its_producer():
    result = run(PAIR, hill=1, carrying_capacity=0.6, initial_biomass=[0.5, 0])
    np.testing.assert_allclose(result.invasion_rate, [np.nan, 0.593935], atol=1e-6)


def test_the_dead_return_one_at_a_time():
    """So the consumer finds no food, and the producer no enemy."""
    result = run(PAIR, hill=1, carrying_capacity=0.6, initial_biomass=[0.5, 5])
    np.testing.assert_allclose(result.invasion_rate, [1, -0.314 * 10**-0.25])


@pytest.mark.parametrize("hill", [1, 2])
def test_a_rare_prey_is_eaten_only_under_a_type_two_response(hill):
    result = run("31 32", hill=hill, initial_biomass=[0.5, 0, 0.5], max_consumption=3)
    prey, _, consumer = result.lasting_biomass.values
    eaten = 0.314 * 10**-0.25 * 3 * consumer * 0.5 / (0.45 * (0.5 + 0.5 * prey))
    assert result.outcome == Outcome.EQUILIBRIUM
    assert consumer > 0
    assert result.invasion_rate[1] == pytest.approx(1 - eaten * (hill == 1), rel=1e-8)


@pytest.mark.long
def test_over_a_cycle_it_is_the_mean_rate_and_not_the_rate_at_the_mean():
    result = run(CHAIN, **MCCANN_YODZIS | {"initial_biomass": [0.55, 0.35, 0]})

    def change(time, state):
        plant, grazer = np.exp(state[:2])
        eating = 0.4 * 2.009 / (0.16129 + plant)
        return [1 - plant - eating * grazer, eating * plant - 0.4, top(grazer)]

    def top(grazer):
        return 0.08 * (2.876 * grazer / (0.5 + grazer) - 1)

    def peak(time, state):
        return change(time, state)[1]

    peak.direction = -1
    path = solve_ivp(change, (0, 600), [-1, -1, 0], "LSODA", events=peak, rtol=1e-10, atol=1e-10)
    exact = np.diff(path.y_events[0][-2:, 2]) / np.diff(path.t_events[0][-2:])
    assert result.outcome == Outcome.FLUCTUATING
    assert result.invasion_rate[2] == pytest.approx(exact[0], rel=1e-3)
    assert top(float(result.lasting_biomass[1])) != pytest.approx(exact[0], rel=0.1)


@pytest.mark.long
def test_over_patches_it_is_the_leading_eigenvalue():
    model = fw.LotkaVolterra(growth_rate=[1, 0.5], initial_biomass=[1, 0], emigration=[0, 0.3])
    land = sites("x,y,area,quality\n0,0,1,1\n1,0,4,2")
    given = {"web": from_text(RIVALS), "landscape": land, "replicates": 1}
    result = model.run(**given, treatment=fw.Kernel(distance=1, travel_loss=0)).isel(replicate=0)
    growth = (0.5 - 2) * result.quality.values
    matrix = np.diag(growth - 0.3) + 0.3 * np.array([[0, 4], [1 / 4, 0]])
    assert result.invasion_rate[1] == pytest.approx(np.linalg.eigvals(matrix).max(), rel=1e-8)


@pytest.mark.long
def test_it_is_unknown_for_a_fluctuation_in_patches_and_for_no_outcome():
    model = fw.Bioenergetic(**MCCANN_YODZIS | {"initial_biomass": [0.55, 0.35, 0]})
    result = model.run(
        web=web(CHAIN),
        landscape=sites("x,y\n0,0\n1,0"),
        treatment=fw.Kernel(distance=1),
        replicates=1,
    )
    assert result.outcome == Outcome.FLUCTUATING
    assert result.invasion_rate.isnull().all()
    undecided = pond(fw.Removal(species=["duck"]), outcome_steps=40)
    assert undecided.outcome == Outcome.UNDECIDED
    assert undecided.invasion_rate.isnull().all()


def test_a_newcomer_has_a_rate_where_it_failed_but_none_in_the_control():
    invasion = fw.Invasion(species=["elm"])
    result = fw.LotkaVolterra().run(web=from_text(RIVALS), perturbation=invasion, replicates=1)
    np.testing.assert_allclose(result.invasion_rate[0], [np.nan, -1])
    assert result.control_invasion_rate.isnull().all()


def test_twins_are_neutral_but_slow_species_are_not():
    assert run(FORK).neutral == 1
    assert run(CHAIN, body_mass=[1, 1e6, 1e12]).neutral == 0
    alone = run(FORK, initial_biomass=[0.5, 0.5, 0])
    assert (alone.neutral, alone.invasion_rate[2]) == (0, 0)
