"""Lotka-Volterra communities against the closed form, and from a user's matrix."""

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.datasets import Status
from foodweb_jax.dynamics import cavity
from tests.dynamics.webs import PAIR, from_text, web

pytestmark = pytest.mark.xdist_group("dynamics")
SIGNED = ",hare,lynx\nhare,-1,-0.5\nlynx,0.8,-0.2\n"


@pytest.mark.parametrize(
    ("strength", "correlation", "share", "biomass"),
    [(1, 0, 0.68106, 0.59013), (0.5, 1, 0.84378, 0.60775), (1.5, -1, 0.80992, 0.36590)],
)
def test_random_communities_follow_the_closed_form(strength, correlation, share, biomass):
    assert cavity.equilibrium(-1, strength, correlation) == pytest.approx(
        (share, biomass), abs=1e-5
    )
    model = fw.LotkaVolterra(species=300, strength=strength, correlation=correlation)
    result = model.run(replicates=12)
    # The form holds for infinite S and t, so these are allowed 0.03, not four standard errors.
    assert result.persistence.mean() == pytest.approx(share, abs=0.03)
    assert result.final_biomass.mean() == pytest.approx(biomass, abs=0.03)
    wrong = cavity.equilibrium(-1, strength, correlation - np.sign(correlation + 0.1))[0]
    assert not abs(result.persistence.mean() - wrong) < 0.03


def test_the_closed_form_ends_where_half_survive():
    assert cavity.equilibrium(-1, 2**0.5 - 1e-9, 0)[0] == pytest.approx(0.5)
    assert np.isnan([cavity.equilibrium(-1, 1.5, 0), cavity.equilibrium(2, 0.5, 0)]).all()


def test_a_signed_file_gives_the_whole_matrix():
    a, r = np.array([[-1, -0.5], [0.8, -0.2]]), [1, -0.3]
    result = fw.LotkaVolterra(growth_rate=r).run(web=from_text(SIGNED), replicates=1)
    equilibrium = np.linalg.solve(-a, r)
    np.testing.assert_allclose(result.final_biomass[0], equilibrium, rtol=1e-8)
    leading = np.linalg.eigvals(equilibrium[:, None] * a).real.max()
    assert result.leading_eigenvalue.item() == pytest.approx(leading)
    assert result.trophic_level.values.tolist() == [[1, 2]]


def test_unbounded_growth_diverges_and_spares_the_rest_of_its_batch():
    result = fw.LotkaVolterra(species=2, mean=0, strength=2).run(replicates=40, workers=1)
    assert set(result.status.values) == {Status.OK, Status.DIVERGED}
    np.testing.assert_array_equal(result.persistence.isnull(), result.status == Status.DIVERGED)
    assert result.solver_steps[result.status == Status.DIVERGED].max() < 10_000


def test_growth_that_nothing_limits_diverges():
    model = fw.LotkaVolterra(growth_rate=[0.1, -1], initial_biomass=[1, 0])
    assert model.run(web=from_text(",a,b\na,0,-1\nb,1,0\n"), replicates=1).status == Status.DIVERGED


def test_a_fast_death_rate_does_not_loosen_what_counts_as_settled():
    model = fw.LotkaVolterra(growth_rate=[0.001, -1000], initial_biomass=[0.0015, 0.5])
    assert model.run(web=from_text(",a,b\na,-1,-2\nb,-2,-1\n"), replicates=1).settled == 0


@pytest.mark.parametrize(
    ("model", "chosen", "message"),
    [
        (fw.LotkaVolterra(), fw.Niche(), "takes random, or a signed file"),
        (fw.LotkaVolterra(), web(PAIR), "feeding links, not signed coefficients"),
        (fw.LotkaVolterra(mean=0), from_text(SIGNED), "model.mean=0.0: the file gives all"),
        (fw.Bioenergetic(), from_text(SIGNED), "signed coefficients, not feeding links"),
        (fw.Bioenergetic(connectance=0.2), fw.Chain(), "a chain's links are fixed"),
    ],
)
def test_a_web_of_the_wrong_kind_is_refused(model, chosen, message):
    with pytest.raises(fw.ParameterError, match=message):
        model.check(web=chosen)
