"""Powell and Boland (2008): how the tenfold need for resources depends on the pace of change."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.papers.powell08 import ensembles
from runners.papers.powell08 import island_figures as figures
from runners.papers.powell08.ensembles import RICHNESS, R
from runners.reporting.findings import Finding, Measured, Picture, Table
from runners.reporting.verdicts import positive
from runners.storage.results import Results

_PAPERS_RATE = 0.08


def immigration(results: Results) -> Iterator[Finding]:
    """The paper gives no schedule, so it makes no claim about one."""
    keys, table = ["model.founders", "model.immigration_rate"], results.table
    parent = table[table["treatment"] == "parent"].drop_duplicates(["job", "replicate"])
    rows, largest = [], {}
    for (founders, rate), islands in table[table["treatment"] == "IIb"].groupby(keys):
        last = islands[islands[R] == islands[R].max()]
        result = largest[f"{founders} at the rate {rate:g}"] = results.load(last["job"].iloc[0])
        *_, third, fourth = np.array_split(result.richness.values[:, 1:], 4, axis=1)
        growth = mean(fourth.mean(axis=1) - third.mean(axis=1))
        factor = ensembles.island_factor(parent, islands)
        rows.append(
            [str(founders), f"{rate:g}", str(factor), str(mean(last[RICHNESS])), str(growth)]
        )
        if founders == table[keys[0]].min():
            statement = f"The factor in resources between IIb and the parent, at the rate {rate:g}"
            yield Measured(statement, str(factor))
    where = f"at R = {table[R].max():g}"
    columns = ["founders", "rate", "factor in resources", f"species {where}"]
    yield Table("IIb's islands", [*columns, "their rise from the third quarter to the last"], rows)
    caption = f"Richness as immigrants arrive {where}, by founders and rate."
    yield Picture("schedules.png", caption, partial(figures.schedules, largest))


def reduction(results: Results) -> Iterator[Finding]:
    """Fig. 5. The paper allows for its rapid rate, which partly obscures the factor."""
    runs, source = results.by("treatment", "model.rate"), "§III A, Fig. 5"
    rates = sorted({rate for _, rate in runs}, reverse=True)
    factors = {rate: _factor(runs.get(("parent", rate)), runs.get(("IIb", rate))) for rate in rates}
    statement = "IIb needs more resources than the parent to keep as many species: the factor"
    fast = factors.get(_PAPERS_RATE, UNKNOWN)
    yield ensembles.tenfold(source, f"{statement}, at the paper's rate of 8%", fast)._replace(
        paper="about 10, partly obscured"
    )
    slow = factors[rates[-1]] if rates[-1] < _PAPERS_RATE else UNKNOWN
    said = f"The factor at our slowest rate, {rates[-1]:.1%}"
    yield Measured(said, str(slow))
    said = "A rapid rate lets species persist to lower resources: the slow factor less the rapid"
    yield positive(source, said, "yes", slow.minus(fast))
    yield Table(
        "The factor, by rate", [f"{rate:g}" for rate in rates], [list(map(str, factors.values()))]
    )
    named = {
        name if name == "parent" else f"{name}, at the rate {rate:g}": run
        for (name, rate), run in runs.items()
    }
    caption = "Fig. 5: species left as resources shrink."
    yield Picture("fig5.png", caption, partial(figures.reduction, named))


def _factor(parent: xr.Dataset | None, stochastic: xr.Dataset | None) -> Estimate:
    if parent is None or stochastic is None:
        return UNKNOWN
    first, runs = (
        [pd.Series(counts, run.resources.values).sort_index() for counts in run.richness.values]
        for run in (parent, stochastic)
    )
    return mean([ensembles.resource_factor(first[0], run) for run in runs])
