"""Powell and Boland (2008) on islands and shrinking resources: figures, and claims."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.regression import regress
from runners.papers.powell08 import island_figures as figures
from runners.reporting.findings import (
    Claim,
    Finding,
    Picture,
    Table,
    judged,
    near,
    negative,
    positive,
)
from runners.storage.results import Results

R, MU, RICHNESS = "model.resources", "model.mutation", "final_richness"
MEASURES = [RICHNESS, "trophic_levels", "top_share"]


def islands(results: Results) -> Iterator[Finding]:
    """Figs. 3, 9 and 11."""
    table = results.table
    parent, usual = (table[table["treatment"] == name] for name in ("parent", "IIb"))
    yield positive(
        "IIb: species rise with resources, on ln R",
        "yes",
        regress(usual[RICHNESS], {"R": np.log(usual[R])}).terms["R"],
    )
    curves = [rows.groupby(R)[RICHNESS].mean() for rows in (parent, usual)]
    yield _decade(
        "IIb needs more resources than the parent for as many species: the factor", *curves
    )

    def excess(name: str, other: str) -> Estimate:
        at = table[table[R] == 1e4]
        return mean(at[RICHNESS][at["treatment"] == name]).minus(
            mean(at[RICHNESS][at["treatment"] == other])
        )

    yield negative("At R = 10⁴, Ib has fewer species than IIb", "yes", excess("Ib", "IIb"))
    yield near(
        "At R = 10⁴, IIa has as many species as IIb: the difference",
        0,
        excess("IIa", "IIb"),
        within=1,
    )
    statement = "IIb less the parent, in webs with the same number of species, {}"
    yield positive(
        statement.format("under 10: trophic levels"),
        "higher",
        _at_equal_richness(usual, parent, "trophic_levels", 1, 9),
    )
    yield negative(
        statement.format("10 or more: trophic levels"),
        "lower",
        _at_equal_richness(usual, parent, "trophic_levels", 10, 999),
    )
    yield positive(
        statement.format("10 or more: share of top species"),
        "higher",
        _at_equal_richness(usual, parent, "top_share", 10, 999),
    )
    yield _means(table, ["treatment", R])
    yield Picture(
        "fig3.png",
        "Fig. 3: species against resources, ± one SE.",
        partial(figures.species_area, table),
    )
    for number, measure in ((9, "trophic_levels"), (11, "top_share")):
        caption = f"Fig. {number}: {figures.LABELS[measure]} against richness, ± one SE."
        yield Picture(
            f"fig{number}.png", caption, partial(figures.against_richness, table, measure)
        )


def island_mutation(results: Results) -> Iterator[Finding]:
    """Fig. 4, and the inset of Fig. 11."""
    table = results.table.drop_duplicates(["job", "replicate"])  # Ib is one job, whatever μ is
    usual = table[table["treatment"] == "IIb"]

    def at(mu: float) -> Estimate:
        return mean(usual[RICHNESS][usual[MU] == mu])

    for end in (0.01, 1.0):
        yield positive(
            f"Richness peaks at a middling μ: that at 0.1 less that at {end:g}",
            "yes",
            at(0.1).minus(at(end)),
        )
    slope = regress(usual["top_share"], {"μ": np.log(usual[MU].where(usual[MU] > 0))}).terms["μ"]
    yield negative("The share of top species falls with μ: its slope on ln μ", "yes", slope)
    yield _means(
        table.assign(**{MU: table[MU].where(table["treatment"] != "Ib", np.inf)}), ["treatment", MU]
    )
    yield Picture(
        "fig4.png",
        "Fig. 4, and the inset of Fig. 11, ± one SE.",
        partial(figures.against_mutation, table),
    )


def immigration(results: Results) -> Iterator[Finding]:
    """How much the schedule matters. The paper gives none, and so takes it not to."""
    keys = ["model.founders", "model.immigration_rate"]
    richness = results.table.groupby(keys)[RICHNESS].mean()
    spread = (richness.max() - richness.min()) / richness.mean() if len(richness) > 1 else np.nan
    holds = spread <= 0.2 if np.isfinite(spread) else None
    yield judged(
        "Richness does not hang on the schedule: its range, over its mean",
        "assumed",
        f"{spread:.0%}",
        "at most 20%",
        holds,
    )
    runs = results.by(*keys)
    quarters = [np.array_split(run.richness.values[:, 1:], 4, axis=1) for run in runs.values()]
    growth = max(mean(last.mean(axis=1) - third.mean(axis=1)) for *_, third, last in quarters)
    statement = (
        "The islands are mature: the most that richness rises from the third quarter to the last"
    )
    yield near(statement, 0, growth, within=0.5)._replace(paper="assumed")
    yield _means(results.table, keys)
    named = {f"{founders} at the rate {rate:g}": run for (founders, rate), run in runs.items()}
    yield Picture(
        "schedules.png",
        "Richness as immigrants arrive, by founders and rate.",
        partial(figures.schedules, named),
    )


def reduction(results: Results) -> Iterator[Finding]:
    """Fig. 5."""
    runs = results.by("treatment")
    curves = [
        pd.Series(
            runs[name].richness.mean("replicate").values, runs[name].resources.values
        ).sort_index()
        if name in runs
        else pd.Series()
        for name in ("parent", "IIb")
    ]
    yield _decade(
        "IIb needs more resources than the parent to keep as many species: the factor", *curves
    )
    yield Picture(
        "fig5.png", "Fig. 5: species left as resources shrink.", partial(figures.reduction, runs)
    )


def _decade(statement: str, parent: pd.Series, stochastic: pd.Series) -> Claim:
    """The median shift in R between two curves of richness, over the range that they share."""
    factor = np.nan
    if min(len(parent), len(stochastic)) > 1:
        low, high = max(parent.min(), stochastic.min()), min(parent.max(), stochastic.max())
        levels = np.linspace(low, high, 21)[1:-1]
        first, second = (
            np.interp(levels, curve.cummax(), np.log(curve.index)) for curve in (parent, stochastic)
        )
        factor = np.exp(np.median(second - first)) if low < high else np.nan
    holds = 10**0.5 <= factor <= 10**1.5 if np.isfinite(factor) else None
    return judged(statement, "about 10", f"{factor:.2g}", "3.2 to 32", holds)


def _at_equal_richness(
    first: pd.DataFrame, second: pd.DataFrame, measure: str, least: int, most: int
) -> Estimate:
    """The difference between two sets of islands, in a regression that holds richness fixed."""
    both = pd.concat([first.assign(which=1), second.assign(which=0)])
    shared = set(first[RICHNESS]) & set(second[RICHNESS]) & set(range(least, most + 1))
    both = both[both[RICHNESS].isin(shared)]
    sizes = {str(size): both[RICHNESS] == size for size in sorted(shared)[1:]}
    return (
        regress(both[measure], {"which": both["which"], **sizes}).terms["which"]
        if shared
        else UNKNOWN
    )


def _means(table: pd.DataFrame, keys: list[str]) -> Table:
    rows = [
        [
            *(v if isinstance(v, str) else "–" if np.isinf(v) else f"{v:g}" for v in point),
            str(len(found)),
            *(str(mean(found[name])) for name in MEASURES),
        ]
        for point, found in table.groupby(keys, observed=True)
    ]
    return Table(
        "Final communities", [*keys, "islands", *(figures.LABELS[name] for name in MEASURES)], rows
    )
