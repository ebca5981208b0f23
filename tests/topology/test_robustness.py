"""Topological robustness against worked cases and reference values."""

import numpy as np
import pytest

import foodweb_jax as fw
from tests.dynamics.webs import web
from tests.errors_of_means import agrees

SIX = "31 41 42 53 64 65"


def test_a_worked_case():
    # 4 goes first, with its three links. Then 3 takes 5 and 6 with it, or 5 takes 6.
    result = fw.Robustness().run(web=web(SIX), replicates=30)
    assert {tuple(curve[:3]) for curve in result.richness.values} == {(6, 5, 2), (6, 5, 3)}
    assert (result.r50 == 2 / 6).all()
    assert (result.dependants.values == [2, 0, 1, 0, 0, 0]).all()


@pytest.mark.long
@pytest.mark.parametrize("links", ["21 32 43 54", "12 23 34 45"], ids=["up", "down"])
def test_the_order_of_a_files_rows_breaks_no_tie(links):
    """Of the three with two links, the lower two halve the chain, and the third does not."""
    found = fw.Robustness().run(web=web(links), replicates=300).r50
    assert agrees(found, (1 + 1 + 2) / 3 / 5)
    assert not agrees(found, 0.2)
    assert not agrees(found, 0.4)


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
    def meets_it(order):
        model = fw.Robustness(connectance=connectance, order=order)
        result = model.run(web=fw.Niche(connected=True), replicates=100, workers=1)
        found = result.r50[abs(result.directed_connectance / connectance - 1) <= 0.1]
        return abs(found.mean() - expected) < 4 * np.hypot(found.std() / len(found) ** 0.5, 0.007)

    assert meets_it("most_linked")
    assert connectance > 0.05 or not meets_it("random")
