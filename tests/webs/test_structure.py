import networkx as nx
import numpy as np
import pytest
from scipy import integrate

from foodweb_jax import Cascade, FoodWeb, Keitt97, May72, Niche, ParameterError, Uniform
from tests.errors_of_means import agrees


def web(*links):
    """From pairs of (consumer, resource)."""
    names = list(dict.fromkeys(name for link in links for name in link[::-1]))
    eats = np.zeros((len(names),) * 2)
    for consumer, resource in links:
        eats[names.index(consumer), names.index(resource)] = 1
    return FoodWeb(eats, names)


MEADOW = web(("hare", "grass"), ("fox", "grass"), ("fox", "hare"), ("eagle", "fox"))


def test_the_two_trophic_levels():
    assert MEADOW.levels().to_dict("list") == {
        "prey_averaged_level": pytest.approx([1, 2, 2.5, 3.5]),
        "shortest_path_level": [1, 2, 2, 3],
    }


def test_the_measures_of_a_small_web():
    expected = {
        "species": 4,
        "links": 4,
        "connectance": 0.25,
        "basal_share": 0.25,
        "intermediate_share": 0.5,
    }
    expected |= {"top_share": 0.25, "omnivory": 0.25, "generality": 4 / 3, "vulnerability": 4 / 3}
    expected |= {
        "mean_prey_averaged_level": 2.25,
        "max_shortest_path_level": 3,
        "generality_sd": 0.5**0.5,
    }
    assert {name: MEADOW.structure()[name] for name in expected} == pytest.approx(expected)


def test_a_closed_loop_has_no_level_and_no_huge_number():
    looped = web(
        ("hare", "grass"),
        ("a", "b"),
        ("b", "c"),
        ("c", "d"),
        ("d", "a"),
        ("e", "a"),
        ("e", "grass"),
    )
    levels = looped.levels()
    assert levels.prey_averaged_level.dropna().to_dict() == {"grass": 1, "hare": 2}
    assert levels.shortest_path_level.dropna().to_dict() == {"grass": 1, "hare": 2, "e": 2}
    assert looped.structure()["max_prey_averaged_level"] == 2


def test_a_cannibal_is_still_basal():
    found = web(("alga", "alga"), ("snail", "alga")).structure()
    assert [found[name] for name in ("links", "cannibals", "basal", "max_prey_averaged_level")] == [
        2,
        1,
        1,
        2,
    ]


def test_two_separate_triangles_have_a_modularity_of_a_half():
    found = web(("b", "a"), ("c", "a"), ("c", "b"), ("y", "x"), ("z", "x"), ("z", "y")).structure()
    assert found["modularity"] == pytest.approx(0.5)


@pytest.mark.parametrize("species", [40, 600])
def test_levels_agree_with_networkx(species):
    drawn = Cascade().draw(np.random.default_rng(0), species, 2 / species)
    expected = nx.trophic_levels(drawn.to_networkx())
    assert drawn.levels().prey_averaged_level.to_dict() == pytest.approx(expected)


def test_an_empty_web_has_counts_of_zero_and_no_shares():
    found = MEADOW.among(np.zeros(4, bool)).structure()
    assert (found["species"], found["links"]) == (0, 0)
    assert np.isnan(found["basal_share"])


def draws(kind, count=1000, species=20, connectance=0.1):
    rng = np.random.default_rng(0)
    return np.array([kind.draw(rng, species, connectance).links.toarray() for _ in range(count)])


def test_cascade_webs_have_their_known_statistics():
    eats, p = draws(Cascade()), 2 * 0.1 * 20 / 19
    assert not np.triu(eats).any()
    assert agrees(eats.mean(axis=(1, 2)), 0.1)
    uneaten = (eats.sum(axis=1) == 0).sum(axis=1)
    assert agrees(uneaten, (1 - (1 - p) ** 20) / p)
    assert not agrees((draws(Niche()).sum(axis=1) == 0).sum(axis=1), (1 - (1 - p) ** 20) / p)


def test_niche_webs_have_their_known_statistics():
    eats = draws(Niche(), species=40)
    assert (abs(np.diff(eats, axis=2, prepend=0, append=0)).sum(axis=2) <= 2).all()  # intervals
    assert not eats[:, 0].any()
    # A species is in its own range if the centre, uniform on (r/2, n), is within r/2 of n.
    own = integrate.quad(lambda x: 4 * (1 - x) ** 3 * x / (2 - x), 0, 1)[0]
    assert agrees(np.einsum("rii->ri", eats)[:, 1:].mean(axis=1), own)
    # The ranges of the 39 consumers, each of which meets the lowest species a little more often.
    assert agrees(eats.sum(axis=(1, 2)), 0.1 * 40 * 39 + 39 * own, 0.5)
    assert not agrees(draws(Cascade(), species=40).trace(axis1=1, axis2=2), 39 * own, 1e-9)


def test_a_connected_web_is_connected_or_promptly_refused():
    assert all(nx.is_connected(nx.Graph(eats)) for eats in draws(Niche(connected=True), 20, 10))
    with pytest.raises(ParameterError, match="too few links"):
        May72(species=10, connectance=0.02).run(web=Cascade(connected=True))
    with pytest.raises(ParameterError, match="no connected web turns up"):
        May72(species=100, connectance=0.01).check(web=Niche(connected=True))


def test_signs_follow_the_web_and_the_survivors_are_measured():
    model = Keitt97(species=12, connectance=0.2, strength=0.25, iterations=60, record_web=True)
    result = model.run(web=Cascade(), landscape=Uniform(height=9, width=14), replicates=4)
    eats = result.eats.values
    assert np.array_equal(result.coefficients, 0.5 * (eats - eats.swapaxes(1, 2)))
    assert np.array_equal(result.directed_connectance, eats.mean(axis=(1, 2)))
    alive = (result.final_abundance > 0).values
    assert np.array_equal(result.web_species, result.final_richness)
    assert np.array_equal(
        result.web_links, np.einsum("rij,ri,rj->r", eats.astype(int), alive, alive)
    )
    assert result.final_richness.min() < 12
