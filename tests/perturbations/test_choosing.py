"""Which species and which cells are struck."""

from collections import Counter

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.perturbations import choosing
from tests.dynamics.webs import web
from tests.errors_of_means import agrees

KEY = np.array([1, 2], np.uint32)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("most_linked", {"3241", "3421"}),
        ("least_linked", {"1243", "1423"}),
        ("highest_level", {"4312", "4321"}),
        ("commonest", {"2341", "3241"}),
        ("rarest", {"1423", "1432"}),
    ],
)
def test_the_living_are_ranked_and_ties_fall_at_random(order, expected):
    links, amounts = web("32 43 42 31 51 11").web, np.array([1, 5, 5 + 1e-14, 2, 0])
    rankings = Counter(
        "".join(map(str, 1 + choosing.ranked(order, amounts, lambda: links, key)))
        for key in replicate_keys(0, 100)
    )
    assert rankings.keys() == expected
    assert abs(max(rankings.values()) - 50) < 4 * 5


@pytest.mark.long
def test_a_removal_by_an_order_breaks_its_ties_anew_in_each_replicate():
    removal = fw.Removal(order="most_linked", time=0)
    result = fw.Bioenergetic(species=5, duration=1).run(
        web=fw.Chain(), perturbation=removal, replicates=90
    )
    assert agrees(result.affected[:, 1:4], 1 / 3)
    assert not result.affected[:, [0, 4]].any()


@pytest.mark.parametrize("pattern", ["random", "clumped", "edge"])
def test_a_larger_share_destroys_all_that_a_smaller_one_does(pattern):
    habitat = fw.FBM(height=30, width=41).draw(np.random.default_rng(0))
    small, large = (
        choosing.destroyed(fw.HabitatLoss(share=s, pattern=pattern), habitat, KEY)
        for s in (0.25, 0.6)
    )
    assert [small.sum(), large.sum()] == [round(s * habitat.sum()) for s in (0.25, 0.6)]
    assert (small <= large).all()
    assert (large <= habitat).all()


def test_the_patterns_differ_as_their_names_say():
    def left(pattern):
        loss = fw.HabitatLoss(share=0.36, pattern=pattern)
        return ~choosing.destroyed(loss, np.ones((20, 20), bool), KEY)

    np.testing.assert_array_equal(left("edge"), np.pad(np.ones((16, 16), bool), 2))
    assert np.diff(left("clumped")).sum() < np.diff(left("random")).sum() / 2
