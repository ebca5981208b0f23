"""A user's own gains and losses: the manual's ratio-dependent response."""

import dataclasses
import runpy
from pathlib import Path

import numpy as np
import pytest

import foodweb_jax as fw
from tests.dynamics.test_regions import everywhere
from tests.dynamics.webs import PAIR, web
from tests.errors_of_means import agrees

EXAMPLE = Path(__file__).parents[2] / "docs/examples/my_equations.py"
RatioDependent = runpy.run_path(str(EXAMPLE))["RatioDependent"]
pytestmark = pytest.mark.xdist_group("own equations")


def equilibrium(mortality, a=0.2, tau=0.5, e=0.5):
    """Arditi and Ginzburg's, for a pair with r = K = 1."""
    prey = 1 - a * (e - mortality * tau) / e
    return [prey, prey * a * (e / mortality - tau)]


def test_the_example_is_under_fifty_lines():
    assert len(EXAMPLE.read_text("utf-8").splitlines()) < 50


@pytest.mark.long
@everywhere
def test_a_harvest_leads_to_the_equilibrium_of_theory(region):
    harvest = fw.Harvest(species="s2", effort=0.05)
    result = RatioDependent().run(web=web(PAIR), **region, perturbation=harvest, replicates=1)
    np.testing.assert_allclose(result.control_lasting_biomass[0], equilibrium(0.1), rtol=1e-6)
    np.testing.assert_allclose(result.lasting_biomass[0], equilibrium(0.15), rtol=1e-6)


@pytest.mark.long
def test_its_own_rates_can_be_pressed():
    press = fw.Press(key="mortality", factor=2)
    result = RatioDependent().run(web=web(PAIR), perturbation=press, replicates=1)
    np.testing.assert_allclose(result.lasting_biomass[0], equilibrium(0.2), rtol=1e-6)


@pytest.mark.long
def test_under_chance_it_varies_about_that_equilibrium():
    model = RatioDependent(omega=1e4, noise=0.005, duration=300)
    means = model.run(web=web(PAIR), replicates=20).mean_biomass
    assert agrees(means, np.array(equilibrium(0.1)))
    assert not agrees(means, np.array(equilibrium(0.11)))


def with_equations(function, **settings):
    namespace = {"gains_and_losses": staticmethod(function)} if function else {}
    kind = dataclasses.make_dataclass(
        "Mine", [], bases=(fw.TrophicModel,), namespace=namespace, frozen=True
    )
    return kind(**settings)


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (None, "is missing"),
        (lambda rates, b, q: b, "must return two arrays"),
        (lambda rates, b, q: (rates.omega * b, b), "that key is ours"),
        (lambda rates, b, q: (b, -b * b), "is negative"),
        (lambda rates, b, q: (b * b / b, b), "is not finite"),
        (lambda rates, b, q: (b + 0.1, b), "must stay dead"),
        (lambda rates, b, q: (b, b * b), "makes no use of the quality"),
    ],
)
def test_unsound_equations_are_refused(function, said):
    patches = {"landscape": fw.Points(patches=2), "treatment": fw.Kernel(distance=1)}
    with pytest.raises(fw.ParameterError, match=said):
        with_equations(function, heterogeneity=0.5).check(web=web(PAIR), **patches)


@pytest.mark.long
@pytest.mark.parametrize("chance", [{}, {"noise": 1e-9}], ids=str)
def test_equations_may_leave_their_arguments_unused(chance):
    model = with_equations(lambda rates, b, quality: (b, b * b), duration=50, **chance)
    np.testing.assert_allclose(model.run(web=web(PAIR), replicates=1).final_biomass, 1, rtol=1e-5)


@pytest.mark.long
def test_a_web_that_it_cannot_keep_gets_a_caution():
    result = RatioDependent(mortality=2).run(web=web(PAIR), replicates=1)
    assert "loses 50% of its species" in result.cautions


def test_a_temperature_of_ones_own_is_a_rate_like_any_other():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Warm(RatioDependent):
        temperature: float = 20.0

    setup = Warm(noise=0.1).prepare(web(PAIR), fw.Press(key="temperature", add=2))
    assert setup.event.perturbation.key == "temperature"
