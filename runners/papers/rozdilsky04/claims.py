"""Rozdilsky, Stone and Solow (2004): its figures, and its claims against our ensembles."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.regression import regress
from runners.papers.rozdilsky04 import figures
from runners.reporting.findings import CLEAR, Claim, Finding, Picture, judged, negative, positive
from runners.storage.results import Results

M, GAMMA, C = "model.species", "model.strength", "model.connectance"
# What "more favourable" means for each measure.
BETTER = {
    "stable": (1, "more often feasible and stable"),
    "reactive": (-1, "less often reactive"),
    "resilience": (1, "more resilient"),
    "biomass_cv": (-1, "lower in stationary CV"),
    "simulated_biomass_cv": (-1, "lower in simulated CV"),
}
INTERVALS = "Bars are 95% binomial intervals."
_FEWEST_SYSTEMS = 10


def stability(results: Results) -> Iterator[Finding]:
    """Figs. 1 to 3."""
    table = results.table
    for measure in ("stable", "reactive", "resilience"):
        yield _compartments_help(table, measure, [M, GAMMA, C])
    share = mean(table["stable"][table["feasible"] == 1])
    holds = share.value > 0.95 if np.isfinite(share.value) else None
    yield judged("Feasible systems are stable", "almost all", str(share), "over 0.95", holds)
    yield Picture("fig1.png", "Fig. 1: two matrices with m = 6 and C = 0.2.", figures.arrangements)
    for number, measure in ((2, "stable"), (3, "reactive")):
        draw = partial(figures.comparison, table, M, [measure], "treatment", [GAMMA, C])
        yield Picture(
            f"fig{number}.png", f"Fig. {number}: the {figures.LABELS[measure]}. {INTERVALS}", draw
        )


def biomass(results: Results) -> Iterator[Finding]:
    """Fig. 4, by the paper's simulation and by the Lyapunov equation."""
    measures = [name for name in ("simulated_biomass_cv", "biomass_cv") if name in results.table]
    for measure in measures:
        yield _compartments_help(results.table, measure, [M])
    draw = partial(figures.comparison, results.table, M, measures, "treatment", [])
    yield Picture("fig4.png", "Fig. 4: the CV of biomass of stable systems, ± one SE.", draw)


def noise(results: Results) -> Iterator[Finding]:
    """The first relaxation."""
    table, key = results.table, "model.strength_noise"
    for measure in ("stable", "reactive", "biomass_cv"):
        yield _compartments_help(table[table[key] > 0], measure, [M, key])
    draw = partial(figures.comparison, table, key, ["stable", "reactive"], "treatment", [M])
    yield Picture("noise.png", f"Noise on the strengths. {INTERVALS}", draw)


def between(results: Results) -> Iterator[Finding]:
    """The second relaxation. With 70% of the links between compartments, they are all but gone."""
    table, key = results.table, "treatment.between"
    leaky, gone = table[table[key].between(1e-9, 0.2)], table[table[key] == 0.7]
    copies = [gone.assign(**{key: level, "treatment": "random"}) for level in leaky[key].unique()]
    for measure in ("stable", "reactive", "biomass_cv"):
        claim = _compartments_help(pd.concat([leaky, *copies]), measure, [M, key])
        yield claim._replace(
            statement=f"{claim.statement}, with up to 20% of links between them, than with 70%"
        )
    draw = partial(figures.comparison, table, key, ["stable", "reactive", "biomass_cv"], M, [])
    yield Picture("between.png", f"Links between compartments. {INTERVALS}", draw)


def compartments(results: Results) -> Iterator[Finding]:
    """The effect of k."""
    table, key = results.table, "treatment.compartments"
    several = table[table[key] >= 2]
    for measure in ("stable", "reactive", "biomass_cv"):
        sign, wording = BETTER[measure]
        slope = regress(several[measure], {"k": several[key]}).terms["k"]
        statement = f"With more compartments, from 2 to 6, systems are {wording}: the slope on k"
        yield (positive if sign > 0 else negative)(statement, "yes", slope)
    draw = partial(figures.comparison, table, key, ["stable", "reactive", "biomass_cv"], M, [])
    yield Picture("compartments.png", f"The number of compartments. {INTERVALS}", draw)


def _compartments_help(table: pd.DataFrame, measure: str, point: list[str]) -> Claim:
    """Count the points at which compartments are clearly better than random, and clearly worse."""
    sign, wording = BETTER[measure]
    gains = []
    for _, rows in table.groupby(point):
        grouped, scattered = (_mean(rows, name, measure) for name in ("compartments", "random"))
        gains.append(grouped.minus(scattered))
    gains = [gain for gain in gains if np.isfinite(gain.value)]
    better = sum(sign * gain.value > CLEAR * gain.error for gain in gains)
    worse = sum(sign * gain.value < -CLEAR * gain.error for gain in gains)
    return judged(
        f"Systems in compartments are {wording}",
        "in general",
        f"at {better} of {len(gains)} points; the reverse at {worse}",
        f"by {CLEAR} SE at most points",
        2 * better > len(gains) if gains else None,
    )


def _mean(table: pd.DataFrame, treatment: str, measure: str) -> Estimate:
    values = table[measure][table["treatment"] == treatment].dropna()
    return mean(values) if len(values) >= _FEWEST_SYSTEMS else UNKNOWN
