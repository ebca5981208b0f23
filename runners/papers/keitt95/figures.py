"""The figures of Keitt and Johnson (1995)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foodweb_jax.analysis.kinetics import fitted_steps
from foodweb_jax.lattice.predation import PREDATOR, PREY
from runners.reporting.figures import lattices
from runners.reporting.figures.generic import curves, means, recorded_config
from runners.reporting.figures.style import (
    BLUE,
    GREEN,
    GREY,
    PALETTE,
    RED,
    log_scale,
    panel_grid,
    panels,
)

COLOURS = lattices.with_background([BLUE, RED])
KINDS = (("prey", "prey_order", BLUE), ("predators", "predator_order", RED))


def job(result: xr.Dataset) -> Figure:
    """The first replicate's final lattice, the counts, and the cross-correlation."""
    figure, (left, middle, right) = panels(3, size=(3.8, 3.5))
    lattices.show_lattice(
        left,
        lattices.with_outside(result, result.lattice.values[0]),
        COLOURS,
        "Final lattice, first replicate",
        result,
    )
    for name, _, colour in KINDS:
        curves(middle, result[name], colour, name)
    middle.set(ylabel="individuals", title="Replicates, and their mean ± standard error")
    middle.legend()
    curves(right, result.cross_correlation, GREEN)
    right.axhline(0, color=GREY, ls=":", label="well mixed")
    right.legend()
    return figure


def growth_curves(result: xr.Dataset) -> Figure:
    """The steps that the orders are fitted to, beside the slope of mass action."""
    figure, axes = panels(2)
    for panel, (name, order, colour) in zip(axes, KINDS, strict=True):
        pairs = zip(result[name].values[:20], result.capacity.values, strict=False)
        size, growth = np.hstack([fitted_steps(*pair) for pair in pairs])
        panel.set(xlabel=f"{name}, N", ylabel="increase in one iteration")
        if not np.isfinite(result[order]).any():
            panel.set_title("No order can be fitted")
            continue
        ends, first = np.array([size.min(), size.max()]), size.argmin()
        panel.plot(size, growth, ".", color=colour, alpha=0.5, label="fitted steps")
        panel.plot(ends, growth[first] * ends / ends[0], ":", color=GREY, label="mass action")
        panel.set_title(f"Mean order {float(result[order].mean()):.2f}")
        log_scale(panel, "xy")
        panel.legend()
    return figure


def orders(table: pd.DataFrame, key: str, label: str, paper: dict[float, float]) -> Figure:
    """Figs. 5 to 8: each order and their sum. `paper` holds its totals, where it gives any."""
    figure, (left, right) = panels(2)
    for name, order, colour in KINDS:
        means(left, table, key, order, "std", color=colour, label=name)
    means(right, table, key, "total_order", "std", color=GREEN, label="ours")
    if paper:
        right.plot(list(paper), list(paper.values()), "k*", ms=10, label="paper")
    for axes, expected, name in ((left, 1, "reaction order"), (right, 2, "total order")):
        axes.axhline(expected, color=GREY, ls=":", label="mass action")
        axes.set(xlabel=label, ylabel=name)
        axes.legend()
        if key in ("landscape.gamma", "model.density"):
            log_scale(axes, "x")
    return figure


def segregation(lattice: np.ndarray, profiles: xr.Dataset) -> Figure:
    """Fig. 4: the mask, prey and predators of one replicate, and the densities of all."""
    figure, (mask, prey, predators, everywhere, in_habitat) = panel_grid(5, 3, size=(3.7, 3.5))
    lattices.show_habitat(mask, lattice >= 0)
    for axes, kind, name in ((prey, PREY, "Prey"), (predators, PREDATOR, "Predators")):
        lattices.show_lattice(axes, np.where(lattice == kind, kind, 0), COLOURS, name)
    for name, _, colour in KINDS:
        curves(everywhere, profiles[name], colour, name)
        curves(in_habitat, profiles[name] / profiles.habitat, colour, name)
    for axes, cell in ((everywhere, "cell"), (in_habitat, "cell of habitat")):
        axes.set(xlabel="share of habitat, p", ylabel=f"individuals per {cell}")
        axes.invert_xaxis()
        axes.legend()
    return figure


def phase_planes(result: xr.Dataset) -> Figure:
    """Figs. 9 and 10: the first replicate's vector fields, with the isoclines of mass action."""
    mortality = recorded_config(result)["model"]["predator_mortality"]
    count = min(result.sizes["time"], 8)
    figure, axes = panel_grid(count, 2, size=(4.2, 4))
    for index, panel in enumerate(axes):
        plane = result.isel(replicate=0, time=index)
        panel.plot(plane.run_prey[:2000], plane.run_predators[:2000], ".", ms=1, color="#bbbbbb")
        panel.quiver(
            plane.prey_density,
            plane.predator_density,
            plane.prey_change,
            plane.predator_change,
            angles="xy",
            scale_units="xy",
            scale=3,
            width=0.004,
            zorder=3,
        )
        _mass_action(panel, mortality)
        panel.plot(
            plane.centre_prey, plane.centre_predators, "o", c=GREEN, ms=7, zorder=4, label="centre"
        )
        panel.set(xlim=(0, 1), ylim=(0, 1), aspect=1, title=f"t = {int(plane.time)}")
        panel.set(xlabel="prey density", ylabel="predator density")
    axes[0].legend(title="Arrows are a third of a step")
    return figure


def third_axis(results: dict[str, xr.Dataset]) -> Figure:
    """The cross-correlation over time, and the mean trajectory against it."""
    figure, (left, middle, right) = panels(3, size=(3.8, 3.4))
    for colour, (name, result) in zip(PALETTE, results.items(), strict=False):
        curves(left, result.cross_correlation, colour, name)
        cells = result.habitat.sum(("y", "x"))
        prey, predators = (
            (result[kind].sel(time=result["sample"]) / cells).mean("replicate")
            for kind, *_ in KINDS
        )
        middle.plot(prey, predators, ".-", color=colour, lw=0.7, ms=2)
        correlation = result.cross_correlation.mean("replicate")
        right.plot(correlation, predators, ".-", color=colour, lw=0.7, ms=2)
    left.axhline(0, color=GREY, ls=":", label="mass action")
    left.legend()
    middle.set(xlabel="prey density", ylabel="predator density", title="Mean trajectory")
    right.set(xlabel=left.get_ylabel(), ylabel="predator density", title="Mean trajectory")
    return figure


def _mass_action(axes: Axes, mortality: float) -> None:
    """The isoclines of dA/dt = A(1 − A − B) − AB and dB/dt = AB − mB(1 − A)."""
    prey = mortality / (1 + mortality)
    axes.plot([0, 1], [0.5, 0], "--", color=BLUE, lw=1, label="mass action: prey isocline")
    axes.plot([prey, prey], [0, 1 - prey], "--", color=RED, lw=1, label="predator isocline")
