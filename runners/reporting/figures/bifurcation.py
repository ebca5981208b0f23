"""A sweep over one key: where the trophic levels, and named species, end up at each value."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from foodweb_jax.cautions.states import AlternativeState, alternative_states
from foodweb_jax.datasets import Use
from foodweb_jax.perturbations.comparison import verb_of
from foodweb_jax.readers.files import listed
from runners.reporting import levels
from runners.reporting.figures.branches import Branch, branches
from runners.reporting.figures.communities import LEVEL_COLOURS
from runners.reporting.figures.style import BLUE, panel_grid
from runners.reporting.figures.sweep import is_numeric, key_axis, places
from runners.reporting.findings import Picture
from runners.reporting.groups import members
from runners.reporting.keystones import SPECIES
from runners.reporting.lasting import at_outcome
from runners.reporting.words import cut_apart, in_words
from runners.storage.results import Results
from runners.storage.roles import has_one_web, name_for

_MOST_SPECIES, _MOST_DOTS = 12, 20
# For each value of the key, a panel's lowest, mean and highest amount in each replicate.
Ranges = dict[int, np.ndarray]


def bifurcation_pictures(results: Results) -> Iterator[Picture]:
    keys = [key for key, values in results.manifest.axes.items() if len(values) > 1]
    if len(keys) != 1 or keys[0] in ("seed", "replicates", "model", SPECIES):
        return
    key, by_level, by_species = keys[0], dict[str, Ranges](), dict[str, Ranges]()
    by_group, without = dict[str, Ranges](), ""
    states: dict[int, list[AlternativeState]] = {}
    for n, job in enumerate(results.outlines):
        if not (job and name_for(job.layouts, Use.AMOUNT_SERIES)):
            continue
        result = results.load(job.id)
        ranges, label = _ranges(result)
        as_one = AlternativeState(np.arange(ranges.shape[1]), _mean_amounts(ranges[1]), "")
        states[n] = alternative_states(result) or [as_one]
        rounded = levels.rounded(result)
        for level in [] if rounded is None else levels.present(rounded):
            totals = (ranges * (rounded == level)).sum(axis=2)
            by_level.setdefault(f"Trophic level {levels.words(level)}", {})[n] = totals
        if rounded is None:
            by_level.setdefault("All species", {})[n] = ranges.sum(axis=2)
        for group, marks in members(result, results).items() if results.manifest.groups else ():
            others = marks & (result.affected.values == 0) if "affected" in result else marks
            if others.any():
                by_group.setdefault(group, {})[n] = (ranges * others).sum(axis=2)
            if (others != marks).any():
                without = f", without what was {verb_of(result)}"
        for i, name in enumerate(result.species.values if has_one_web(result) else ()):
            by_species.setdefault(str(name), {})[n] = ranges[:, :, i]
    if not by_level:
        return
    values = results.shown_axes[key]
    lines = branches(states, sorted(states, key=lambda n: places(values)[n]))
    draw = partial(_figure, values, in_words(key, results), label, lines)
    said = "The line is the mean over replicates, and the band reaches from"
    if len(lines) > 1:
        said = (
            "Replicates end in alternative states, so each has its own line, which ends where no "
            "replicate reaches it. The band reaches from"
        )
    dots = f"Dots are the means of up to {_MOST_DOTS} replicates."
    caption = (
        f"The bifurcation diagram: {label}. {said} the sum of the species' minima to the sum of "
        f"their maxima, so it closes at an equilibrium. {dots}"
    )
    end = f"{results.dimensions[key]}.png"
    yield Picture(f"levels-by-{end}", caption, partial(draw, dict(sorted(by_level.items()))))
    for kind, each, panels in (("groups", "group", by_group), ("species", "species", by_species)):
        if not panels:
            continue
        absent = [name for name in panels if not np.any(list(map(_mean, panels[name].values())))]
        ranked = [name for name, _ in sorted(panels.items(), key=lambda pair: -_variation(pair[1]))]
        ranked = [name for name in ranked if name not in absent] or ranked
        which = f"each {each}"
        if len(ranked) > _MOST_SPECIES:
            which = f"the {_MOST_SPECIES} of {len(ranked)} {kind} that vary most"
        which += without if kind == "groups" else ""
        caption = f"The same for {which}. {said} its minimum to its maximum. {dots}"
        note = f"\nThese last at no value: {listed(absent, 5)}." if absent else ""
        shown = {name: panels[name] for name in ranked[:_MOST_SPECIES]}
        yield Picture(
            f"{kind}-by-{end}", caption + note, partial(draw, shown, f"\nFor {which}.{note}")
        )


def _ranges(result: xr.Dataset) -> tuple[np.ndarray, str]:
    """The lowest, mean and highest amounts, of shape (3, replicate, species), and their words."""
    if name_for(result, Use.LOWEST):
        result = at_outcome(result)
        parts = [result[name_for(result, role)] for role in (Use.LOWEST, Use.AMOUNT, Use.HIGHEST)]
        return np.array(parts), parts[1].attrs["long_name"]
    name = name_for(result, Use.AMOUNT_SERIES)
    late = result[name].values[:, result.time >= 0.8 * result.time[-1]]
    ranges = np.array([late.min(axis=1), late.mean(axis=1), late.max(axis=1)], float)
    return ranges, f"{name} in the run's last fifth"


def _mean(ranges: np.ndarray) -> np.ndarray:
    """Over the replicates that have a result."""
    known = ranges[:, ~np.isnan(ranges).any(axis=0)]
    return known.mean(axis=1) if known.size else np.full(3, np.nan)


def _mean_amounts(amounts: np.ndarray) -> np.ndarray:
    """Each species', over the replicates that have a result."""
    known = amounts[~np.isnan(amounts).any(axis=1)]
    return known.mean(axis=0) if len(known) else amounts[0]


def _variation(panel: Ranges) -> float:
    means = np.nan_to_num([_mean(ranges) for ranges in panel.values()])
    return np.ptp(means) / (means.max() or 1)


def _figure(
    values: list[Any],
    key: str,
    label: str,
    lines: list[Branch],
    panels: dict[str, Ranges],
    note: str = "",
) -> Figure:
    figure, all_axes = panel_grid(len(panels), 3 if len(panels) in (5, 6, 9) else 4, (3.2, 2.5))
    colours = {f"Trophic level {levels.words(n)}": c for n, c in LEVEL_COLOURS.items()}
    x = places(values)
    for axes, title, panel in zip(
        all_axes, cut_apart(list(panels), 36), panels.values(), strict=True
    ):
        order, colour = sorted(panel, key=lambda n: x[n]), colours.get(title, BLUE)
        for branch in lines:
            on_it = [n for n in branch if n in panel]
            if not on_it:
                continue
            low, middle, high = np.array([_mean(panel[n][:, branch[n]]) for n in on_it]).T
            if is_numeric(values) and len(on_it) > 1:
                axes.fill_between(x[on_it], low, high, color=colour, alpha=0.25, lw=0)
                axes.plot(x[on_it], middle, color=colour)
            else:
                swings = abs(np.array([low, high]) - middle)
                axes.errorbar(x[on_it], middle, swings, fmt="_", c=colour)
        for n in order:
            dots = panel[n][1, :_MOST_DOTS]
            axes.plot(np.full(len(dots), x[n]), dots, ".", color=colour, ms=3, alpha=0.5)
        key_axis(axes, values)
        top = 1.05 * axes.get_ylim()[1]
        bottom = -0.04 * top if len(lines) > 1 else 0  # so that the axis hides no branch at 0
        axes.set(title=title, ylim=(bottom, top))
    line = "Lines: the alternative states" if len(lines) > 1 else "Line: the mean"
    figure.suptitle(f"{line}. Band: lowest to highest. Dots: replicates.{note}", fontsize=9)
    figure.supxlabel(key, fontsize=10)
    figure.supylabel(label, fontsize=10)
    return figure
