"""The figures of Wilmers, Sinha and Brede (2002)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foodweb_jax.analysis import fluctuations
from runners.reporting.figures.style import BLUE, GREY, PALETTE, RED, log_scale, panels

# Fig. 4's mean sizes at C = 0.05, by σ.
PAPER_SIZES = {0.55: 53, 0.4: 98, 0.3: 185}


def steady_chains(result: xr.Dataset) -> list[np.ndarray]:
    return [c[n:] for c, n in zip(result.richness.values, result.burn_in.values, strict=True)]


def job(result: xr.Dataset) -> Figure:
    """The first chain, and the sizes and cascades of all."""
    figure, (left, middle, right) = panels(3, size=(3.8, 3.2))
    _chain(left, result, result.sizes["time"])
    _sizes(middle, result, BLUE, None)
    _cascades(right, result)
    return figure


def series(result: xr.Dataset) -> Figure:
    """Fig. 1, and the spectrum of Eq. 2."""
    figure, (left, middle, right) = panels(3, size=(3.8, 3.2))
    _chain(left, result, 1001)
    _chain(middle, result, result.sizes["time"])
    frequency, power = fluctuations.spectrum(steady_chains(result)[0], 8192)
    right.plot(frequency, power, color=BLUE, lw=0.6, label="ours")
    ends = 1 / np.array(fluctuations.FITTED_PERIODS)
    middle_frequency = np.sqrt(ends.prod())
    if len(frequency):
        line = 4 * np.interp(middle_frequency, frequency, power) * (ends / middle_frequency) ** -3
        right.plot(ends, line, "--", color=RED, label="the paper's slope, −3")
        log_scale(right, "xy")
    right.set(xlabel="frequency, per step", ylabel="power")
    right.legend()
    return figure


def size_distributions(results: dict[float, xr.Dataset]) -> Figure:
    """Fig. 2."""
    figure, (axes,) = panels(size=(6, 3.6))
    for colour, (strength, result) in zip(PALETTE, results.items(), strict=False):
        _sizes(axes, result, colour, f"σ = {strength:g}")
        if strength in PAPER_SIZES:
            axes.axvline(PAPER_SIZES[strength], color=colour, ls="--", lw=1)
    axes.legend(title="Dashed: the paper's means")
    return figure


def cascades(results: dict[float, xr.Dataset]) -> Figure:
    """Fig. 4."""
    figure, axes = panels(min(len(results), 4), size=(3.7, 3.3))
    for panel, (_, result) in zip(axes, sorted(results.items(), reverse=True), strict=False):
        _cascades(panel, result)
    return figure


def resistance(chains: pd.DataFrame) -> Figure:
    """Fig. 3. Each measure of `chains` has its standard error in a column ending in _error."""
    names = ("richness_cv", "normalised_return_time", "normalised_peak_return_time")
    figure, axes = panels(3, size=(3.8, 3.3))
    for panel, name in zip(axes, names, strict=True):
        for connectance, rows in chains.sort_values("mean_richness").groupby("connectance"):
            errors = rows[f"{name}_error"], rows["mean_richness_error"]
            panel.errorbar(
                rows["mean_richness"], rows[name], *errors, "o-", label=f"C = {connectance:g}"
            )
        panel.set(xlabel="mean richness", ylabel=fluctuations.DESCRIPTIONS[name])
    axes[0].legend()
    return figure


def _chain(axes: Axes, result: xr.Dataset, steps: int) -> None:
    chain = result.richness[0, : steps : -(-steps // 20_000)]
    axes.plot(chain.time, chain, color=BLUE, lw=0.5)
    axes.axhline(float(result.mean_richness[0]), color=GREY, ls="--", label="mean")
    axes.set(xlabel="steps", ylabel="richness")
    axes.locator_params("x", nbins=4)
    axes.legend(loc="lower right")


def _sizes(axes: Axes, result: xr.Dataset, colour: str, label: str | None) -> None:
    sizes, counts = np.unique(np.concatenate(steady_chains(result)), return_counts=True)
    axes.bar(sizes, counts / counts.sum(), 1, color=colour, alpha=0.7, label=label)
    axes.set(xlabel="richness", ylabel="share of steps")


def _cascades(axes: Axes, result: xr.Dataset) -> None:
    found = np.concatenate([fluctuations.cascade_sizes(chain) for chain in steady_chains(result)])
    sizes, counts = np.unique(found, return_counts=True)
    axes.errorbar(sizes, counts, np.sqrt(counts), fmt="o", color=BLUE, ms=3, lw=0.6, capsize=0)
    axes.set(xlabel="cascade size, S", ylabel="cascades, N(S)")
    axes.set_title(f"Mean richness {float(result.mean_richness.mean()):.0f}")
    fit = fluctuations.fit_cascades(found)
    if np.isfinite(fit.exponent.value):
        expected = len(found) * fit.probabilities(sizes.max())
        label = f"S^−β·exp(−S/S₀), β = {fit.exponent}"
        axes.plot(np.arange(1, sizes.max() + 1), expected, color=RED, label=label)
        axes.set_ylim(0.5, 2 * float(counts.max()))
        log_scale(axes, "xy")
        axes.legend(loc="lower left", fontsize=8)
