"""The figures of robustness, of keystones and of the extinction debt."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from foodweb_jax.analysis.estimates import Estimate
from runners.reporting.figures.generic import curves, means
from runners.reporting.figures.perturbations import name_rows
from runners.reporting.figures.style import GREY, panels

SHARE, PATTERN = "perturbation.share", "perturbation.pattern"


def robustness(result: xr.Dataset) -> Figure:
    """How the web falls apart, and which species others depend on."""
    figure, (left, right) = panels(2, size=(4.8, 4))
    species = result.sizes["species"]
    curves(left, result.richness)
    left.plot([0, species], [species, 0], ":", color=GREY, label="with no secondary loss")
    left.axhline(species / 2, color=GREY, lw=0.6, label="half")
    left.set_title(f"R50 = {float(result.r50.mean()):.3f}")
    left.legend()
    each = pd.DataFrame(result.dependants.values, columns=result.species.values.astype(str))
    top = each.mean().sort_values(ascending=False, kind="stable")[:20]
    right.barh(range(len(top)), top, xerr=each.sem()[top.index])
    name_rows(right, list(top.index))
    right.set(
        xlabel="species that die if it alone is removed ± SE", xlim=(0, max(1, right.get_xlim()[1]))
    )
    return figure


def keystones(found: dict[str, dict[str, Estimate]], order: list[str]) -> Figure:
    """`found` has, for each model, each species' secondary extinctions."""
    order = order[:60]
    figure, axes = panels(len(found), size=(3.6, 1.2 + 0.16 * len(order)), sharex=True, sharey=True)
    for panel, (model, each) in zip(axes, found.items(), strict=True):
        value, error = np.array([each.get(name, (np.nan, np.nan)) for name in order]).T
        panel.barh(range(len(order)), value, xerr=error)
        panel.set(title=model, xlabel="secondary extinctions ± SE")
    name_rows(axes[0], order)
    return figure


def debt(table: pd.DataFrame, lines: pd.Series) -> Figure:
    measures = {
        "immediate_loss": "species lost at once",
        "later_loss": "species lost later, net of the control",
        "total_loss": "share of all occupancy that is lost",
    }
    figure, axes = panels(3, size=(3.7, 3.3))
    axes[0].sharey(axes[1])
    for panel, (measure, text) in zip(axes, measures.items(), strict=True):
        for label, rows in table.groupby(lines, sort=False):
            means(panel, rows, SHARE, measure, label=label)
        panel.set(xlabel="share of the habitat that is destroyed", ylabel=text)
    axes[2].plot([0, 1], [0, 1], ":", color=GREY, label="in proportion to the area")
    axes[2].legend(loc="lower right")
    return figure


def connectance(table: pd.DataFrame, lines: pd.Series) -> Figure:
    figure, (axes,) = panels(size=(5.5, 3.8))
    table = table.assign(
        realised=table.groupby("job", observed=True).directed_connectance.transform("mean")
    )
    for label, rows in table.groupby(lines, sort=False):
        means(axes, rows, "realised", "r50", label=label)
    axes.set(xlabel="connectance, L/S²", ylabel="R50", ylim=(0, 0.53))
    axes.legend(loc="lower right")
    return figure
