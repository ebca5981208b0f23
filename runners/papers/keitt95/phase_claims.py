"""Keitt and Johnson (1995), section 3.4: the phase plane (Figs. 9 and 10)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.regression import regress
from runners.papers.keitt95 import figures
from runners.reporting.findings import Claim, Finding, Picture, Table
from runners.reporting.verdicts import judged, near, negative, positive
from runners.storage.results import Results

FIGURES = {"local": "Fig. 9", "global": "Fig. 10"}
# Densities that are closer than this, under half an arrow's spacing, look the same in the figures.
_SAME = 0.02


def phase(results: Results) -> Iterator[Finding]:
    planes, rows = results.by("treatment"), []
    for name, result in planes.items():
        number = FIGURES.get(name, f"Fig. {name}")
        caption = f"{number}: the phase plane under {name} movement. Grey dots are runs."
        yield Picture(f"fig{number[5:]}.png", caption, partial(figures.phase_planes, result))
        for index, time in enumerate(result.time.values):
            centres = [str(_centre(result, kind, index)) for kind in ("prey", "predators")]
            correlation = result.run_cross_correlation[0, index].dropna("start")
            counts = f"{len(correlation):,} of {result.sizes['start']:,}"
            rows.append([name, str(time), *centres, str(mean(correlation)), counts])
    columns = ["movement", "t", "prey", "predators", "neighbour correlation", "runs with both"]
    yield Table("The densities at the attractor's centre, from the runs with both", columns, rows)

    def gap(kind: str, first: tuple[str, int], second: tuple[str, int]) -> Estimate:
        if any(name not in planes or planes[name].sizes["time"] < 2 for name, _ in (first, second)):
            return UNKNOWN
        one, other = (_centre(planes[name], kind, index) for name, index in (first, second))
        return one.minus(other)

    def shift(name: str, kind: str) -> tuple[str, Estimate]:
        statement = f"{name}: the centre's shift in {kind}, from the first time to the last"
        return statement, gap(kind, (name, -1), (name, 0))

    statement, ours = shift("local", "predators")
    yield negative("§3.4, Fig. 9", statement, "considerably lower", ours)
    statement, ours = shift("local", "prey")
    yield positive("§3.4, Fig. 9", statement, "slightly higher", ours)
    for kind in ("predators", "prey"):
        statement, ours = shift("global", kind)
        yield near("§3.4, Fig. 10", statement, 0, ours, within=_SAME)
    gaps = [gap(kind, ("local", 0), ("global", 0)) for kind in ("prey", "predators")]
    statement = "At the first time the two planes are alike: the wider gap between their centres"
    yield near("§3.4", statement, 0, max(gaps, key=lambda gap: abs(gap.value)), within=_SAME)
    for name in [n for n in FIGURES if n in planes]:
        yield from _shape(name, planes[name].isel(replicate=0))


def _shape(name: str, result: xr.Dataset) -> Iterator[Finding]:
    source, first, last = f"§3.4, {FIGURES[name]}", result.isel(time=0), result.isel(time=-1)
    prey, predators = first.run_prey.values, first.run_predators.values
    if name == "local":
        statement = (
            "local: the predators' isocline is roughly vertical: its tilt, in prey per predator"
        )
        tilt = isocline(predators, prey, first.run_predator_change.values, predators)
        yield near(source, statement, 0, tilt, within=0.25)
    statement = f"{name}: the prey's isocline slopes down: its slope, in predators per prey"
    yield negative(
        source, statement, "yes", isocline(prey, predators, first.run_prey_change.values, prey)
    )
    yield limit_cycle(source, name, last.run_prey.values, last.run_predators.values)


def isocline(x: np.ndarray, y: np.ndarray, change: np.ndarray, own: np.ndarray) -> Estimate:
    """The slope dy/dx of the line on which a species of density `own` does not change."""
    rate = change / np.where(own > 0.02, own, np.nan)
    kept = np.isfinite(rate)
    for _ in range(2):  # a plane is fitted to all the runs, and then to those near its zero
        terms = regress(rate[kept], {"x": x[kept], "y": y[kept]}).terms
        (a, da), (b, db), (c, _) = terms["x"], terms["y"], terms["intercept"]
        kept &= abs(a * x + b * y + c) < 0.1 * np.hypot(a, b)
    return Estimate(-a / b, np.hypot(da, db * a / b) / abs(b)) if b else UNKNOWN


def limit_cycle(source: str, name: str, prey: np.ndarray, predators: np.ndarray) -> Claim:
    """Runs on a cycle form a ring. Noise about a stable point makes a cloud."""
    points = np.column_stack([prey, predators])[(prey > 0) & (predators > 0)]
    usual, share = 1 - np.exp(-(0.5**2) / 2), np.nan
    if len(points) >= 100:
        points = points - points.mean(axis=0)
        share = np.mean(np.sum(points @ np.linalg.pinv(np.cov(points.T)) * points, axis=1) < 0.5**2)
    return judged(
        source,
        f"{name}: the runs end on a noisy limit cycle, so few are within half an SD of its centre",
        "yes",
        f"{share:.1%} of {len(points):,}, where a normal cloud has {usual:.1%}",
        "under half of the cloud's",
        share < usual / 2 if np.isfinite(share) else None,
    )


def _centre(result: xr.Dataset, kind: str, index: int) -> Estimate:
    value, error = (float(result[f"centre_{kind}{part}"][0, index]) for part in ("", "_error"))
    return Estimate(value, error)
