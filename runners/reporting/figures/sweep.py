"""The figure of any grid: each measure against one axis, with the others as lines and panels."""

import itertools
import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.reporting.figures.generic import grid_labels
from runners.reporting.figures.style import PALETTE, log_scale, panel_grid, shades
from runners.reporting.findings import Picture
from runners.reporting.words import in_words, short
from runners.storage.outline import Outline
from runners.storage.results import Results

_MOST_LINES = 11
_MOST_PANELS = 12


def sweep_pictures(results: Results) -> Iterator[Picture]:
    axes = results.manifest.axes
    # The longest axis of numbers runs along the bottom. Seeds are only more replicates.
    keys = sorted(axes, key=lambda k: (k == "seed", not is_numeric(axes[k]), -len(axes[k])))
    keys = [key for key in keys if len(axes[key]) > 1]
    if not keys:
        return
    shown, words = keys[:2], {key: in_words(key, results) for key in keys}
    for key in keys[2:]:
        if math.prod(len(axes[k]) for k in (*shown[2:], key)) <= _MOST_PANELS:
            shown.append(key)
    hidden = " and ".join(words[key] for key in keys if key not in shown)
    for measure, text in results.measures.items():
        grid = _Grid(results, measure, shown, f"averaged over {hidden}" if hidden else "")
        if np.isfinite(grid.mean).any():
            caption = f"{text} against {words[shown[0]]}: mean"
            caption += "" if grid.as_map else " ± standard error"
            caption += f", {grid.note}." if hidden else "."
            yield Picture(f"{measure}-by-{results.dimensions[shown[0]]}.png", caption, grid.figure)


class _Grid:
    """One measure's mean and standard error, of shape (first key, second key, panel)."""

    def __init__(self, results: Results, measure: str, keys: list[str], note: str) -> None:
        self.axes, self.text = results.manifest.axes, results.measures[measure]
        self.keys, self.note = keys, note
        self.words = [in_words(key, results) for key in keys]
        numbers = np.arange(len(results.outlines)).reshape([*map(len, self.axes.values())])
        moved = np.moveaxis(numbers, [list(self.axes).index(key) for key in keys], range(len(keys)))
        sizes = [len(self.axes[key]) for key in keys]
        shape = sizes[0], math.prod(sizes[1:2]), math.prod(sizes[2:])
        found = [
            _average([results.outlines[n] for n in jobs], measure)
            for jobs in moved.reshape(math.prod(shape), -1)
        ]
        self.mean, self.error = np.moveaxis(np.reshape(found, (*shape, 2)), -1, 0)
        self.as_map = self.mean.shape[1] > _MOST_LINES

    def figure(self) -> Figure:
        levels = list(itertools.product(*(self.axes[key] for key in self.keys[2:])))
        filled = [n for n in range(len(levels)) if np.isfinite(self.mean[..., n]).any()]
        figure, panels = panel_grid(len(filled), 3, (5.2, 3.6) if len(filled) == 1 else (3.8, 3.1))
        for axes, n in zip(panels, filled, strict=True):
            drawn = (self._heat_map if self.as_map else self._lines)(axes, n)
            pairs = zip(self.words[2:], levels[n], strict=True)
            axes.set_title("\n".join(f"{text}: {short(value)}" for text, value in pairs))
            axes.set_xlabel(self.words[0])
            if axes is not panels[0]:
                axes.sharey(panels[0])
        if self.as_map:
            figure.colorbar(drawn, ax=panels, label=self.text)
        else:
            panels[0].autoscale(axis="y")
            if len(self.keys) > 1:
                names = [short(level) for level in self.axes[self.keys[1]]]
                figure.legend(
                    drawn,
                    names,
                    title=textwrap.fill(self.words[1], 20),
                    loc="outside right upper",
                )
        if self.note:
            figure.suptitle(self.note, fontsize=9)
        return figure

    def _lines(self, axes: Axes, panel: int) -> Any:
        values, count = self.axes[self.keys[0]], self.mean.shape[1]
        ordered = count > len(PALETTE) or (count > 1 and is_numeric(self.axes[self.keys[1]]))
        colours = shades(count) if ordered else PALETTE
        x = places(values)
        style = "o-" if is_numeric(values) and self.keys[0] != "seed" else "o"
        lines = [
            axes.errorbar(
                x, self.mean[:, n, panel], self.error[:, n, panel], fmt=style, color=colours[n]
            )
            for n in range(count)
        ]
        key_axis(axes, values)
        axes.set_ylabel(textwrap.fill(self.text, 45))
        return lines

    def _heat_map(self, axes: Axes, panel: int) -> Any:
        limits: Any = {"vmin": np.nanmin(self.mean), "vmax": np.nanmax(self.mean)}
        image = axes.imshow(self.mean[..., panel].T, origin="lower", aspect="auto", **limits)
        grid_labels(axes, *([short(value) for value in self.axes[key]] for key in self.keys[:2]))
        axes.set_ylabel(self.words[1])
        return image


def _average(jobs: list[Outline | None], measure: str) -> Estimate:
    """A gap stays a gap, or the averages would not compare."""
    columns = [job.columns[measure] for job in jobs if job and measure in job.columns]
    if len(columns) < len(jobs):
        return UNKNOWN
    if len({len(column) for column in columns}) == 1 and not np.isnan(columns).any():
        return mean(np.mean(columns, axis=0))  # whose error also holds if replicates are paired
    values, errors = np.array([mean(column) for column in columns]).T
    return Estimate(values.mean(), math.hypot(*errors) / len(jobs))


def is_numeric(values: list[object]) -> bool:
    return all(type(value) in (int, float) for value in values)


def places(values: list[Any]) -> np.ndarray:
    """Where a swept key's values stand along the bottom."""
    return np.array(values) if is_numeric(values) else np.arange(len(values))


def key_axis(axes: Axes, values: list[Any]) -> None:
    """Label those places. Call it once the data are drawn."""
    if not is_numeric(values):
        tilt: Any = {"rotation": 45, "ha": "right"} if len(values) > 4 else {}
        axes.set_xticks(places(values), [short(value) for value in values], **tilt)
        axes.margins(x=0.5 / len(values))
    elif min(values) > 0 and max(values) >= 50 * min(values) and len(values) > 2:
        log_scale(axes, "x")
