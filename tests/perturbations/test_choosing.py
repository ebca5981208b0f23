"""Which species and which cells are struck."""

import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.perturbations import choosing
from tests.dynamics.webs import web

KEY = np.array([1, 2], np.uint32)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("most_linked", [3, 2, 4, 1]),
        ("least_linked", [1, 2, 4, 3]),
        ("highest_level", [4, 3, 1, 2]),
        ("commonest", [2, 3, 4, 1]),
        ("rarest", [1, 4, 2, 3]),
    ],
)
def test_the_living_are_ranked_and_ties_go_to_the_lowest_number(order, expected):
    links, amounts = web("32 43 42 31 51 11").web, np.array([1, 5, 5, 2, 0])
    assert (1 + choosing.ranked(order, amounts, lambda: links, KEY)).tolist() == expected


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
