"""Keitt's patchy lattices with fewer global moves: findings, and never a verdict."""

import itertools
import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from foodweb_jax import Dispersal, Keitt97, Percolation
from foodweb_jax.analysis.estimates import mean
from runners.papers.keitt97 import global_moves
from runners.papers.keitt97.figures import MOVES, RICHNESS, C
from runners.reporting.conclusions import CONCLUSIONS
from runners.reporting.findings import Claim, Picture, Table
from tests.runners.commands import PLAIN, TINY

H = "landscape.hurst"


def made_up_runs(rng, replicates, exponents):
    """Richness is a power of C and of H + 0.1, whose exponent depends on the share of moves."""
    points = itertools.product(exponents, [0.1, 0.3, 1], [0, 0.3, 0.6, 1], range(replicates))
    table = pd.DataFrame(points, columns=[MOVES, C, H, "replicate"])
    law = table[C] ** -0.5 * (table[H] + 0.1) ** table[MOVES].map(exponents)
    table[RICHNESS] = 3 * law * rng.lognormal(0, 0.2, len(table))
    fixed = {"model.species": 254, "model.iterations": 100, "last_extinction": 0}
    return table.assign(replicates=replicates, **fixed)


@pytest.mark.parametrize("exponent", [0, -0.3])
def test_an_f_of_four_replicates_is_scaled_to_that_of_ten(exponent):
    rng = np.random.default_rng(0)
    few, ten = (
        [global_moves.scaled_f(made_up_runs(rng, n, {0: exponent}), H) for _ in range(60)]
        for n in (4, 10)
    )
    values = np.array([f.value for f in few])

    def gap(ours):
        difference = mean(ours).minus(mean([f.value for f in ten]))
        return abs(difference.value) / difference.error

    assert gap(values) < 4
    if exponent:
        assert gap(1 + (values - 1) * 0.4) > 4  # as it is without the scaling
        spread = values.std(ddof=1) / np.mean([f.error for f in few])
        assert abs(math.log(spread)) < 4 / math.sqrt(2 * len(few))


def test_each_share_has_its_own_fit_beside_the_papers_value():
    table = made_up_runs(np.random.default_rng(0), 4, {0.0005: -0.6, 0.05: -0.1})
    found = list(global_moves.global_moves_fbm(SimpleNamespace(table=table)))
    assert not any(isinstance(finding, Claim) for finding in found)
    (fits,) = (finding for finding in found if isinstance(finding, Table))
    assert [row[0] for row in fits.rows] == ["5%", "0.05%", "the paper, at 5%"]
    assert fits.rows[-1][-1] == "not given"
    for row, exponent in zip(fits.rows, (-0.1, -0.6), strict=False):
        for cell, true in ((row[2], exponent), (row[3], -0.5)):
            value, error = map(float, cell.split(" ± "))
            assert abs(value - true) < 4 * error < 0.25

    (picture,) = (finding for finding in found if isinstance(finding, Picture))
    panels = picture.draw().axes
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in panels)
    assert all(bars.has_yerr for axes in panels for bars in axes.containers)
    assert [axes.lines[-1].get_ydata()[0] for axes in panels[1:]] == [235, -0.67, -1.06]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "point"),
    [("keitt97_global_moves", "landscape.p=0.3"), ("keitt97_global_moves_fbm", f"{H}=0")],
)
def test_it_gives_no_verdict_and_says_when_it_was_tried(foodweb, name, point):
    one_run = [*TINY, point, f"{C}=0.5", f"{MOVES}=0.005", "replicates=1"]
    done = foodweb("run", f"experiment={name}", *one_run, *PLAIN, "output=out")
    assert (done.code, done.err) == (0, "")
    assert json.loads(Path("out/findings.json").read_text(encoding="utf-8"))["claims"] == []
    assert "after seeing the result" in Path("out/report.html").read_text(encoding="utf-8")
    assert not any(name in conclusion.rows for conclusion in CONCLUSIONS)


@pytest.mark.long
def test_a_patchy_lattice_gains_more_species_with_fewer_global_moves():
    def gain(share):
        model, moves = (
            Keitt97(record_abundance=False),
            Dispersal(mortality=0.05, global_moves=share),
        )
        patchy, full = (
            mean(
                model.run(landscape=Percolation(p=p), treatment=moves, replicates=6).final_richness
            )
            for p in (0.3, 1)
        )
        return patchy.minus(full)

    more = gain(0.005).minus(gain(0.05))
    assert more.value > 4 * more.error
