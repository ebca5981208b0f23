"""What the README says beside each conclusion is what the pages of claims measured."""

import re
import shlex

import pandas as pd
import pytest

from foodweb_jax.analysis.estimates import mean
from tests.runners.commands import PLAIN, ROOT


def page(name):
    return (ROOT / f"docs/reproduction/{name}.md").read_text(encoding="utf-8")


def cells(text, start):
    """Of the one row of a table that has a cell which starts so."""
    (row,) = re.findall(rf"(?m)^\|(?:.*\|)? {re.escape(start)}.*", text)
    return [cell.strip() for cell in row.strip("|").split("|")]


def said(conclusion):
    return cells((ROOT / "README.md").read_text(encoding="utf-8"), conclusion)[-1]


def number(cell):
    return float(re.match(r"-?[\d.]+", cell)[0])


def test_fewer_global_moves_reach_the_papers_size_but_change_no_verdict():
    remark = said("A patchy landscape")
    assert remark.startswith("**Holds in direction only (partly calibrated)**")
    assert "between a twentieth and a hundredth as many on percolation lattices" in remark
    assert "about a hundredth on fractal ones, though no one share fits both" in remark
    assert "after seeing the result" in remark

    _, percolation, fractal = page("keitt-1997").split(
        "foodweb run experiment=keitt97_global_moves"
    )
    shares = ("5% |", "0.5% |", "0.25% |", "0.05% |")
    f_of_p = [number(cells(percolation[: percolation.index("<!-- end")], s)[1]) for s in shares]
    of_h = [number(cells(fractal[: fractal.index("<!-- end")], s)[2]) for s in shares]
    assert 10 * f_of_p[0] < 1127
    assert f_of_p[2] < 1127 < f_of_p[-1]
    # Within a tenth of the effect, as the scorecard judges a number, and the root of an F.
    assert [abs(exponent / -0.67 - 1) < 0.1 for exponent in of_h] == [False, False, False, True]
    assert (f_of_p[-1] / 1127) ** 0.5 > 1.1


def test_mass_action_under_long_moves_is_marked_as_calibrated():
    order = re.search(r"([\d.]+) ± [\d.]+ for predators", page("keitt-johnson-1995"))[1]
    assert said("Longer moves").startswith("**Holds (calibrated)**")
    assert f"reaches only {float(order):.3f}" in said("Longer moves")


@pytest.mark.long
def test_the_papers_own_rule_stops_short_of_mass_action(foodweb):
    text = page("keitt-johnson-1995")
    command = re.search(r"(?m)^foodweb run (model=keitt95_kinetics .*one_lost.*)", text)[1]
    assert foodweb("run", *shlex.split(command), *PLAIN, "output=out").code == 0
    ours = mean(pd.read_csv("out/summary.csv").predator_order)
    printed = float(re.search(r"([\d.]+) ± [\d.]+ for predators", text)[1])
    assert abs(ours.value - printed) < 4 * ours.error
    assert ours.value + 4 * ours.error < 0.95


def test_the_match_within_three_percent_is_said_to_be_by_leaping():
    exact = cells(page("powell-boland-2008"), "exact: the largest departure")[-1]
    assert said("In a fixed web").count("By tau-leaping, means are within 3%") == 1
    assert f"exact algorithm gives {exact.replace('-', '−')}%" in said("In a fixed web")


def test_the_limit_without_a_refuge_is_not_offered_as_a_test():
    assert "is no separate test of the paper's reactions" in page("powell-boland-2008")
    assert "our tau-leaping is built so that it must" in said("With large populations")


def test_the_trophic_levels_are_said_to_disagree():
    small, large = (
        cells(page("powell-boland-2008"), f"IIb less the parent at the same mean richness, {size}")
        for size in ("under 10: trophic", "over 10: trophic")
    )
    assert (small[2], large[2]) == ("higher", "lower")
    assert abs(number(small[3])) < 0.03 < number(large[3]) < 0.5
    remark = said("Chance changes the webs")
    assert "we disagree: the paper has more in small webs and fewer in large ones" in remark
    assert "we find as many in small ones and slightly more in large ones" in remark


def test_rozdilskys_failure_names_each_measure():
    text, remark = page("rozdilsky-2004"), said("Compartments make total biomass")
    ours = cells(text, "Systems in compartments are lower in simulated CV")[3]
    points, higher = re.match(r"at 0 of (\d+) points; the reverse at (\d+)", ours).groups()
    assert f"simulated CV, the paper's measure, is higher at {higher} of {points}" in remark
    assert "Weaker competition does not rescue the claim" in remark
    assert f"simulated CV is then lower at only {cells(text, 'Simulated CV')[1][3:]}" in remark
    assert cells(text, "Stationary CV")[1] == "at 5 of 5 points"
    assert "stationary CV, which Fig. 4 does not use, is lower at all 5" in remark
