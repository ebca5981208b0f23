"""Topological robustness against worked cases and reference values."""

import numpy as np
import pytest

import foodweb_jax as fw
from tests.dynamics.webs import web

SIX = "31 41 42 53 64 65"


def test_a_worked_case():
    # 4 goes first, with its three links. Of those with two, 3 is the lowest, and takes 5 and 6.
    result = fw.Robustness().run(web=web(SIX), replicates=1).isel(replicate=0)
    assert result.richness.values.tolist() == [6, 5, 2, 1, 0, 0, 0]
    assert result.r50 == 2 / 6
    assert result.dependants.values.tolist() == [2, 0, 1, 0, 0, 0]


def test_a_loop_cannot_feed_itself_and_a_cannibal_link_counts_for_nothing():
    result = fw.Robustness().run(web=web("21 23 32 33"), replicates=1)
    assert result.dependants.values.tolist() == [[2, 1, 0]]
    assert result.richness.values.tolist() == [[3, 1, 0, 0]]


def test_from_the_top_down_there_is_no_secondary_loss():
    result = fw.Robustness(species=9, order="highest_level").run(web=fw.Chain(), replicates=1)
    assert result.r50 == 5 / 9


@pytest.mark.parametrize(
    ("connectance", "expected"), [(0.05, 0.286), (0.1, 0.324), (0.2, 0.421), (0.3, 0.468)]
)
def test_niche_webs_meet_the_reference_values(connectance, expected):
    def agrees(order):
        model = fw.Robustness(connectance=connectance, order=order)
        result = model.run(web=fw.Niche(connected=True), replicates=100, workers=1)
        found = result.r50[abs(result.directed_connectance / connectance - 1) <= 0.1]
        return abs(found.mean() - expected) < 4 * np.hypot(found.std() / len(found) ** 0.5, 0.007)

    assert agrees("most_linked")
    assert connectance > 0.05 or not agrees("random")
