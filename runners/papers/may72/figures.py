"""The figures of May's ensembles."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from foodweb_jax.matrices.bounds import Bounds, spectral_bounds
from runners.reporting.figures.generic import histogram, recorded_config, shares
from runners.reporting.figures.style import BLUE, GREY, RED, panel_grid, panels


def job(result: xr.Dataset) -> Figure:
    """The leading eigenvalues, and the spectra if they were kept."""
    figure, axes = panels(1 + ("spectrum_real" in result))
    histogram(axes[0], result.leading_eigenvalue)
    axes[0].axvline(0, color=GREY, ls=":", label="stable to the left")
    if bounds := bounds_of(recorded_config(result)):
        axes[0].axvline(bounds.leading_eigenvalue, color=RED, ls="--", label="for many species")
    axes[0].set_title(f"{float(result.stable.mean()):.1%} stable")
    axes[0].legend()
    if len(axes) > 1:
        _spectrum(axes[1], result)
    return figure


def bounds_of(config: dict[str, Any]) -> Bounds | None:
    """The predicted bounds, which are known for random webs alone."""
    if not config["web"]["_target_"].endswith(".RandomWeb"):
        return None
    model, pattern = config["model"], config["treatment"].get("pattern", "random")
    return spectral_bounds(model["species"], model["connectance"], model["strength"], pattern)


def transition(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(5.6, 3.8))
    for species, rows in table.groupby("model.species"):
        shares(axes, rows, "complexity", "stable", label=f"m = {species}", ms=3)
    axes.axvline(1, color=GREY, ls=":", label="May's criterion")
    axes.set(xlabel="s √(mC)", ylabel="share stable")
    axes.legend()
    return figure


def spectra(results: dict[str, xr.Dataset]) -> Figure:
    figure, axes = panel_grid(len(results), 3, size=(3.9, 3.3))
    for panel, (name, result) in zip(axes, results.items(), strict=False):
        _spectrum(panel, result)
        panel.set_title(name)
    return figure


def _spectrum(axes: Axes, result: xr.Dataset) -> None:
    shown = result.isel(replicate=slice(max(1, 5000 // result.sizes["rank"])))
    real, imaginary = np.ravel(shown.spectrum_real), np.ravel(shown.spectrum_imaginary)
    axes.plot(real, imaginary, ".", ms=1.5, color=BLUE, alpha=0.6)
    if bounds := bounds_of(recorded_config(result)):
        sides = 2 * bounds.real_radius, 2 * bounds.imaginary_radius
        axes.add_patch(Ellipse((bounds.centre, 0), *sides, fill=False, color=RED, zorder=3))
        if bounds.outlier is not None:
            axes.plot(bounds.outlier, 0, "o", ms=10, mfc="none", color=RED)
    axes.axvline(0, color=GREY, ls=":")
    axes.set(xlabel="real part", ylabel="imaginary part")
    axes.set_aspect(1, adjustable="datalim")
