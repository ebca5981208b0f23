"""Keitt's (1997) Figs. 8 and 9 with fewer global moves than the 5% that he states.

We tried other shares only after seeing that 5% gives too weak an effect. So these are findings,
and none is a verdict on the paper.
"""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate
from foodweb_jax.analysis.regression import factorial_anova
from runners.papers.keitt97 import figures, runs
from runners.papers.keitt97.figures import MOVES, RICHNESS, C, Comparison
from runners.reporting.findings import Finding, Measured, Picture, Table
from runners.reporting.verdicts import f_variance
from runners.storage.results import Results

_PAPERS_REPLICATES = 10
_BETA = "β, the exponent of connectance"


def global_moves(results: Results) -> Iterator[Finding]:
    """On percolation lattices."""
    table, key = results.table, "landscape.p"
    shares = _by_share(table)
    fits = [runs.power_law(kept, kept[key]) for kept in map(runs.analysed, shares.values())]
    compared = [
        Comparison("F of p", 1127, [scaled_f(rows, key) for rows in shares.values()]),
        Comparison(_BETA, -0.78, [fit.terms["β"] for fit in fits]),
    ]
    yield from _findings(shares, key, (0.3, 1), compared)
    for share, rows in shares.items():
        statement = f"Global moves {share}: the p with most species, where the paper has 0.3"
        yield Measured(statement, f"{rows.groupby(key)[RICHNESS].mean().idxmax():g}")


def global_moves_fbm(results: Results) -> Iterator[Finding]:
    """On fractal lattices. The exponent of H is read as in `keitt97_fbm`."""
    table, key = results.table, "landscape.hurst"
    shares = _by_share(table)
    fits = [runs.power_law(kept, kept[key] + 0.1) for kept in map(runs.analysed, shares.values())]
    compared = [
        Comparison("F of H", 235, [scaled_f(rows, key) for rows in shares.values()]),
        Comparison("exponent of H + 0.1", -0.67, [fit.terms["α"] for fit in fits]),
        Comparison(_BETA, -1.06, [fit.terms["β"] for fit in fits]),
    ]
    yield from _findings(shares, key, (0, 1), compared)


def scaled_f(table: pd.DataFrame, key: str) -> Estimate:
    """The F of `key` for ln richness, as it would be with the paper's ten replicates.

    Without any effect an F is 1, and its excess over 1 is in proportion to the replicates.
    """
    kept = runs.analysed(table)
    anova = factorial_anova(kept["log_richness"], {"C": kept[C], key: kept[key]})
    effect, scale = anova[key,], _PAPERS_REPLICATES / table["replicates"].max()
    if not math.isfinite(effect.f):
        return UNKNOWN
    error = math.sqrt(f_variance(effect.f, effect.df, anova[()].df))
    return Estimate(1 + scale * (effect.f - 1), scale * error)


def _by_share(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The runs with each share of global moves, as a percentage, from the largest share down."""
    shares = sorted(set(table[MOVES]), reverse=True)
    return {f"{100 * share:g}%": table[table[MOVES] == share] for share in shares}


def _findings(
    shares: dict[str, pd.DataFrame],
    key: str,
    ends: tuple[float, float],
    compared: list[Comparison],
) -> Iterator[Finding]:
    """`ends` are the patchy and the open landscape whose richness is compared."""
    symbol, rows = figures.LABELS[key][-1], []
    for n, (share, table) in enumerate(shares.items()):
        statement = f"Global moves {share}: richness at {symbol} = {ends[0]} less that at {ends[1]}"
        yield Measured(statement, str(runs.gain(table, key, *ends)))
        fitted = f"{len(runs.analysed(table)):,} of {len(table):,}"
        ours = (str(one.ours[n]) for one in compared)
        rows.append([share, *ours, fitted, f"{runs.unsettled(table):.0%}"])
    rows.append(["the paper, at 5%", *(f"{one.paper:g}" for one in compared), "", "not given"])
    caption = (
        "The paper states 5%. We tried the other shares after seeing the result, so agreement at "
        "one of them is no test of the paper. F is of ln richness, scaled to its ten replicates"
    )
    columns = ["runs fitted", "runs with an extinction in their last tenth"]
    yield Table(caption, ["global moves", *(one.name for one in compared), *columns], rows)
    caption = (
        "The effect of a patchy landscape as global moves become rarer, ± one standard error. "
        "Richness is averaged over connectance, and F is scaled to ten replicates."
    )
    yield Picture("global-moves.png", caption, partial(figures.global_moves, shares, key, compared))
