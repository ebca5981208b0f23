"""Keitt (1997): its figures and tables, and its claims against our runs."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csgraph

from foodweb_jax.analysis.estimates import Estimate, mean
from foodweb_jax.analysis.regression import Effect, Regression, factorial_anova, regress, tukey
from foodweb_jax.lattice import interactions
from runners.papers.keitt97 import figures
from runners.papers.keitt97.figures import RICHNESS, C, P
from runners.reporting.figures import lattices
from runners.reporting.findings import (
    Claim,
    Finding,
    Picture,
    Table,
    judged,
    near,
    p_value,
    positive,
    significance,
)
from runners.storage.results import Results

# Table 2 and section 3.2: each treatment's figure, α, β, γ and R².
TABLE_2 = {
    "global": (5, -0.04, -1.25, 0.91, 0.89),
    "local": (6, -0.26, -2.54, 1.54, 0.84),
    "mortality": (7, -0.20, -0.99, 1.88, 0.74),
}
# The paper's F tests against May's values, for α, β and γ. Only 0.19 is not significant.
AGAINST_MAY = {
    "global": (19154, 300, 23),
    "local": (4178, 1378, 140),
    "mortality": (8833, 0.19, 632),
}
MAY = {"α": -2.0, "β": -1.0, "intercept": 0.0}
# Table 3: degrees of freedom, mean square and F. Only 1.23 is not significant.
TABLE_3 = {
    ("C",): (9, 271.85, 1950.83),
    ("P",): (9, 4.66, 33.43),
    ("C", "P"): (81, 0.17, 1.23),
    ("treatment",): (2, 513.62, 3685.75),
    ("C", "treatment"): (17, 24.05, 172.57),
    ("P", "treatment"): (18, 0.86, 6.19),
    ("C", "P", "treatment"): (153, 0.17, 1.22),
    (): (2610, 0.14, math.nan),
}


def homogeneous(results: Results) -> Iterator[Finding]:
    """Figs. 1 and 5 to 7, Table 2's first three rows, Table 3 and Tukey's test."""
    table, runs = results.table, _analysed(results.table)
    yield Picture("fig1.png", "Fig. 1: May's bound on richness (Eq. 6).", figures.may_bound)
    rows = []
    for name, (number, alpha, beta, gamma, r_squared) in TABLE_2.items():
        fit = _power_law(runs[runs["treatment"] == name], P)
        ours = fit.terms["α"], fit.terms["β"], _gamma(fit)
        yield near(f"{name}: α, the exponent of strength", alpha, ours[0], within=0.15)
        yield near(f"{name}: β, the exponent of connectance", beta, ours[1], within=0.25)
        yield near(f"{name}: γ, richness at C = P = 1", gamma, ours[2], percent=25)
        yield near(f"{name}: R²", r_squared, _r_squared(fit), within=0.1)
        for (term, may), f in zip(MAY.items(), AGAINST_MAY[name], strict=True):
            symbol, verb = term.replace("intercept", "γ"), "differs from" if f > 1 else "matches"
            statement = f"{name}: {symbol} {verb} May's {may or 1:g}"
            yield significance(statement, f"F = {f:,}", *fit.test(term, may), significant=f > 1)
        rows.append([name, *map(str, ours), f"{fit.r_squared:.2f}", f"{alpha}, {beta}, {gamma}"])
        if (table["treatment"] == name).any():
            draw = partial(
                figures.richness_surface, table[table["treatment"] == name], P, (gamma, beta)
            )
            yield Picture(f"fig{number}.png", f"Fig. {number}: richness, treatment {name}.", draw)
    caption = f"Table 2: m = γ·P^α·C^β, fitted to {_count(runs, table)}"
    yield Table(caption, ["treatment", "α", "β", "γ", "R²", "paper's α, β, γ"], rows)

    factors = {"C": runs[C], "P": runs[P], "treatment": runs["treatment"]}
    anova = factorial_anova(runs["log_richness"], factors)
    for source, (_, _, f) in TABLE_3.items():
        if source:
            statement = f"Table 3: {' × '.join(source)} has {'no' if f == 1.23 else 'an'} effect"
            yield significance(statement, f"F = {f}", *anova[source][2:], significant=f != 1.23)
    yield _anova_table("Table 3: ANOVA of ln richness", anova, TABLE_3)
    pairs = tukey(runs["log_richness"], runs["treatment"], anova[()])
    for pair in (("local", "mortality"), ("mortality", "global"), ("local", "global")):
        difference, p = pairs.get(pair, (Estimate(math.nan, math.nan), math.nan))
        yield judged(
            "Tukey's test: ln richness is higher under {} than {}".format(*pair),
            "P < 0.05",
            f"{difference}, {p_value(p)}",
            "above 0, P < 0.05",
            difference.value > 0 and p < 0.05 if math.isfinite(p) else None,
        )
    yield _equilibrium(table)


def percolation(results: Results) -> Iterator[Finding]:
    """Figs. 2 and 8, with their regression and ANOVA."""
    table, key = results.table, "landscape.p"
    fit = _power_law(_analysed(table), key)
    yield near("β, the exponent of connectance", -0.78, fit.terms["β"], within=0.25)
    yield near("R²", 0.51, _r_squared(fit), within=0.1)
    yield significance("β differs from May's −1", "F = 29", *fit.test("β", -1), significant=True)
    by_share = table.groupby(key)[RICHNESS].mean()
    peak = Estimate(by_share.idxmax() if len(by_share) > 2 else math.nan, math.nan)
    yield near("The p at which richness peaks", 0.3, peak, within=0.1001)._replace(
        tolerance="within 0.1"
    )
    for end, statement in ((by_share.index.max(), "full"), (by_share.index.min(), "sparsest")):
        gain = _gain(table, key, 0.3, end)
        yield positive(f"Richness at p = 0.3 exceeds that on the {statement} lattice", "yes", gain)
    yield from _heterogeneity(table, key, "p", (1127, 80))
    yield _masks(results, 2, key, [0.1, 0.3, 0.5, 0.7, 0.9])
    caption = "Fig. 8: richness on percolation lattices."
    yield Picture("fig8.png", caption, partial(figures.richness_surface, table, key))


def fbm(results: Results) -> Iterator[Finding]:
    """Figs. 3 and 9, with their regression and ANOVA, and Eq. 9."""
    table, key = results.table, "landscape.hurst"
    runs = _analysed(table)
    fit = regress(runs["log_richness"], {"H": runs[key], "β": _log(runs[C])})
    yield near("β, the exponent of connectance", -1.06, fit.terms["β"], within=0.25)
    yield near("The slope of ln richness on H", -0.67, fit.terms["H"], within=0.25)
    yield near("R²", 0.85, _r_squared(fit), within=0.1)
    yield positive("Richness at H = 0 exceeds that at H = 1", "yes", _gain(table, key, 0, 1))
    yield from _heterogeneity(table, key, "H", (235, 1.86))
    slope = regress(_log(table["edge_share"]), {"H": table[key]}).terms["H"]
    expected = round(-math.log(table["landscape.width"].iloc[0]), 2)
    yield near(
        "Eq. 9: the slope of ln(share of edge cells) on H is −ln w", expected, slope, percent=25
    )
    yield _masks(results, 3, key, [0, 0.2, 0.5, 0.8, 1])
    caption = "Fig. 9: richness on fractal lattices."
    yield Picture("fig9.png", caption, partial(figures.richness_surface, table, key))
    caption = "Eq. 9: the share of cells with a neighbour of the other kind, and w^−H."
    yield Picture("eq9.png", caption, partial(figures.edge_share, table))


def patterns(results: Results) -> Iterator[Finding]:
    """Fig. 4, and an animation of the replicate that changes most."""
    result = results.load(results.finished()[0].id)
    caption = "Fig. 4: patterns from local interactions. Colours are species; white is empty."
    yield Picture("fig4.png", caption, partial(figures.patterns, result))
    if "frames" not in result:
        return
    frames = result.frames.values
    changing = (frames[:, -1] != frames[:, -2]).mean(axis=(1, 2))
    liveliest = frames[changing.argmax()]
    colours = lattices.species_colours(liveliest[-1], result.sizes["species"])
    caption = "The last iterations of the replicate that changes most."
    yield Picture("patterns.gif", caption, partial(lattices.animation, liveliest[-100:], colours))
    if "coefficients" in result:
        lively = np.flatnonzero(changing > 0.1)
        cycles = sum(_has_cycle(result.isel(replicate=replicate)) for replicate in lively)
        yield judged(
            "Where waves persist (over 10% of cells change between frames), three or more "
            "survivors form a cycle, each displacing the next",
            "yes",
            f"in {cycles} of {len(lively)} such replicates",
            "in most",
            2 * cycles > len(lively) if len(lively) else None,
        )


def structured(results: Results) -> Iterator[Finding]:
    """The paper's closing question. Each pair of runs differs in its movement alone."""
    table, rows = results.table, []
    for (web, mortality), runs in table.groupby(["web", "treatment.mortality"], observed=True):
        gain = _gain(runs, "treatment.global_moves", 0, 1)
        statement = (
            f"{web} webs, mortality {mortality:g}: local less global moves, in final richness"
        )
        yield positive(statement, "space helps" if web == "random" else "left open", gain)
        for connectance, point in runs.groupby(C):
            ends = [
                mean(point[RICHNESS][point["treatment.global_moves"] == share]) for share in (0, 1)
            ]
            rows.append([str(web), f"{mortality:g}", f"{connectance:g}", *map(str, ends)])
    yield Table(
        "Final richness", ["web", "mortality", "model.connectance", "local", "global"], rows
    )
    caption = "Final richness under local and global moves, ± one standard error."
    yield Picture("structured.png", caption, partial(figures.structured, table))


def _analysed(table: pd.DataFrame) -> pd.DataFrame:
    """As in the paper, the runs in which a species died out. A run with none left has no log."""
    runs = table[(table[RICHNESS] < table["model.species"]) & (table[RICHNESS] > 0)]
    return runs.assign(log_richness=np.log(runs[RICHNESS]))


def _count(runs: pd.DataFrame, table: pd.DataFrame) -> str:
    return f"the {len(runs):,} of {len(table):,} runs that lost some species but not all"


def _log(values: pd.Series) -> pd.Series:
    return np.log(values.where(values > 0))


def _power_law(runs: pd.DataFrame, second: str) -> Regression:
    """Eq. 10, with `second` in the place of s."""
    return regress(runs["log_richness"], {"α": _log(runs[second]), "β": _log(runs[C])})


def _gamma(fit: Regression) -> Estimate:
    """γ is richness at C = P = 1, so it needs both slopes."""
    value, error = fit.terms["intercept"]
    gamma = math.exp(value + 0 * (fit.terms["α"].value + fit.terms["β"].value))
    return Estimate(gamma, gamma * error)


def _r_squared(fit: Regression) -> Estimate:
    return Estimate(round(fit.r_squared, 2), math.nan)


def _gain(table: pd.DataFrame, key: str, level: float, other: float) -> Estimate:
    """The difference in richness between two levels of `key`, averaged over connectance."""
    groups = [rows for _, rows in table.groupby(C)]
    gains = [
        mean(rows[RICHNESS][rows[key] == level]).minus(mean(rows[RICHNESS][rows[key] == other]))
        for rows in groups
    ]
    values, errors = np.transpose(gains)
    return Estimate(values.mean(), math.hypot(*errors) / len(groups))


def _equilibrium(table: pd.DataFrame) -> Claim:
    late = float((table["last_extinction"] > 0.9 * table["model.iterations"]).mean())
    statement = "Richness settles before the end: runs with an extinction in their last tenth"
    return judged(statement, "none", f"{late:.1%}", "at most 1%", late <= 0.01)


def _heterogeneity(
    table: pd.DataFrame, key: str, symbol: str, paper: tuple[float, float]
) -> Iterator[Finding]:
    runs = _analysed(table)
    anova = factorial_anova(runs["log_richness"], {"C": runs[C], symbol: runs[key]})
    for term, f in zip([(symbol,), ("C", symbol)], paper, strict=True):
        statement = f"ANOVA: {' × '.join(term)} has an effect"
        yield significance(statement, f"F = {f}", *anova[term][2:], significant=True)
    yield _equilibrium(table)
    yield _anova_table(f"ANOVA of ln richness, for {_count(runs, table)}", anova, {})


def _anova_table(caption: str, anova: dict[tuple[str, ...], Effect], paper: dict) -> Table:
    rows = []
    for term, (df, square, f, p) in anova.items():
        test = [f"{f:.2f}", p_value(p)] if math.isfinite(p) else ["", ""]
        theirs = [", ".join(str(x) for x in paper[term] if math.isfinite(x))] if paper else []
        rows.append([" × ".join(term) or "error", str(df), f"{square:.2f}", *test, *theirs])
    return Table(
        caption, ["source", "df", "MS", "F", "P", *["paper's df, MS, F"] * bool(paper)], rows
    )


def _masks(results: Results, number: int, key: str, wanted: list[float]) -> Picture:
    jobs = results.table.groupby(key)["job"].first()
    shown = jobs[jobs.index.isin(wanted)] if jobs.index.isin(wanted).sum() > 1 else jobs[:5]
    symbol = figures.LABELS[key][-1]

    def draw() -> object:
        habitats = {
            f"{symbol} = {x:g}": results.load(job).habitat.values[0] for x, job in shown.items()
        }
        return lattices.masks(habitats)

    return Picture(f"fig{number}.png", f"Fig. {number}: masks, with habitat in white.", draw)


def _has_cycle(replicate: xr.Dataset) -> bool:
    alive = replicate.final_abundance.values > 0
    a = replicate.coefficients.values[np.ix_(alive, alive)]
    takes = interactions.move_probability(a, a.T)
    _, groups = csgraph.connected_components(takes > takes.T, connection="strong")
    return bool(np.bincount(groups).max() >= 3)
