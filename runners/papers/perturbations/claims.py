"""What is expected when species or habitat are lost."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.errors import UserError
from runners.papers.perturbations import figures
from runners.papers.perturbations.figures import PATTERN, SHARE
from runners.reporting.findings import Finding, Picture, SpeciesTable
from runners.reporting.keystones import SPECIES
from runners.reporting.verdicts import positive
from runners.storage.results import Results
from runners.storage.settings import as_text


def keystones(results: Results) -> Iterator[Finding]:
    # For each model, a row for each replicate and a column for each species.
    losses: dict[str, dict[str, np.ndarray]] = {}
    topological = None
    for point, job in results.with_points():
        model = ", ".join(as_text(value) for key, value in point.items() if key != SPECIES)
        if (
            "net_loss" in job.columns
            and "established" not in job.columns
            and job.parameters.get(SPECIES)
        ):
            name = ", ".join(job.parameters[SPECIES])
            losses.setdefault(model, {})[name] = job.columns[
                job.lasting_name("secondary_extinctions")
            ]
        elif "dependants" in job.layouts and model not in losses:
            result = results.load(job.id)
            names = map(str, result.species.values)
            losses[model] = dict(zip(names, result.dependants.values.T, strict=True))
            topological = model
    if not losses:
        raise UserError("it needs removals of named species")
    found = {model: {k: mean(v) for k, v in each.items()} for model, each in losses.items()}
    means = pd.DataFrame({m: {k: v.value for k, v in each.items()} for m, each in found.items()})
    order = list(means.mean(axis=1).sort_values(ascending=False, kind="stable").index)
    caption = (
        "Secondary extinctions when each species alone is removed from the same web: mean ± "
        "standard error. In a stochastic model they include chance; the net losses are below."
    )
    if results.finished()[0].parameters["web"] != "file":
        caption += " Each replicate has its own web, whose species share only their number."
    yield Picture("keystones.png", caption, partial(figures.keystones, found, order))
    rows = [[name, *(str(each.get(name, "–")) for each in found.values())] for name in order]
    named = results.finished()[0].parameters["web"] == "file"
    yield SpeciesTable(
        "Secondary extinctions when each species alone is removed",
        ["species", *found],
        rows,
        named,
        tuple(range(len(found))),
    )

    for model in [model for model in losses if topological and model != topological]:
        lost = pd.DataFrame(losses[model])
        needed = pd.DataFrame(losses[str(topological)]).reindex_like(lost) > 0
        excess = mean(lost.where(needed).mean(axis=1) - lost.where(~needed).mean(axis=1))
        statement = (
            f"{model}: a species that others' chains depend on takes more with it than the rest"
        )
        yield positive("derived", statement, "yes", excess)


def extinction_debt(results: Results) -> Iterator[Finding]:
    if not {"net_loss", SHARE} <= set(results.table):
        raise UserError("it needs shares of habitat loss, in metacommunity or keitt97")
    table = results.table.assign(later_loss=results.table.net_loss - results.table.immediate_loss)
    caption = (
        "What the destruction takes at once, and what it takes later, which is the extinction "
        "debt: mean ± standard error."
    )
    yield Picture(
        "extinction_debt.png",
        caption,
        partial(figures.debt, table, _lines(results, PATTERN, SHARE)),
    )
    most = table[table[SHARE] == table[SHARE].max()]
    where = f"with {table[SHARE].max():.0%} destroyed"

    def under(pattern: str, measure: str) -> pd.Series:
        """A replicate has the same history under every pattern, so differences are paired."""
        return most[most[PATTERN] == pattern].groupby("replicate")[measure].mean()

    debt = mean(under("random", "later_loss") - under("random", "immediate_loss"))
    yield positive("derived", f"More species go later than at once, {where} at random", "yes", debt)
    for pattern in ("clumped", "edge"):
        excess = mean(under("random", "net_loss") - under(pattern, "net_loss"))
        statement = f"Random destruction loses more species than the pattern {pattern}, {where}"
        yield positive("derived", statement, "yes", excess)


def robustness_connectance(results: Results) -> Iterator[Finding]:
    """Dunne, Williams and Martinez (2002)."""
    table = results.table
    lines = _lines(results, "model.order", "model.connectance", "web.path")
    caption = "R50 against connectance, for each order of removal: mean ± standard error."
    yield Picture("robustness.png", caption, partial(figures.connectance, table, lines))

    def at(order: str, end: int) -> Estimate:
        """R50 in the least connected webs (0), or in the most (−1)."""
        rows = table[table["model.order"] == order]
        jobs = rows.groupby("job", observed=True).directed_connectance.mean().sort_values().index
        return mean(rows.r50[rows.job == jobs[end]]) if len(jobs) > -end else UNKNOWN

    statement = "Under the loss of the most linked, robustness rises with connectance: R50's gain"
    yield positive(
        "Dunne et al. 2002", statement, "yes", at("most_linked", -1).minus(at("most_linked", 0))
    )
    statement = "The least connected webs bear random losses better than those of the most linked"
    yield positive(
        "Dunne et al. 2002", statement, "yes", at("random", 0).minus(at("most_linked", 0))
    )


def _lines(results: Results, main: str, *along: str) -> pd.Series:
    """Each replicate's line in a figure, so that no other swept key is averaged away."""
    names = results.table[main].astype(str)
    for key in sorted(results.manifest.axes.keys() - {main, *along}):
        names += f", {key}=" + results.table[key].astype(str)
    return names
