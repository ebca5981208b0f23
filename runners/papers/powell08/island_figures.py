"""The figures of Powell and Boland (2008) in which species come or go."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from runners.papers.powell08.figures import final_web
from runners.reporting.figures.generic import curves, means
from runners.reporting.figures.style import GREY, PALETTE, RED, log_scale, panels

LABELS = {
    "model.resources": "resources, R",
    "model.mutation": "mutation probability, μ",
    "final_richness": "species",
    "trophic_levels": "trophic levels",
    "top_share": "share of species that nothing eats",
}


def assembly(result: xr.Dataset) -> Figure:
    """Richness as species arrive or evolve, and a final web."""
    figure, (left, right) = panels(2, size=(5, 3.8))
    curves(left, result.richness)
    final_web(right, result)
    return figure


def reduction(results: dict[str, xr.Dataset]) -> Figure:
    """Fig. 5."""
    figure, (axes,) = panels(size=(6, 3.8))
    for colour, (name, result) in zip(PALETTE, results.items(), strict=False):
        richness = result.richness.assign_coords(time=result.resources.variable)
        curves(axes, richness, colour, name or None)
    log_scale(axes, "x")
    axes.legend()
    return figure


def shrinking(result: xr.Dataset) -> Figure:
    return reduction({"": result})


def species_area(table: pd.DataFrame) -> Figure:
    """Fig. 3, with the stochastic curve also moved a decade to the left."""
    figure, (axes,) = panels(size=(6, 3.8))
    for name, rows in table.groupby("treatment", observed=True):
        means(axes, rows, "model.resources", "final_richness", label=name)
    moved = table[table["treatment"] == "IIb"].groupby("model.resources")["final_richness"].mean()
    axes.plot(moved.index / 10, moved, ":", color=GREY, label="IIb, at a tenth of its R")
    axes.set(xlabel=LABELS["model.resources"], ylabel="species")
    log_scale(axes, "xy")
    axes.legend()
    return figure


def against_richness(table: pd.DataFrame, measure: str) -> Figure:
    """Figs. 9 and 11: a point for each amount of resources."""
    figure, (axes,) = panels(size=(6, 3.8))
    for name, rows in table.groupby("treatment", observed=True):
        points = rows.groupby("model.resources")[["final_richness", measure]]
        (x, y), (dx, dy) = points.mean().to_numpy().T, points.sem().to_numpy().T
        axes.errorbar(x, y, dy, dx, "o-", label=name)
    axes.set(xlabel="mean number of species", ylabel=LABELS[measure])
    axes.legend()
    return figure


def against_mutation(table: pd.DataFrame) -> Figure:
    """Fig. 4, and the inset of Fig. 11."""
    figure, axes = panels(2)
    for panel, measure in zip(axes, ("final_richness", "top_share"), strict=True):
        means(panel, table[table["treatment"] == "IIb"], "model.mutation", measure, label="IIb")
        ess = table[measure][table["treatment"] == "Ib"]
        panel.errorbar(3, ess.mean(), ess.sem(), fmt="s", color=RED, label="Ib, which has no μ")
        panel.set(xlabel=LABELS["model.mutation"], ylabel=LABELS[measure])
        log_scale(panel, "x")
    axes[0].legend()
    return figure


def schedules(results: dict[str, xr.Dataset]) -> Figure:
    figure, (axes,) = panels(size=(7, 4))
    half = max(1, min(len(PALETTE), (len(results) + 1) // 2))
    for n, (name, result) in enumerate(results.items()):
        axes.plot(
            result.time,
            result.richness.mean("replicate"),
            "-" if n < half else "--",
            color=PALETTE[n % half],
            lw=1,
            label=name,
        )
    axes.set(xlabel="immigrants", ylabel="mean richness, with those that will not stay")
    figure.legend(loc="outside right upper")
    return figure
