"""A sweep over the effort of a harvest: its yield curve, and the greatest yield."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from foodweb_jax.analysis.estimates import Estimate, mean
from runners.reporting.findings import Answer, Finding, Omission, Picture
from runners.storage.cautions import MARK, marked
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.settings import label

EFFORT = "perturbation.effort"
_MOST_CURVES = 8
# A yield does not last if over this share of it comes from a fall of the stock.
_FROM_THE_STOCK = 0.1


class Point(NamedTuple):
    """What one effort yields, and costs. `overfished` counts its targets that are lost."""

    effort: float
    catch: Estimate
    overfished: Estimate
    others_lost: Estimate
    job: Outline

    @property
    def runs_the_stock_down(self) -> bool:
        """Under chance a yield is a mean over a stretch of time, in which the stock may fall."""
        shares = self.job.columns.get("yield_from_stock", np.zeros(1))
        return bool(np.mean(np.nan_to_num(shares)) > _FROM_THE_STOCK)


def yield_findings(results: Results) -> Iterator[Finding]:
    """A curve for each setting of the sweep's other keys."""
    if len(results.manifest.axes.get(EFFORT, ())) < 2 or results.manifest.design != "grid":
        return
    curves: dict[str, list[Point]] = {}
    for point, job in results.labelled:
        if job:
            names = map(job.lasting_name, ("final_yield", "targets_lost", "net_loss"))
            catch, overfished, others = (mean(job.columns[name]) for name in names)
            rest = label({key: value for key, value in point.items() if key != EFFORT})
            found = Point(job.parameters[EFFORT], catch, overfished, others, job)
            curves.setdefault(rest, []).append(found)
    shown = dict(list(curves.items())[:_MOST_CURVES])
    yield from (Answer(_greatest(curve, rest)) for rest, curve in shown.items())
    if len(curves) > len(shown):
        yield Omission(
            f"These are {len(shown)} of {len(curves)} yield curves; summary.csv has all."
        )
    if any(point.catch.value > 0 for curve in shown.values() for point in curve):
        caption = (
            "The yield against the effort, and the species that it costs: mean ± standard error."
        )
        measure = next(iter(shown.values()))[0].job.lasting_name("final_yield")
        yield Picture(
            f"{measure}-by-{results.dimensions[EFFORT]}.png", caption, partial(_figure, shown)
        )


def _greatest(curve: list[Point], where: str) -> str:
    start = f"At {where}, the" if where else "The"
    catches = np.nan_to_num([point.catch.value for point in curve])
    falling = [point.runs_the_stock_down for point in curve]
    n = int(np.where(falling, -1, catches).argmax())
    best = curve[n]
    if catches.any() and not catches[np.logical_not(falling)].any():
        return (
            f"{start} yields come from running the stock down, so none is known to last. Run for "
            "longer with model.duration, or without chance, for the outcome."
        )
    if not catches.any() and any(one.kind == "already_dead" for one in best.job.cautions):
        return f"{start} harvest yields nothing: its target had died before it began {MARK}."
    if not catches.any():
        least = min(point.effort for point in curve if point.effort)
        return (
            f"{start} harvest yields nothing: its target is gone at every effort, even {least:g}. "
            f"Try smaller ones, as {EFFORT}={least / 1000:g},{least / 100:g},{least / 10:g}."
        )
    catch = f"{best.catch.value:.5g}" if best.catch.error < 1e-5 * best.catch.value else best.catch
    text = marked(
        f"{start} greatest yield among these efforts is {catch}, at {best.effort:g}", best.job
    )
    if any(falling):
        efforts = ", ".join(f"{one.effort:g}" for one in curve if one.runs_the_stock_down)
        text += f". That leaves out the efforts at which the stock was still falling: {efforts}."
    elif n == len(curve) - 1:
        text += ". That is the highest effort, so a higher one may yield more."
    elif n == 0:
        text += ". That is the lowest effort, so a lower one may yield more."
    else:
        text += (
            f". The peak should lie between {curve[n - 1].effort:g} and {curve[n + 1].effort:g}."
        )
    if gone := next((point for point in curve if point.overfished.value > 0), None):
        text += f" A harvested species is first lost at {gone.effort:g}."
    return text


def _figure(curves: dict[str, list[Point]]) -> object:
    from runners.reporting.figures.harvest import yield_curves

    return yield_curves(
        {
            name: np.array([[(p.effort, 0), *p[1:4]] for p in curve])
            for name, curve in curves.items()
        }
    )
