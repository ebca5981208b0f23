"""The figures of any sweep: each headline measure against each axis, and heat maps."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runners.reporting.figures.generic import grid_labels
from runners.reporting.figures.style import PALETTE, log_scale, panels, shades
from runners.reporting.findings import Picture
from runners.storage.results import Results
from runners.storage.settings import as_text

_MOST_LINES = 11
_MOST_HEAT_MAPS = 3


def sweep_pictures(results: Results) -> Iterator[Picture]:
    keys = list(results.manifest.axes)
    for measure, text in results.measures.items():
        grid = _Grid(results, measure)
        for key in keys:
            caption = f"{text} against {key}: mean ± standard error"
            caption += _averaged(keys, [key, *grid.lines_for(key)])
            name = f"{measure}-by-{results.dimensions[key]}.png"
            yield Picture(name, caption, functools.partial(grid.against, key))
        for pair in itertools.islice(itertools.combinations(keys, 2), _MOST_HEAT_MAPS):
            name = f"{measure}-by-{'-and-'.join(results.dimensions[key] for key in pair)}.png"
            caption = f"{text}: mean{_averaged(keys, list(pair))}"
            yield Picture(name, caption, functools.partial(grid.heat_map, *pair))


def _averaged(keys: list[str], shown: list[str]) -> str:
    hidden = [key for key in keys if key not in shown]
    return f", averaged over {' and '.join(hidden)}." if hidden else "."


class _Grid:
    """One measure's mean and standard error at each point of the sweep."""

    def __init__(self, results: Results, measure: str) -> None:
        self.axes, self.text = results.manifest.axes, results.measures[measure]
        absent = (np.nan, np.nan)
        found = [
            job.estimates().get(measure, absent) if job else absent for job in results.outlines
        ]
        self.estimates = np.reshape(found, [*map(len, self.axes.values()), 2])

    def lines_for(self, key: str) -> list[str]:
        """The shortest other axis, if it is short enough to get a line for each value."""
        others = [k for k, values in self.axes.items() if k != key and len(values) <= _MOST_LINES]
        return sorted(others, key=lambda other: len(self.axes[other]))[:1]

    def averaged(self, keys: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Average the other axes away. A gap stays a gap, or the averages would not compare."""
        positions = [list(self.axes).index(key) for key in keys]
        moved = np.moveaxis(self.estimates, positions, range(len(keys)))
        flat = moved.reshape(*moved.shape[: len(keys)], -1, 2)
        return flat[..., 0].mean(axis=-1), np.sqrt((flat[..., 1] ** 2).sum(-1)) / flat.shape[-2]

    def against(self, key: str) -> Figure:
        figure, (axes,) = panels(size=(6, 3.8))
        others, values = self.lines_for(key), self.axes[key]
        mean, error = (a.reshape(len(values), -1).T for a in self.averaged([key, *others]))
        levels = self.axes[others[0]] if others else [""]
        ordered = _numeric(levels) or len(levels) > len(PALETTE)
        colours = shades(len(levels)) if ordered else PALETTE
        x = values if _numeric(values) else np.arange(len(values))
        style = "o-" if _numeric(values) and key != "seed" else "o"
        lines: list[Any] = [
            axes.errorbar(x, mean[n], error[n], fmt=style, color=colours[n])
            for n in range(len(levels))
        ]
        if not _numeric(values):
            axes.set_xticks(x, [_short(value) for value in values])
            axes.margins(x=0.2)
        elif min(values) > 0 and max(values) >= 50 * min(values) and len(values) > 2:
            log_scale(axes, "x")
        if others:
            names = [_short(level) for level in levels]
            figure.legend(lines, names, title=others[0], loc="outside right upper")
        axes.set(xlabel=key, ylabel=self.text)
        return figure

    def heat_map(self, rows: str, columns: str) -> Figure:
        figure, (axes,) = panels(size=(6, 4.2))
        image = axes.imshow(self.averaged([rows, columns])[0], origin="lower", aspect="auto")
        figure.colorbar(image, label=self.text)
        grid_labels(axes, *([_short(v) for v in self.axes[key]] for key in (columns, rows)))
        axes.set(xlabel=columns, ylabel=rows)
        return figure


def _numeric(values: list[object]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _short(value: object) -> str:
    text = as_text(value)
    return text if len(text) <= 24 else "…" + text[-23:]
