"""The figures of Keitt (1997)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import ScalarFormatter

from foodweb_jax.analysis.estimates import Estimate
from runners.reporting.figures import lattices
from runners.reporting.figures.generic import curves, grid_labels, means
from runners.reporting.figures.style import GREY, RED, log_scale, panel_grid, panels, shades

C, P, RICHNESS = "model.connectance", "model.strength", "final_richness"
MOVES = "treatment.global_moves"
LABELS = {
    C: "connectance, C",
    P: "interaction strength, P",
    "landscape.p": "share of habitat, p",
    "landscape.hurst": "Hurst exponent, H",
}


class Comparison(NamedTuple):
    """One of the paper's statistics, and ours for each share of global moves."""

    name: str
    paper: float
    ours: list[Estimate]


def job(result: xr.Dataset) -> Figure:
    """The first replicate's habitat and final lattice, and richness over time."""
    figure, (left, middle, right) = panels(3, size=(3.7, 3.5))
    lattice = result.lattice.values[0]
    lattice = lattices.with_outside(result, lattice)
    title = "Habitat (white), first replicate"
    lattices.show_lattice(left, np.minimum(lattice, 0), lattices.with_background([]), title, result)
    colours = lattices.species_colours(lattice, result.sizes["species"])
    title = f"Final lattice: {int(result.final_richness[0])} species"
    lattices.show_lattice(middle, lattice, colours, title, result)
    if result.species.dtype.kind not in "iu":
        lattices.name_species(
            middle, result.species.values, result.final_abundance.values[0], colours
        )

    # Extinction times give the richness at every iteration, whatever was recorded.
    time = np.unique(np.geomspace(1, int(result.time[-1]), 300).round())
    lost = [np.searchsorted(np.sort(row), time, "right") for row in result.extinction_time.values]
    richness = xr.DataArray(
        result.sizes["species"] - np.array(lost),
        {"iterations": time},
        ("replicate", "iterations"),
        "richness",
    )
    curves(right, richness)
    log_scale(right, "xy" if richness.min() > 0 else "x")
    right.set_title("Replicates, and their mean ± standard error")
    return figure


def may_bound() -> Figure:
    """Fig. 1: Eq. 6, m = 1 / (s² C)."""
    levels = np.arange(1, 11) / 10
    bound = pd.DataFrame(1 / np.outer(levels**2, levels), levels, levels)
    figure, (axes,) = panels(size=(5.2, 4))
    _colour_bar(_heat_map(axes, bound), "most species that can coexist")
    axes.set(xlabel=LABELS[C], ylabel="interaction strength, s")
    return figure


def richness_surface(
    table: pd.DataFrame, second: str, paper: tuple[float, float] | None = None
) -> Figure:
    """Figs. 5 to 9: mean richness over C and a second parameter, and two cuts through it.

    `paper` holds its γ and β, which give its fit at P = 1.
    """
    figure, (left, middle, right) = panels(3, size=(4.3, 3.7))
    surface = table.pivot_table(RICHNESS, second, C, observed=True)
    _colour_bar(_heat_map(left, surface), "mean final richness")
    left.set(xlabel=LABELS[C], ylabel=LABELS[second])
    for axes, x, lines in ((middle, C, second), (right, second, C)):
        groups = list(table.groupby(lines, observed=True))
        for colour, (level, rows) in zip(shades(len(groups)), groups, strict=True):
            means(axes, rows, x, RICHNESS, color=colour, label=f"{level:g}", lw=1, ms=3)
        axes.set(xlabel=LABELS[x], ylabel="final richness")
    x = surface.columns.to_numpy(float)
    x = x[x > 0]
    if paper:
        middle.plot(x, paper[0] * x ** paper[1], color=RED, ls="--", label="paper,\nP = 1")
        middle.plot(x, 1 / x, color=GREY, ls=":", label="May,\ns = 1")
    for axes, lines, scales in ((middle, second, "xy"), (right, C, "y")):
        log_scale(axes, scales)
        symbol = LABELS[lines][-1]
        axes.legend(title=symbol, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def global_moves(shares: dict[str, pd.DataFrame], key: str, compared: list[Comparison]) -> Figure:
    """Richness against the landscape's `key` for each share, and each statistic by the paper's."""
    figure, (left, *others) = panels(1 + len(compared), size=(3.7, 3.6))
    for colour, (share, rows) in zip(shades(len(shares)), shares.items(), strict=True):
        points = rows.groupby([key, C])[RICHNESS].agg(["mean", "sem"])
        # Connectance is set, and not sampled, so only the spread within a point is an error.
        errors = (points["sem"] ** 2).groupby(key).sum(min_count=1) ** 0.5 / rows[C].nunique()
        richness = points["mean"].groupby(key).mean()
        left.errorbar(richness.index, richness, errors, marker="o", color=colour, label=share)
    left.set(xlabel=LABELS[key], ylabel="final richness, over all connectances")
    log_scale(left, "y")
    left.legend(title="global moves", fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    for axes, (name, paper, ours) in zip(others, compared, strict=True):
        values, errors = np.transpose(ours)
        axes.errorbar(list(shares), values, errors, marker="o", label="ours")
        axes.axhline(paper, color=RED, ls="--", label="paper, at 5%")
        axes.set(xlabel="share of global moves", ylabel=name)
    log_scale(others[0], "y")
    others[0].legend()
    return figure


def edge_share(table: pd.DataFrame) -> Figure:
    """The share of edge cells against the width, beside Eq. 9's slopes."""
    figure, (axes,) = panels(size=(5.6, 3.8))
    for colour, (hurst, rows) in zip(shades(table["H"].nunique()), table.groupby("H"), strict=True):
        means(axes, rows, "w", "edge_share", color=colour, ls="", label=f"H = {hurst:g}")
        found = rows.groupby("w")["edge_share"].mean()
        axes.plot(
            found.iloc[0] * (found.index.to_series() / found.index[0]) ** -hurst, "--", c=colour
        )
    axes.set(xlabel="width of the lattice, w", ylabel="share of edge cells")
    log_scale(axes, "xy")
    figure.legend(loc="outside right upper")
    return figure


def patterns(result: xr.Dataset) -> Figure:
    """Fig. 4: the final lattice of each of the first replicates."""
    count = min(6, result.sizes["replicate"])
    figure, axes = panel_grid(count, 3, size=(3.4, 3.6))
    for panel, lattice in zip(axes, result.lattice.values[:count], strict=False):
        colours = lattices.species_colours(lattice, result.sizes["species"])
        richness = len(np.unique(lattice[lattice > 0]))
        lattices.show_lattice(panel, lattice, colours, f"{richness} species")
    return figure


def structured(table: pd.DataFrame) -> Figure:
    groups = list(table.groupby(["treatment.mortality", "web"], observed=True))
    figure, axes = panel_grid(len(groups), table["web"].nunique(), size=(3.7, 3))
    for panel, ((mortality, web), runs) in zip(axes, groups, strict=False):
        for share, rows in runs.groupby(MOVES):
            means(
                panel,
                rows,
                C,
                RICHNESS,
                label={0: "local", 1: "global"}.get(share, f"{share:.0%} global"),
            )
        label = LABELS[C] if web == "random" else "connectance, L/S²"
        panel.set(xlabel=label, ylabel="final richness", title=f"{web}, mortality {mortality:g}")
        log_scale(panel, "y")
    axes[0].legend()
    return figure


def _heat_map(axes: Axes, surface: pd.DataFrame) -> AxesImage:
    values = np.maximum(surface.to_numpy(float), 0.1)
    image = axes.imshow(values, origin="lower", aspect="auto", norm="log")
    grid_labels(axes, *([f"{v:g}" for v in index] for index in (surface.columns, surface.index)))
    return image


def _colour_bar(image: AxesImage, label: str) -> None:
    bar = image.axes.figure.colorbar(image, label=label)
    low, high = image.get_clim()
    bar.set_ticks([t for t in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000) if low <= t <= high])
    bar.ax.yaxis.set_major_formatter(ScalarFormatter())
    bar.minorticks_off()
