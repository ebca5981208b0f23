"""Powell and Boland (2008), section III B: fluctuations, and their correlations."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis.correlations import best_lag
from foodweb_jax.analysis.estimates import UNKNOWN, mean
from runners.papers.powell08 import figures
from runners.papers.powell08.populations import after_start, intact_runs
from runners.reporting.findings import Finding, Picture, Table, judged, near, positive
from runners.storage.results import Results


def fluctuations(results: Results) -> Iterator[Finding]:
    """Figs. 6 to 8, and Table II."""
    runs = intact_runs(results, "model.community", "model.omega")
    communities = list(dict.fromkeys(community for community, _ in runs))
    if not runs:
        yield judged("Plants fluctuate against one another", "yes", "", "", None)
        return
    first = {
        omega: _with_totals(after_start(n))
        for (community, omega), n in runs.items()
        if community == communities[0]
    }
    ratios = {
        omega: omega * (n - n.mean(("replicate", "time"))) ** 2 / n.mean(("replicate", "time"))
        for omega, n in first.items()
    }
    table = pd.concat(
        r.mean("time").to_dataframe("ratio").reset_index().assign(omega=o)
        for o, r in ratios.items()
    )
    top = max(first)
    ratio = {
        name: mean(rows["ratio"]) for name, rows in table[table["omega"] == top].groupby("species")
    }
    plants, herbivores = ([name for name in ratio if name[0] == letter] for letter in "PH")
    least = min((ratio[name] for name in plants), default=UNKNOWN)
    most = max((ratio[name] for name in herbivores), default=UNKNOWN)
    yield positive(
        f"Variance/mean at Ω = {top:g}: the lowest plant's less the highest herbivore's",
        "yes",
        least.minus(most),
    )
    for name in ("plants", "herbivores"):
        yield near(
            f"Variance/mean of all {name} together",
            1,
            ratio.get(f"all {name}", UNKNOWN),
            within=0.5,
        )

    rows, gradients = [], []
    for community in communities:
        population = after_start(runs[max(key for key in runs if key[0] == community)])
        interval = float(population.time.diff("time").median())
        names = [str(name) for name in population.species.values[:12]]
        series = {name: population.sel(species=name).values for name in names}
        found = {
            (x, y): best_lag(series[x], series[y], interval)
            for x, y in itertools.combinations(names[::-1], 2)
        }
        for (x, y), c in sorted(found.items(), key=lambda item: -item[1].r_squared)[:8]:
            rows.append(
                [
                    community,
                    x,
                    y,
                    f"{c.r_squared:.2f}",
                    f"{c.lag:.1f}",
                    f"{c.gradient:.2f}",
                    f"{c.slope:.2f}",
                ]
            )
        if community == communities[0]:
            gradients = [c for (x, y), c in found.items() if x[0] == y[0] == "P"]
    against = sum(c.gradient < 0 for c in gradients)
    yield judged(
        "Pairs of plants are anti-correlated",
        "all",
        f"{against} of {len(gradients)}",
        "all",
        against == len(gradients) if gradients else None,
    )
    yield near(
        "Their mean gradient, along the major axis",
        -1,
        mean([c.gradient for c in gradients]),
        within=0.25,
    )
    yield near("Their mean offset in time", 0, mean([abs(c.lag) for c in gradients]), within=0.3)
    caption = (
        "Table II: the eight strongest correlations on each island; a positive Δt means that x "
        "leads"
    )
    yield Table(caption, ["island", "x", "y", "r²", "Δt", "major axis", "least squares"], rows)

    one = runs[communities[0], top].isel(replicate=0)
    yield Picture("fig6.png", f"Fig. 6: one run at Ω = {top:g}.", partial(figures.series, one))
    yield Picture(
        "fig7.png", "Fig. 7: variance over mean, ± one SE.", partial(figures.variances, table)
    )
    if len(plants) > 1:
        largest = one.sel(species=plants[-1])
        rest = one.sel(species=plants[:-1]).sum("species").assign_coords(species="other plants")
        draw = partial(figures.series, xr.concat([largest, rest], "species").transpose("time", ...))
        yield Picture("fig8.png", "Fig. 8: the most abundant plant, and the others together.", draw)


def _with_totals(population: xr.DataArray) -> xr.DataArray:
    letters = np.array([str(name)[0] for name in population.species.values])
    totals = [
        population.isel(species=letters == letter).sum("species").assign_coords(species=name)
        for letter, name in (("P", "all plants"), ("H", "all herbivores"))
    ]
    return xr.concat([population, *totals], "species")
