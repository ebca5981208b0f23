"""A perturbed run beside its control, and the figures of a sweep over perturbations."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foodweb_jax import Use
from foodweb_jax.analysis.estimates import Estimate
from runners.reporting.figures import lattices, responses
from runners.reporting.figures.generic import curves, time_axis
from runners.reporting.figures.style import BLUE, GREY, RED, panels
from runners.reporting.words import cut
from runners.storage.roles import all_for, name_for

_MOST_NAMES = 60


def job(result: xr.Dataset) -> Figure:
    """Maps before and after, the two runs over time, and how each species responds."""
    rows = [(_maps, 3.4), (_series, 3.0)] if "map_before" in result else [(_series, 3.0)]
    if _has_responses(result):
        rows.append((responses.bars, 3.8))
    heights = [height for _, height in rows]
    figure = Figure((12, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    for (draw, _), part in zip(rows, parts, strict=True):
        draw(part, result)
    return figure


def _has_responses(result: xr.Dataset) -> bool:
    return "share_lost" in result and len(responses.table_of(result)) > 0


def _maps(part: Any, result: xr.Dataset) -> None:
    lattice, habitat = name_for(result, Use.LATTICE), name_for(result, Use.HABITAT)
    name = lattice or name_for(result, Use.MAP)
    maps = {"Just before the event": result.map_before.values[0]}
    for title, run in (("The end, with it", ""), ("The end, without it", "control_")):
        maps[title] = np.where(result[run + habitat][0], result[run + name][0], -1)
    stacked = np.array(list(maps.values()))
    part.supxlabel("The maps are of the first replicate.", fontsize=8)
    for axes, (title, values) in zip(part.subplots(1, 3), maps.items(), strict=True):
        if lattice:
            colours = lattices.species_colours(stacked, result.sizes.get("species", 2))
            colours = colours if "species" in result.dims else lattices.with_background([BLUE, RED])
            lattices.show_lattice(axes, lattices.with_outside(result, values), colours, "", result)
        else:
            lattices.show_map(
                axes,
                result,
                values,
                values >= 0,
                "species" if "without" in title else "",
                max(1, stacked.max()),
            )
        axes.set_title(title)
        axes.label_outer()


def _series(part: Any, result: xr.Dataset) -> None:
    each, shown = name_for(result, Use.AMOUNT_SERIES), all_for(result, Use.SERIES)

    def series(run: str) -> list[xr.DataArray]:
        found = [result[run + name] for name in shown]
        if each:
            total = result[run + each].sum("species", skipna=False)
            text = result[each].attrs.get("total", f"{each}, summed over the species")
            found.append(total.assign_attrs(long_name=text))
        return found

    pairs = list(zip(series("control_"), series(""), strict=True))
    named = bool(each) and _has_responses(result)
    all_axes = part.subplots(1, len(pairs) + named, squeeze=False)[0]
    if named:
        responses.over_time(all_axes[-1], result)
    for axes, (control, ours) in zip(all_axes, pairs, strict=False):
        curves(axes, control, GREY, "control")
        curves(axes, ours, RED, "perturbed")
        axes.axvline(float(result.event_time), color="k", ls=":", lw=1, label="event")
        axes.set(title="Replicates, and their mean ± SE", ylim=(0, None))
        time_axis(axes, result)
        axes.legend()


def keystones(ranked: dict[str, dict[str, Estimate]]) -> Figure:
    shown = dict(list(ranked.items())[:_MOST_NAMES])
    figure, axes = panels(3, size=(3.9, 1 + 0.16 * len(shown)), sharey=True)
    measures = {
        "impact": "others' Σ|change| over their total",
        "net_loss": "net loss of other species",
        "total_loss": "share of their total that is lost",
    }
    for panel, (name, text) in zip(axes, measures.items(), strict=True):
        value, error = np.array([found[name] for found in shown.values()]).T
        panel.barh(range(len(shown)), value, xerr=error)
        panel.set_xlabel(f"{text} ± SE")
    name_rows(axes[0], list(shown))
    return figure


def losses(table: pd.DataFrame, keys: str) -> Figure:
    """`table` has a row for each species, and a column for each job."""
    table = table[:_MOST_NAMES]
    figure, (axes,) = panels(size=(2.6 + 0.7 * table.shape[1], 1.6 + 0.16 * len(table)))
    image = axes.imshow(table, aspect="auto", cmap="RdBu_r", vmin=-100, vmax=100)
    gains = (table < 0).any(axis=None)
    bar = figure.colorbar(image, label="% lost against the control", shrink=0.8)
    bar.ax.set_ylim(-100 if gains else 0, 100)
    for (row, column), value in np.ndenumerate(table):
        colour = "w" if abs(value) > 60 else "k"
        text = "–" if np.isnan(value) else ">99" if 99.5 <= value < 100 else f"{value:.0f}"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=7)
    axes.set_xticks(range(table.shape[1]), table.columns, fontsize=8)
    axes.set_title(keys)
    axes.xaxis.tick_top()
    name_rows(axes, list(table.index))
    return figure


def name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [cut(name, 32) for name in names], fontsize=7)
    axes.set_ylim(len(names) - 0.5, -0.5)
