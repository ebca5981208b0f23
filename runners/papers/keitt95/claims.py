"""Keitt and Johnson (1995): its figures, and its claims against our runs."""

import json
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax import FBM, Gradient, Percolation
from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.kinetics import FULLEST, fitted_steps, log_slope
from foodweb_jax.analysis.regression import regress
from foodweb_jax.lattice.predation import PREDATOR, PREY
from runners.papers.keitt95 import figures
from runners.reporting.figures import lattices
from runners.reporting.findings import Finding, Picture, Table, judged, near, negative, positive
from runners.storage.results import Results

_MASKS = {kind.__name__: kind for kind in (FBM, Gradient, Percolation)}
ORDERS = {"prey": "prey_order", "predator": "predator_order"}
# The abstract's total orders, by p.
TOTALS = {1.0: 1.27, 0.5: 0.47}


def waves(results: Results) -> Iterator[Finding]:
    """Fig. 3, and its animation."""
    result = results.load(results.finished()[0].id)
    both = (result.final_prey > 0) & (result.final_predators > 0)
    ours = f"in {int(both.sum())} of {both.size} replicates"
    yield judged(
        "Prey and predators both persist", "one run shown", ours, "in most", bool(both.mean() > 0.5)
    )
    statement = "Waves lower the encounter rate: the neighbour correlation is negative"
    yield negative(statement, "yes", _late_correlation(result))
    if "frames" in result:
        frames = result.frames[int(both.values.argmax())]
        shown = frames.isel(frame=frames.frame % 25 == 0)[-10:]
        titled = {f"t = {int(frame.frame)}": frame.values for frame in shown}
        caption = "Fig. 3: waves of prey (blue), followed by predators (red)."
        yield Picture("fig3.png", caption, partial(lattices.gallery, titled, figures.COLOURS))
        draw = partial(lattices.animation, frames.values[-100:], figures.COLOURS)
        yield Picture("waves.gif", "The last iterations of the same replicate.", draw)


def segregation(results: Results) -> Iterator[Finding]:
    """Fig. 4, with the densities along the gradient."""
    job = results.finished()[0]
    result = results.load(job.id)
    gradient = Gradient(gamma=job.parameters["landscape.gamma"], width=result.sizes["x"])
    kinds = {"prey": result.lattice == PREY, "predators": result.lattice == PREDATOR}
    columns = xr.Dataset({**kinds, "habitat": result.habitat}).mean("y")
    band = (np.minimum(np.floor(gradient.probability() * 20), 19) + 0.5) / 20
    profiles = columns.groupby(xr.DataArray(band, dims="x", name="p")).mean()
    profiles = profiles.transpose("replicate", "p")
    peak = mean(profiles.prey.idxmax("p"))
    holds = 0.3 <= peak.value <= 0.7
    yield judged("The p at which prey are densest", "intermediate", str(peak), "0.3 to 0.7", holds)
    in_habitat = profiles.predators / profiles.habitat
    open_, middle = (in_habitat.where(abs(profiles.p - p) < 0.1).mean("p") for p in (0.9, 0.5))
    statement = "Predators favour open habitat: their density in it at p = 0.9, less that at 0.5"
    yield positive(statement, "yes", mean(open_ - middle))
    draw = partial(figures.segregation, result.lattice.values[0], profiles)
    yield Picture("fig4.png", "Fig. 4: segregation along a gradient of habitat.", draw)


def percolation(results: Results) -> Iterator[Finding]:
    """Fig. 5."""
    table, key = results.table, "landscape.p"
    for p, total in TOTALS.items():
        yield near(f"The total order at p = {p:g}", total, _at(table, key, p), within=0.15)
    yield from _trends(table[table[key] >= 0.5], table[key], "with p, from 0.5 to 1")
    yield _predators_lower(table[table[key].between(0.5, 0.9)], key)
    for (name, order), limit in zip(ORDERS.items(), (0.4, 0.2), strict=True):
        ours = _at(table, key, 0.5, order)
        holds = 0 <= ours.value < limit if math.isfinite(ours.value) else None
        yield judged(
            f"The {name} order at p = 0.5", f"below {limit}", str(ours), f"0 to {limit}", holds
        )
    lowest = table[table[key] >= 0.3].groupby(key)[list(ORDERS.values())].mean().min(axis=None)
    holds = lowest >= 0 if math.isfinite(lowest) else None
    statement = "Orders are negative only below p = 0.3: the lowest mean order from there up"
    yield judged(statement, "not negative", f"{lowest:.2f}", "0 or more", holds)
    yield _orders_figure(table, 5, key, "share of habitat, p", TOTALS)


def gradient(results: Results) -> Iterator[Finding]:
    """Figs. 1 and 6."""
    table, key = results.table, "landscape.gamma"
    yield from _trends(table, np.log(table[key].where(table[key] > 0)), "with ln γ")
    yield _predators_lower(table, key)
    yield near(
        "The predator order at γ = 0.01", 0, _at(table, key, 0.01, "predator_order"), within=0.15
    )
    yield from _masks(results, 1, key, "γ")
    yield _orders_figure(table, 6, key, "gradient parameter, γ", {})


def fbm(results: Results) -> Iterator[Finding]:
    """Figs. 2 and 7."""
    table, key = results.table, "landscape.hurst"
    yield from _trends(table, table[key], "with H")
    yield _predators_lower(table, key)
    yield from _masks(results, 2, key, "H")
    yield _orders_figure(table, 7, key, "Hurst exponent, H", {})


def jump(results: Results) -> Iterator[Finding]:
    """Fig. 8."""
    table, key = results.table, "treatment.distance"
    yield from _trends(table, table[key], "with jump distance")
    for name, order in ORDERS.items():
        yield near(f"The {name} order at distance 10", 1, _at(table, key, 10, order), within=0.05)
    yield _orders_figure(table, 8, key, "jump distance", {})


def mixing(results: Results) -> Iterator[Finding]:
    """The two ends of Fig. 8, with the growth curves that are fitted."""
    table = results.table
    yield near("The total order, local", 1.27, _at(table, "treatment", "local"), within=0.15)
    for name, order in ORDERS.items():
        ours = _at(table, "treatment", "global", order)
        yield near(f"The {name} order, global", 1, ours, within=0.05)
    for name, result in results.by("treatment").items():
        draw = partial(figures.growth_curves, result)
        yield Picture(f"growth-{name}.png", f"Growth against numbers, {name} movement.", draw)


def fit(results: Results) -> Iterator[Finding]:
    """The total order under each reading of what the paper leaves open."""
    readings = {
        "20 iterations": partial(_refit, window=20),
        "10": partial(_refit, window=10),
        "5": partial(_refit, window=5),
        "20, on N before the step": partial(_refit, window=20, before=True),
        "20, mean growth since t = 0": partial(_refit, window=20, averaged=True),
    }
    totals: dict[tuple[str, float], dict[float, list[Estimate]]] = {}
    for job in results.finished():
        result, settings = results.load(job.id), job.parameters
        found = totals.setdefault((settings["model.like_meeting"], settings["model.density"]), {})
        found[settings["landscape.p"]] = [mean(refit(result)) for refit in readings.values()]
    rows, matches = [], []
    for (meeting, density), found in totals.items():
        pairs = list(zip(*(found.get(p, [UNKNOWN] * len(readings)) for p in TOTALS), strict=True))
        rows.append([meeting, f"{density:g}", *(f"{a.value:.2f}, {b.value:.2f}" for a, b in pairs)])
        matches += [
            np.allclose([a.value, b.value], list(TOTALS.values()), 0, 0.15) for a, b in pairs
        ]
    ours = _at(
        results.table.query("`model.like_meeting` == 'nothing' and `model.density` == 1e-4"),
        "landscape.p",
        0.5,
    )
    yield near("The total order at p = 0.5, with our defaults", 0.47, ours, within=0.15)
    caption = (
        f"Total orders at p = 1 and p = 0.5 (paper: 1.27, 0.47). {sum(matches)} of these "
        f"{len(matches)} readings meet both within 0.15"
    )
    yield Table(caption, ["like meeting", "density", *readings], rows)
    table = results.table[results.table["landscape.p"] == 0.5]
    draw = partial(figures.orders, table, "model.density", "starting density", {})
    yield Picture("density.png", "The orders at p = 0.5 against the starting density.", draw)


def phase(results: Results) -> Iterator[Finding]:
    """Figs. 9 and 10, and how the centre moves."""
    planes, rows = results.by("treatment"), []
    for name, result in planes.items():
        number = {"local": 9, "global": 10}.get(name, name)
        caption = f"Fig. {number}: the phase plane under {name} movement. Grey dots are runs."
        yield Picture(f"fig{number}.png", caption, partial(figures.phase_planes, result))
        for index, time in enumerate(result.time.values):
            centres = [str(_centre(result, kind, index)) for kind in ("prey", "predators")]
            correlation = result.run_cross_correlation[0, index]
            counts = f"{int(correlation.notnull().sum()):,}"
            rows.append([name, str(time), *centres, str(mean(correlation)), counts])

    def shift(treatment: str, kind: str) -> Estimate:
        if treatment not in planes or planes[treatment].sizes["time"] < 2:
            return UNKNOWN
        return _centre(planes[treatment], kind, -1).minus(_centre(planes[treatment], kind, 0))

    statement = "{}: the centre's shift in {}, from the first time to the last"
    yield negative(
        statement.format("local", "predators"), "considerably lower", shift("local", "predators")
    )
    yield positive(statement.format("local", "prey"), "slightly higher", shift("local", "prey"))
    for kind in ("predators", "prey"):
        yield near(statement.format("global", kind), 0, shift("global", kind), within=0.02)
    columns = ["movement", "t", "prey", "predators", "neighbour correlation", "runs with both"]
    yield Table("The densities at the attractor's centre", columns, rows)


def correlation(results: Results) -> Iterator[Finding]:
    """The third axis that the paper's conclusion proposes."""
    runs = results.by("treatment")
    late = {name: _late_correlation(result) for name, result in runs.items()}
    yield negative("local: prey and predators segregate", "yes", late.get("local", UNKNOWN))
    yield near("global: their neighbour correlation", 0, late.get("global", UNKNOWN), within=0.01)
    caption = "The spatial cross-correlation of prey and predators, as a third axis."
    yield Picture("third-axis.png", caption, partial(figures.third_axis, runs))


def _at(table: pd.DataFrame, key: str, value: object, order: str = "total_order") -> Estimate:
    return mean(table[order][table[key] == value])


def _trends(table: pd.DataFrame, predictor: pd.Series, wording: str) -> Iterator[Finding]:
    for name, order in ORDERS.items():
        slope = regress(table[order], {"x": predictor[table.index]}).terms["x"]
        yield positive(f"The {name} order rises {wording}: the slope", "yes", slope)


def _predators_lower(table: pd.DataFrame, key: str) -> Finding:
    gaps = (table["prey_order"] - table["predator_order"]).groupby(table[key])
    smallest = min((mean(gap) for _, gap in gaps), key=lambda gap: gap.value, default=UNKNOWN)
    statement = "The predator order is below the prey's on every fragmented lattice: the least gap"
    return positive(statement, "yes", smallest)


def _orders_figure(table: pd.DataFrame, number: int, key: str, label: str, paper: dict) -> Picture:
    caption = f"Fig. {number}: reaction orders against {label}, ± one standard error."
    return Picture(f"fig{number}.png", caption, partial(figures.orders, table, key, label, paper))


def _masks(results: Results, number: int, key: str, symbol: str) -> Iterator[Finding]:
    yield near("The share of habitat", 0.5, mean(results.table["habitat_share"]), within=0.05)

    def draw() -> object:
        habitats = {}
        for job in results.finished()[:10]:
            section = json.loads(job.attrs["config"])["landscape"] | {"height": 100, "width": 100}
            # Never what `_target_` names, since the folder may be anyone's.
            kind = _MASKS[section.pop("_target_").rpartition(".")[2]]
            habitat = kind(**section).draw(np.random.default_rng(0))
            habitats[f"{symbol} = {job.parameters[key]:g}"] = habitat
        return lattices.masks(habitats)

    caption = f"Fig. {number}: examples of the masks, at 100 × 100, with habitat in white."
    yield Picture(f"fig{number}.png", caption, draw)


def _refit(
    result: xr.Dataset, window: int, before: bool = False, averaged: bool = False
) -> np.ndarray:
    """Each replicate's total order, fitted again to the stored curves."""

    def order(counts: np.ndarray, capacity: int) -> float:
        size, growth = fitted_steps(counts, capacity)
        if averaged:
            size, growth = counts[1:], (counts[1:] - counts[0]) / np.arange(1, len(counts))
            usable = (growth > 0) & (size < FULLEST * capacity)
            size, growth = size[usable], growth[usable]
        return log_slope(size - growth if before else size, growth)

    curves = (result[name].values[:, : window + 1] for name in ("prey", "predators"))
    return np.sum([list(map(order, counts, result.capacity.values)) for counts in curves], axis=0)


def _late_correlation(result: xr.Dataset) -> Estimate:
    """Over the second half of the run."""
    late = result.cross_correlation.where(result["sample"] > result["sample"][-1] / 2)
    return mean(late.mean("sample"))


def _centre(result: xr.Dataset, kind: str, index: int) -> Estimate:
    value, error = (float(result[f"centre_{kind}{part}"][0, index]) for part in ("", "_error"))
    return Estimate(value, error)
