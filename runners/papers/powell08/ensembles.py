"""Comparisons between ensembles of islands, each with its own resources."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.papers.powell08.island_figures import LABELS
from runners.reporting.findings import Claim, Table
from runners.reporting.verdicts import between

R, MU, RICHNESS = "model.resources", "model.mutation", "final_richness"
MEASURES = [RICHNESS, "trophic_levels", "top_share"]
_RESAMPLES = 100


def compared(measure: Callable[..., float], *ensembles: pd.DataFrame) -> Estimate:
    """`measure` is given each ensemble's means by resources. Its error is bootstrapped."""
    if any(rows.empty for rows in ensembles):
        return UNKNOWN
    rng = np.random.default_rng(0)
    groups = [rows.groupby(R)[MEASURES] for rows in ensembles]
    again = [
        measure(
            *(
                group.sample(frac=1, replace=True, random_state=rng)
                .set_index(rows[R].sort_values())
                .groupby(R)
                .mean()
                for group, rows in zip(groups, ensembles, strict=True)
            )
        )
        for _ in range(_RESAMPLES)
    ]
    found = mean(again)
    return Estimate(
        measure(*(group.mean() for group in groups)), found.error * np.isfinite(again).sum() ** 0.5
    )


def resource_factor(parent: pd.Series, stochastic: pd.Series) -> float:
    """The median shift in R between two curves of richness, over the range that they share."""
    if min(len(parent), len(stochastic)) < 2:
        return np.nan
    low, high = max(parent.min(), stochastic.min()), min(parent.max(), stochastic.max())
    levels = np.linspace(low, high, 21)[1:-1]
    first, second = (
        np.interp(levels, curve.cummax(), np.log(curve.index)) for curve in (parent, stochastic)
    )
    return float(np.exp(np.median(second - first))) if low < high else np.nan


def island_factor(parent: pd.DataFrame, stochastic: pd.DataFrame) -> Estimate:
    return compared(lambda a, b: resource_factor(a[RICHNESS], b[RICHNESS]), parent, stochastic)


def tenfold(source: str, statement: str, factor: Estimate) -> Claim:
    """The paper's "approximate factor of ten", to within a factor of two."""
    return between(source, statement, "about 10", factor, 5, 20, null=1)


def at_equal_richness(
    parent: pd.DataFrame,
    other: pd.DataFrame,
    measure: str,
    least: float,
    most: float,
    summary: Callable[[pd.Series], float] = pd.Series.mean,
) -> Estimate:
    """As in Figs. 9 and 11: the other's points, less the line that joins the parent's."""

    def gap(line: pd.DataFrame, points: pd.DataFrame) -> float:
        line = line.dropna().sort_values(RICHNESS)
        if len(line) < 2:
            return np.nan
        ends = max(least, line[RICHNESS].min()), min(most, line[RICHNESS].max())
        points = points[points[RICHNESS].between(*ends)]
        return summary(points[measure] - np.interp(points[RICHNESS], line[RICHNESS], line[measure]))

    return compared(gap, parent, other)


def means(table: pd.DataFrame, keys: list[str]) -> Table:
    rows = [
        [
            *(v if isinstance(v, str) else "–" if np.isinf(v) else f"{v:g}" for v in point),
            str(len(found)),
            *(str(mean(found[name])) for name in MEASURES),
        ]
        for point, found in table.groupby(keys, observed=True)
    ]
    return Table(
        "Final communities", [*keys, "islands", *(LABELS[name] for name in MEASURES)], rows
    )
