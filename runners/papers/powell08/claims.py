"""Powell and Boland (2008) on population dynamics: figures, and claims against our runs.

The paper's webs are unpublished, so its claims are tested on ours. As in the paper, averages
leave out the runs in which a species died out. Plants and herbivores are known by their names,
which start with P and H.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.regression import regress
from runners.papers.powell08 import figures
from runners.papers.powell08.populations import after_start, intact_runs
from runners.reporting.findings import Finding, Picture, Table, judged, near, positive
from runners.storage.results import Results


def recovery(results: Results) -> Iterator[Finding]:
    """Figs. 1 and 2, and the approach to the parent as Ω grows."""
    runs = intact_runs(results, "model.omega")
    if not runs or results.table["model.disturbance"].any():  # the start is then not the parent's
        yield judged("The stochastic model recovers the parent", "yes", "", "", None)
        return
    parent = runs[max(runs)].isel(replicate=0, time=0, drop=True)
    frames = []
    for omega, population in runs.items():
        late = after_start(population)
        found = xr.Dataset(
            {
                "departure": 100 * (late.mean("time") / parent - 1),
                "spread": 100 * late.std("time") / parent,
            }
        )
        frames.append(found.to_dataframe().reset_index().assign(omega=omega))
    table = pd.concat(frames)
    worst = {omega: _largest(rows, "departure") for omega, rows in table.groupby("omega")}
    for omega in (300, 30_000):
        statement = (
            f"At Ω = {omega:,}, the largest departure of a species' mean from the parent's, in %"
        )
        yield near(statement, 0, worst.get(omega, UNKNOWN), within=3)._replace(
            paper="under 3" if omega == 300 else "not run"
        )
    low, high = (worst.get(omega, UNKNOWN) for omega in (min(worst), 300))
    gap = Estimate(abs(low.value), low.error).minus(Estimate(abs(high.value), high.error))
    gap = gap if min(worst) < 300 else UNKNOWN
    yield positive(f"That departure is larger at Ω = {min(worst):g} than at 300", "yes", gap)
    losses = results.table.groupby("model.omega")["final_richness"].apply(
        lambda n: (n < parent.size).mean()
    )
    for omega, paper, holds in (
        (300, "none", lambda x: x == 0),
        (10, "a large share", lambda x: x >= 0.1),
    ):
        share = losses.get(omega)
        tolerance = "0" if omega == 300 else "10% or more"
        yield judged(
            f"Runs with an extinction at Ω = {omega}",
            paper,
            f"{share or 0:.0%}",
            tolerance,
            None if share is None else holds(share),
        )
    large = table[(table["omega"] >= 100) & (table["spread"] > 0)]
    exponent = regress(np.log(large["spread"]), {"Ω": np.log(large["omega"])}).terms["Ω"]
    yield near(
        "Relative fluctuations fall as 1/√Ω: the exponent, from Ω = 100",
        -0.5,
        exponent,
        within=0.05,
    )
    rows = [
        [f"{omega:g}", str(worst.get(omega, UNKNOWN)), f"{share:.0%}"]
        for omega, share in losses.items()
    ]
    yield Table(
        "The approach to the parent", ["Ω", "largest departure, %", "runs with an extinction"], rows
    )

    ensembles = {omega: population.mean("replicate") for omega, population in runs.items()}
    shown = min(ensembles, key=lambda omega: abs(omega - 300))
    caption = (
        f"Fig. 1: the ensemble's mean at Ω = {shown:g}. Dotted lines are the parent's populations."
    )
    yield Picture("fig1.png", caption, partial(figures.series, ensembles[shown], parent))
    small = {omega: series for omega, series in ensembles.items() if omega <= shown}
    names = (
        abs(after_start(ensembles[min(small)]).mean("time") / parent - 1)
        .to_series()
        .nlargest(3)
        .index.tolist()
    )
    yield Picture(
        "fig2.png",
        "Fig. 2: the three species that depart most.",
        partial(figures.scalings, small, parent, names),
    )
    yield Picture(
        "approach.png", "The approach to the parent, ± one SE.", partial(figures.approach, table)
    )


def links(results: Results) -> Iterator[Finding]:
    """Table I. A link is intermittent if it is present for 2% to 99% of the time."""
    presences, plants, rows = {}, {}, []
    lost: dict[str, dict[float, xr.DataArray]] = {}
    for (community, omega), result in results.by("model.community", "model.omega").items():
        intact = result.isel(replicate=(result.final_abundance > 0).all("species").values)
        if intact.sizes["replicate"]:
            title = f"{community}, Ω = {omega:g}"
            presence = presences[title] = intact.presence.mean("replicate")
            plants[title] = (intact.environment_presence.mean("replicate") > 0.5).values
            lost.setdefault(community, {})[omega] = presence
    for community, found in lost.items():
        usual = found[max(found)] > 0.5
        for omega, presence in found.items():
            counts = [(presence > 0.99), (presence <= 0.99) & usual, (presence > 0.02) & ~usual]
            rows.append([community, f"{omega:g}", *(str(int(count.sum())) for count in counts)])
        low, high = (int(((found[end(found)] <= 0.99) & usual).sum()) for end in (min, max))
        statement = (
            f"{community}: more of its usual links are intermittent at Ω = {min(found):g} than "
            f"at {max(found):g}"
        )
        yield judged(
            statement,
            "yes",
            f"{low} against {high}",
            "more",
            low > high if len(found) > 1 else None,
        )
    new = sum(
        int(((found[min(found)] > 0.02) & (found[max(found)] <= 0.02)).sum())
        for found in lost.values()
    )
    yield judged(
        "At the least Ω, links appear that the largest lacks",
        "yes",
        str(new),
        "any",
        new > 0 if any(len(found) > 1 for found in lost.values()) else None,
    )
    caption = "Links between species. The usual ones are present most of the time at the largest Ω"
    yield Table(caption, ["island", "Ω", "permanent", "usual but intermittent", "occasional"], rows)
    if presences:
        caption = (
            "Table I: the islands' webs. Intermittent links are dashed, with shorter dashes if "
            "rarer."
        )
        yield Picture("table1.png", caption, partial(figures.intermittent_links, presences, plants))


def mutation(results: Results) -> Iterator[Finding]:
    """Fig. 10, about the plant whose population depends most on μ."""
    runs = intact_runs(results, "treatment", "model.mutation")
    means = {
        key: after_start(population).mean("time").to_pandas() for key, population in runs.items()
    }
    lifelong = {mu: frame for (name, mu), frame in means.items() if name == "IIb" and mu > 0}
    if len(lifelong) < 2 or not any(name[0] == "P" for name in lifelong[min(lifelong)]):
        yield judged("Populations depend on μ", "yes", "", "", None)
        return
    pooled = pd.concat(lifelong, names=["mu"])
    log_mu = np.log(pooled.index.get_level_values("mu"))
    slopes = {
        name: regress(100 * pooled[name] / pooled[name].mean(), {"μ": log_mu}).terms["μ"]
        for name in pooled
    }
    prey = min((name for name in slopes if name[0] == "P"), key=lambda name: slopes[name].value)
    value, error = slopes[prey]
    statement = f"A plant grows more common as μ falls: the slope of {prey}, in %, on ln μ"
    yield judged(
        statement,
        "yes",
        str(slopes[prey]),
        "below 0 by 3 SE, as it is the steepest",
        value < -3 * error,
    )
    yield Table(
        "The slope of each population, in %, on ln μ",
        list(slopes),
        [list(map(str, slopes.values()))],
    )
    points = {
        f"μ = {mu:g}" if name == "IIb" else name: frame for (name, mu), frame in means.items()
    }
    consumers = [name for name in pooled if name[0] != "P"][:3] or [prey]
    yield Picture(
        "fig10.png",
        "Fig. 10: mean populations as μ varies, ± one SE.",
        partial(figures.parametric, points, prey, consumers),
    )


def refuge(results: Results) -> Iterator[Finding]:
    """Table III."""
    runs = {
        name: after_start(population)
        for name, population in intact_runs(results, "treatment").items()
    }
    found = {
        name: (n.mean(("replicate", "time")).to_series(), n.std(("replicate", "time")).to_series())
        for name, n in runs.items()
    }

    def largest_gap(other: str) -> tuple[float, float]:
        """From IIb, in SDs of the fluctuations and in standard errors."""
        if not {other, "IIb"} <= runs.keys():
            return np.nan, np.nan
        gap = abs(found[other][0] - found["IIb"][0])
        errors = np.hypot(*(runs[name].mean("time").to_pandas().sem() for name in (other, "IIb")))
        return (gap / found["IIb"][1]).max(), (gap / errors).max()

    spread, _ = largest_gap("IIa")
    statement = "IIa and IIb differ by much less than the fluctuations: the largest gap, in SDs"
    yield judged(
        statement,
        "yes",
        f"{spread:.2f}",
        "under 0.25",
        spread < 0.25 if np.isfinite(spread) else None,
    )
    spread, errors = largest_gap("Ib")
    ours = f"{spread:.2f} SD, or {errors:.1f} SE"
    yield judged(
        "Ib and IIb differ: the largest gap",
        "yes",
        ours,
        "over 3 SE",
        errors > 3 if np.isfinite(errors) else None,
    )
    if found:
        names = next(iter(found.values()))[0].index
        rows = [
            [name, *(f"{m[name]:.2f} ({sd[name]:.2f})" for m, sd in found.values())]
            for name in names
        ]
        yield Table("Table III: population over Ω, mean (SD)", ["species", *found], rows)
        yield Picture("table3.png", "Table III, drawn.", partial(figures.variants, found))


def _largest(rows: pd.DataFrame, name: str) -> Estimate:
    return max(
        (mean(values) for _, values in rows.groupby("species")[name]), key=lambda e: abs(e.value)
    )
