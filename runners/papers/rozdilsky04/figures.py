"""The figures of Rozdilsky, Stone and Solow (2004)."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from foodweb_jax import Compartments
from foodweb_jax.matrices.competition import link_probabilities
from runners.reporting.figures.generic import histogram, means, shares
from runners.reporting.figures.style import PALETTE, panel_grid, panels

LABELS = {
    "model.species": "species, m",
    "model.strength": "γ",
    "model.connectance": "C",
    "model.strength_noise": "noise on γ",
    "treatment.between": "share of links between compartments",
    "treatment.compartments": "compartments, k",
    "stable": "share feasible and stable",
    "reactive": "share reactive, of the stable",
    "biomass_cv": "stationary CV of biomass",
    "simulated_biomass_cv": "simulated CV of biomass",
}


def job(result: xr.Dataset) -> Figure:
    """The measures of the feasible and stable systems."""
    figure, axes = panels(3, size=(3.6, 3.1))
    for panel, name in zip(axes, ("resilience", "reactivity", "biomass_cv"), strict=True):
        histogram(panel, result[name])
    feasible, stable = float(result.feasible.mean()), float(result.stable.mean())
    figure.suptitle(f"{feasible:.1%} feasible, and {stable:.1%} feasible and stable")
    return figure


def arrangements() -> Figure:
    """Fig. 1: six species with six links, at random and in three compartments."""
    off_diagonal = np.flatnonzero(1 - np.eye(6))
    scattered = np.zeros(36)
    scattered[np.random.default_rng(0).choice(off_diagonal, 6, replace=False)] = 1
    grouped = link_probabilities(6, 0.2, Compartments()).round()
    figure, axes = panels(2, size=(3, 3.4))
    titles = ("A: random", "B: compartments")
    for panel, links, title in zip(axes, (scattered.reshape(6, 6), grouped), titles, strict=True):
        panel.imshow(links + 2 * np.eye(6), cmap="Blues", vmax=4, extent=(0.5, 6.5, 6.5, 0.5))
        for i, j in np.ndindex(6, 6):
            text = "1" if i == j else "γ" if links[i, j] else "0"
            panel.text(j + 1, i + 1, text, ha="center", va="center")
        panel.set(title=title, xlabel="species", ylabel="species")
    return figure


def comparison(
    table: pd.DataFrame, x: str, measures: list[str], lines: str, split: list[str]
) -> Figure:
    """A panel for each measure and each level of `split`, and a line for each level of `lines`."""
    groups: list[Any] = list(table.groupby(split, observed=True)) if split else [((), table)]
    cases = [(measure, levels, rows) for measure in measures for levels, rows in groups]
    figure, axes = panel_grid(len(cases), 2 if len(cases) == 4 else 3, size=(3.8, 3))
    for panel, (measure, levels, rows) in zip(axes, cases, strict=False):
        draw = shares if measure in ("stable", "reactive") else means
        for colour, (level, line) in zip(PALETTE, rows.groupby(lines, observed=True), strict=False):
            name = f"m = {level}" if lines == "model.species" else level
            draw(panel, line, x, measure, color=colour, label=name)
        title = ", ".join(f"{LABELS[key]} = {v:g}" for key, v in zip(split, levels, strict=True))
        panel.set(xlabel=LABELS[x], ylabel=LABELS[measure], title=title)
        if table[x].dtype.kind == "i":
            panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[0].legend()
    return figure
