"""Keitt and Johnson (1995), section 3.3: reaction orders (Figs. 1, 2 and 5 to 8)."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax import FBM, Gradient, Percolation
from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.kinetics import FULLEST, count_fitted_steps, fitted_steps, log_slope
from foodweb_jax.analysis.regression import regress
from runners.papers.keitt95 import figures
from runners.reporting.figures import lattices
from runners.reporting.findings import Claim, Finding, Measured, Picture, Table
from runners.reporting.verdicts import (
    EXACT,
    at_points,
    calibrated,
    judged,
    near,
    negative,
    positive,
    shows,
    sized,
    untested,
)
from runners.storage.results import Results

_MASKS = {kind.__name__: kind for kind in (FBM, Gradient, Percolation)}
ORDERS = {"prey": "prey_order", "predator": "predator_order"}
# The abstract's total orders, by p.
TOTALS = {1.0: 1.27, 0.5: 0.47}
# The text's bounds on the two parts of the total at p = 0.5.
BOUNDS = {"prey": 0.4, "predator": 0.2}


def percolation(results: Results) -> Iterator[Finding]:
    table, key, source = results.table, "landscape.p", "§3.3, Fig. 5"
    for p, total in TOTALS.items():
        statement = f"The total order at p = {p:g}, where mass action has 2"
        claim = sized("Abstract", statement, total, _at(table, key, p), null=2)
        # What happens when two prey meet was chosen, in part, for the order at p = 1.
        yield calibrated(claim) if p == 1 else claim
    yield _anomalous(source, table[table[key] == 1], key, "even on a uniform lattice")
    for name, bound in BOUNDS.items():
        statement = f"The {name} order at p = 0.5, where the paper has under {bound}"
        yield Measured(statement, str(_at(table, key, 0.5, ORDERS[name])))
    yield from _trends(source, table[table[key] >= 0.5], table[key], "with p, from 0.5 to 1")
    yield _predators_lower(source, table[table[key] < 1], key, "p")
    yield jump_in_spread(source, table[table[key] >= 0.5].groupby(key)["total_order"])
    below = mean(table["prey_order"][table[key] < 0.3])
    turns = shows(Estimate(-below.value, below.error))
    lowest = table[table[key] >= 0.3].groupby(key)[list(ORDERS.values())].mean().min(axis=None)
    yield judged(
        source,
        "Orders are negative below p = 0.3, and only there: the prey's there, and the lowest above",
        "yes",
        f"{below}, and {lowest:.2f}",
        "below 0 by 2 SE, and above 0",
        turns and lowest > 0 if math.isfinite(below.error + lowest) else None,
        turns,
    )
    yield from _orders(results, 5, key, "share of habitat, p", TOTALS)


def gradient(results: Results) -> Iterator[Finding]:
    table, key, source = results.table, "landscape.gamma", "§3.3, Fig. 6"
    yield from _trends(source, table, np.log(table[key].where(table[key] > 0)), "with ln γ")
    yield _predators_lower(source, table, key, "γ")
    yield _anomalous(source, table, key, "at every γ")
    yield small_spread(table.groupby(key)["total_order"].std().dropna())
    ours = _at(table, key, 0.01, "predator_order")
    yield near(source, "The predator order approaches 0: at γ = 0.01", 0, ours, within=0.25)
    statement = "The predator order rises slightly at γ = 0.031"
    yield untested(source, statement, "yes", "Fig. 1's values of γ, which we use, lack it")
    yield _masks(results, 1, key, "γ")
    yield from _orders(results, 6, key, "gradient parameter, γ", {})


def fbm(results: Results) -> Iterator[Finding]:
    table, key, source = results.table, "landscape.hurst", "§3.3, Fig. 7"
    yield from _trends(source, table, table[key], "with H")
    yield _predators_lower(source, table, key, "H")
    yield _anomalous(source, table, key, "at every H")
    dip = _at(table, key, 0.5, "predator_order").minus(_at(table, key, 0.25, "predator_order"))
    statement = "The predator order drops at H = 0.5: less that at 0.25"
    yield negative(source, statement, "yes, unexplained", dip)
    yield _masks(results, 2, key, "H")
    yield from _orders(results, 7, key, "Hurst exponent, H", {})


def jump(results: Results) -> Iterator[Finding]:
    table, key, source = results.table, "treatment.distance", "§3.3, Fig. 8"
    yield from _trends(source, table, table[key], "with jump distance")
    for name, order in ORDERS.items():
        statement = f"The {name} order converges on 1: at a distance of 10"
        # Under the paper's own rule for two of a kind, which we set aside, they end further off.
        yield calibrated(near(source, statement, 1, _at(table, key, 10, order), within=0.05))
    yield from _orders(results, 8, key, "jump distance", {})


def mixing(results: Results) -> Iterator[Finding]:
    """A check of the method: under global moves both orders should be mass action's 1."""
    for name, result in results.by("treatment").items():
        for kind, order in ORDERS.items():
            yield Measured(f"The {kind} order under {name} moves", str(mean(result[order])))
        draw = partial(figures.growth_curves, result)
        yield Picture(f"growth-{name}.png", f"Growth against numbers, {name} movement.", draw)
    yield _orders_table(results, "treatment", "movement")


def fit(results: Results) -> Iterator[Finding]:
    """The total order under each reading of what the paper leaves open."""
    readings = {
        "20 iterations": partial(_refit, window=20),
        "10": partial(_refit, window=10),
        "5": partial(_refit, window=5),
        "20, on N before the step": partial(_refit, window=20, before=True),
        "20, mean growth since t = 0": partial(_refit, window=20, averaged=True),
    }
    totals: dict[tuple[str, float], dict[float, list[np.ndarray]]] = {}
    for job in results.finished():
        result, settings = results.load(job.id), job.parameters
        found = totals.setdefault((settings["model.like_meeting"], settings["model.density"]), {})
        found[settings["landscape.p"]] = [refit(result) for refit in readings.values()]
    rows, matches, paper = [], [], np.array(list(TOTALS.values()))
    for (meeting, density), found in totals.items():
        lacking = [np.full(1, np.nan)] * len(readings)
        pairs = list(zip(*(found.get(p, lacking) for p in TOTALS), strict=True))
        rows.append([meeting, f"{density:g}", *(", ".join(map(_brief, pair)) for pair in pairs)])
        means = [[mean(orders).value for orders in pair] for pair in pairs]
        matches += [np.all(abs(pair - paper) <= EXACT * (2 - paper)) for pair in means]
    statement = "Readings that reproduce both of the paper's totals, 1.27 and 0.47"
    yield Measured(statement, f"{sum(matches)} of {len(matches)}")
    caption = "Total orders at p = 1 and p = 0.5. In brackets, the runs fitted, where not all were"
    yield Table(caption, ["like meeting", "density", *readings], rows)
    table = results.table[results.table["landscape.p"] == 0.5]
    draw = partial(figures.orders, table, "model.density", "starting density", {})
    yield Picture(
        "density.png", "The orders at p = 0.5 against the starting density, ± one SD.", draw
    )


def small_spread(spreads: pd.Series) -> Claim:
    """The paper says it of "nearly all cases", which we take to be nine in ten."""
    small = spreads < 0.1
    return judged(
        "§3.3",
        "The spread between runs is extremely small: the SD of the total order",
        "in nearly all cases",
        f"small at {small.sum()} of {len(small)} points; up to {spreads.max():.2f}",
        "under 0.1 at nine points in ten",
        small.mean() >= 0.9 if len(small) else None,
        small.mean() >= 0.5,
    )


def jump_in_spread(source: str, orders: Iterable[tuple[float, pd.Series]]) -> Claim:
    """Each lattice's SD is compared with the next denser one's. The first is that of p = 0.5."""
    rises = {
        p: Estimate(
            math.log(own.std() / denser.std()),
            math.sqrt(0.5 / (own.count() - 1) + 0.5 / (denser.count() - 1)),
        )
        for (p, own), (_, denser) in itertools.pairwise(orders)
        if own.std() > 0 and denser.std() > 0
    }
    rise = rises.pop(0.5, UNKNOWN)
    other = max(rises.values(), default=UNKNOWN)
    return judged(
        source,
        "The spread of the total order jumps suddenly at p = 0.5: the rise in ln SD from p = 0.6",
        "yes",
        f"{rise}; the largest step at a higher p is {other}",
        "above 0 by 2 SE, and above every step at a higher p",
        shows(rise) and rise.value > other.value
        if math.isfinite(rise.value + other.value)
        else None,
        shows(rise),
    )


def _brief(orders: np.ndarray) -> str:
    fitted = np.isfinite(orders).sum()
    return (
        f"{mean(orders).value:.2f}" + f" ({fitted})" * int(fitted < len(orders)) if fitted else "–"
    )


def _at(table: pd.DataFrame, key: str, value: object, order: str = "total_order") -> Estimate:
    return mean(table[order][table[key] == value])


def _trends(
    source: str, table: pd.DataFrame, predictor: pd.Series, wording: str
) -> Iterator[Claim]:
    for name, order in ORDERS.items():
        slope = regress(table[order], {"x": predictor[table.index]}).terms["x"]
        yield positive(source, f"The {name} order rises {wording}: the slope", "yes", slope)


def _anomalous(source: str, table: pd.DataFrame, key: str, where: str) -> Claim:
    gaps = {
        f"{name}, {level:g}": mean(1 - rows[order])
        for level, rows in table.groupby(key)
        for name, order in ORDERS.items()
    }
    return at_points(source, f"Both orders are below 1, {where}", "yes", gaps, every=True)


def _predators_lower(source: str, table: pd.DataFrame, key: str, symbol: str) -> Claim:
    gaps = (table["prey_order"] - table["predator_order"]).groupby(table[key])
    gains = {f"{symbol} = {level:g}": mean(gap) for level, gap in gaps}
    statement = "The predator order is below the prey's on every heterogeneous lattice"
    return at_points(source, statement, "consistently", gains, every=True)


def _orders(results: Results, number: int, key: str, label: str, paper: dict) -> Iterator[Finding]:
    yield _orders_table(results, key, label)
    caption = f"Fig. {number}: reaction orders against {label}, ± one SD, as in the paper."
    draw = partial(figures.orders, results.table, key, label, paper)
    yield Picture(f"fig{number}.png", caption, draw)


def _orders_table(results: Results, key: str, label: str) -> Table:
    rows = []
    for level, result in results.by(key).items():
        steps = [
            f"{count_fitted_steps(result[kind].values, result.capacity.values).mean():.1f}"
            for kind in ("prey", "predators")
        ]
        orders = [str(mean(result[order])) for order in ORDERS.values()]
        spread = result.total_order.to_series().std()
        said = f"{spread:.2g}" if math.isfinite(spread) else "–"
        rows.append(
            [str(level), *orders, said, f"{' and '.join(steps)}, of {result.sizes['time'] - 1}"]
        )
    columns = [label, "prey order", "predator order", "SD of the total", "mean steps fitted"]
    return Table(
        "The orders. A fit uses the steps with growth, under a tenth of capacity", columns, rows
    )


def _masks(results: Results, number: int, key: str, symbol: str) -> Picture:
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
    return Picture(f"fig{number}.png", caption, draw)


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
