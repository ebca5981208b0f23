"""What holds for any setting of a model."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import foodweb_jax as fw

share = st.floats(0, 1)
seeds = st.integers(0, 2**63 - 1)
SIZE = {"height": 9, "width": 14}
landscapes = st.one_of(
    st.builds(fw.Percolation, p=st.floats(0.01, 1), **{k: st.just(v) for k, v in SIZE.items()}),
    st.builds(fw.FBM, hurst=share, **{k: st.just(v) for k, v in SIZE.items()}),
)


@given(share, share, share, share, landscapes, seeds)
def test_keitt97_never_gains_a_species_or_leaves_its_habitat(c, p, mortality, far, landscape, seed):
    model = fw.Keitt97(species=12, connectance=c, strength=p, iterations=15, frame_every=15)
    treatment = fw.Dispersal(mortality=mortality, global_moves=far)
    result = model.run(landscape=landscape, treatment=treatment, replicates=1, seed=seed)
    assert (result.richness.diff("time") <= 0).all()
    assert ((result.frames >= 0) == result.habitat).all()
    assert result.final_abundance.sum() == (result.lattice > 0).sum()


@given(st.floats(0, 0.5), st.floats(0, 0.5), landscapes, seeds)
def test_keitt95_conserves_individuals_without_births_deaths_or_meals(
    prey, predators, landscape, seed
):
    for shares in ({"prey": prey, "predators": 0}, {"prey": 0, "predators": predators}):
        model = fw.Keitt95(**shares, prey_reproduction=0, predator_mortality=0, iterations=6)
        result = model.run(landscape=landscape, replicates=1, seed=seed)
        assert np.ptp((result.prey + result.predators).values) == 0


@given(share, st.floats(0, 10), seeds)
def test_the_eigenvalues_of_mays_matrices_add_up_to_the_trace(c, s, seed):
    model = fw.May72(species=10, connectance=c, strength=s, record_spectrum=True)
    result = model.run(replicates=3, seed=seed, workers=1)
    np.testing.assert_allclose(result.spectrum_real.sum("rank"), -10)
    assert (result.stable == (result.leading_eigenvalue < 0)).all()


@given(share, share, seeds)
def test_a_stable_competitive_system_is_feasible_and_no_less_reactive_than_resilient(
    c, gamma, seed
):
    result = fw.Rozdilsky04(connectance=c, strength=gamma).run(replicates=30, seed=seed, workers=1)
    assert (result.stable <= result.feasible).all()
    assert (result.resilience.notnull() == result.stable).all()
    assert not (result.reactivity < -result.resilience - 1e-7).any()


@given(st.floats(0.3, 1), st.floats(1, 50), seeds)
def test_assembly_moves_by_one_species_a_step(c, s, seed):
    result = fw.Wilmers02(connectance=c, strength=s, iterations=60).run(replicates=1, seed=seed)
    assert (abs(result.richness.diff("time")) == 1).all()
    assert result.richness.min() == 1


@given(st.floats(0.01, 1e9), st.floats(0.02, 3), share, seeds)
def test_leaping_keeps_counts_whole_and_extinction_permanent(omega, step, mutation, seed):
    model = fw.Webworld(omega=omega, step=step, mutation=mutation, duration=4, disturbance=2)
    population = model.run(replicates=3, seed=seed, workers=1).population.values
    assert population.min() >= 0
    assert not (population[:, 1:][population[:, :-1] == 0]).any()


@given(st.integers(0, 2**32), st.integers(2, 12), st.floats(0.05, 0.45))
def test_a_webs_measures_do_not_depend_on_the_order_of_its_species(seed, species, c):
    rng = np.random.default_rng(seed)
    web, order = fw.Niche().draw(rng, species, c), rng.permutation(species)
    first, second = web.structure(), fw.FoodWeb(web.links[order][:, order]).structure()
    del first["modularity"], second["modularity"]  # a search, which may end elsewhere
    np.testing.assert_allclose(list(first.values()), list(second.values()))
    assert not (web.levels().prey_averaged_level < web.levels().shortest_path_level - 1e-9).any()
