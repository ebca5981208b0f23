"""What must hold of any web, in each model that is for a user's own."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import foodweb_jax as fw
from foodweb_jax.webs import trophic
from tests.dynamics.webs import from_text
from tests.errors_of_means import agrees

pytestmark = [pytest.mark.xdist_group("dynamics"), pytest.mark.long]
SPECIES, LAND = 6, {"landscape": fw.Uniform(height=9, width=14)}
seeds, a_few = st.integers(0, 10**6), settings(max_examples=8)
without_chance = pytest.mark.parametrize("kind", ["bioenergetic", "lotka_volterra"])


class Case:
    """A niche web with masses and starting biomasses, of which any species can be taken."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.eats = fw.Niche().draw(self.rng, SPECIES, 0.25).eats.toarray()
        np.fill_diagonal(self.eats, False)
        self.producer, self.all = trophic.producers(self.eats), np.arange(SPECIES)
        assume(not trophic.starving(self.eats, np.ones(SPECIES, bool)).any())
        self.mass = np.where(self.producer, 1, 10 ** self.rng.uniform(0, 9, SPECIES))
        self.start = self.rng.uniform(0.1, 1, SPECIES)
        self.names = np.array([f"s{n}" for n in self.all])

    def web(self, kept):
        return fw.FoodWeb(self.eats[np.ix_(kept, kept)], self.names[kept])

    def run(self, kind, kept, perturbation=None, **more):
        more["initial_biomass"] = self.start[kept]
        if kind == "bioenergetic":
            model, web = fw.Bioenergetic(body_mass=self.mass[kept], **more), self.web(kept)
        else:
            signed = 0.5 * self.eats - self.eats.T - 0.3 * np.eye(SPECIES)
            growth = np.where(self.producer, 1, -(self.mass**-0.5))
            model = fw.LotkaVolterra(growth_rate=growth[kept], **more)
            web = fw.FoodWeb(signed[np.ix_(kept, kept)], self.names[kept], signed=True)
        return model.run(web=web, perturbation=perturbation, replicates=1).isel(replicate=0)

    def without_a_newcomer(self):
        newcomer = self.rng.integers(SPECIES)
        stays = self.all != newcomer
        assume(not trophic.starving(self.eats, stays).any())
        return fw.Invasion(species=[self.names[newcomer]]), self.all[stays]


def is_alike(one, other):
    """In the distribution of each species' mean, over their replicates."""
    # A fixed equilibrium has no spread, so the solver's error stands in for it.
    error = other.std("replicate", ddof=1).values / np.sqrt(other.sizes["replicate"]) + 1e-9
    return agrees(one.sel(species=other.species), other.mean("replicate").values, error)


@without_chance
@given(seeds)
def test_with_no_producer_no_consumer_lasts(kind, seed):
    case = Case(seed)
    result = case.run(kind, case.all, fw.Removal(species=list(case.names[case.producer])))
    assert result.lasting_richness == 0 < result.control_lasting_richness
    assert np.isfinite(result.lasting_extinction_time).all()


@given(seeds)
def test_nor_does_one_on_a_landscape(seed):
    case = Case(seed)
    removal = fw.Removal(species=list(case.names[case.producer]))
    model = fw.Metacommunity(iterations=20)
    result = model.run(web=case.web(case.all), perturbation=removal, replicates=1, **LAND)
    assert result.final_richness == 0 < result.control_final_richness


@without_chance
@given(seeds, st.booleans())
def test_an_invasions_control_is_the_web_without_the_newcomer(kind, seed, burn_in):
    case = Case(seed)
    invasion, residents = case.without_a_newcomer()
    invaded, alone = case.run(kind, case.all, invasion, burn_in=burn_in), case.run(kind, residents)
    assume(alone.outcome == fw.Outcome.EQUILIBRIUM)
    np.testing.assert_allclose(
        invaded.control_lasting_biomass[residents], alone.lasting_biomass, 2e-3
    )
    assert invaded.control_lasting_persistence == alone.lasting_persistence


@a_few
@given(seeds)
def test_so_it_is_on_a_landscape(seed):
    case = Case(seed)
    invasion, residents = case.without_a_newcomer()

    def run(kept, harm=0.1, **more):
        model = fw.Metacommunity(iterations=60, top_down=harm, extinction_by_level=1.2)
        return model.run(web=case.web(kept), replicates=24, **LAND, **more)

    control = run(case.all, perturbation=invasion).control_final_occupancy
    assert is_alike(control, run(residents).final_occupancy)
    if case.eats[np.ix_(residents, residents)].any():
        assert not is_alike(control, run(residents, harm=0.3).final_occupancy)


@without_chance
@given(seeds)
def test_the_order_of_the_species_changes_no_outcome(kind, seed):
    case = Case(seed)
    first, second = (case.run(kind, order) for order in (case.all, case.rng.permutation(SPECIES)))
    assume(first.outcome == fw.Outcome.EQUILIBRIUM)
    found = second.lasting_biomass.sel(species=first.species)
    np.testing.assert_allclose(found, first.lasting_biomass, rtol=2e-3)


@pytest.mark.parametrize(
    ("model", "given_too", "name"),
    [
        (fw.Bioenergetic(), {}, "lasting_biomass"),
        (fw.Metacommunity(iterations=60), LAND, "final_occupancy"),
        (fw.Keitt97(iterations=15), LAND, "final_abundance"),
    ],
    ids=["bioenergetic", "metacommunity", "keitt97"],
)
@a_few
@given(seeds)
def test_the_order_of_a_files_rows_changes_no_distribution(model, given_too, name, seed):
    """The species to remove is chosen by an order with ties, in which rows could count."""
    case = Case(seed)
    assume((case.eats.any(axis=0) | case.eats.any(axis=1)).all())
    rows = [f"{case.names[j]},{case.names[i]}" for i, j in np.argwhere(case.eats)]
    removal = fw.Removal(order="least_linked")
    first, second = (
        model.run(
            web=from_text("\n".join(["resource,consumer", *order])),
            perturbation=removal,
            replicates=40,
            **given_too,
        )[name]
        for order in (rows, case.rng.permutation(rows))
    )
    assert is_alike(first, second)


@without_chance
@given(seeds, st.floats(0.1, 2e4))
def test_an_equilibrium_does_not_depend_on_the_duration(kind, seed, duration):
    case = Case(seed)
    usual, other = case.run(kind, case.all), case.run(kind, case.all, duration=duration)
    assume(usual.outcome == fw.Outcome.EQUILIBRIUM)
    np.testing.assert_allclose(other.lasting_biomass, usual.lasting_biomass, rtol=2e-3)
