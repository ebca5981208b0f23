"""The species summed in groups: by a column of their traits, or else by their trophic level."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax import Use
from foodweb_jax.analysis.estimates import Estimate, mean
from foodweb_jax.perturbations.comparison import verb_of
from foodweb_jax.readers.files import in_full
from runners.reporting import levels
from runners.reporting.findings import Answer, Finding, GroupTable, Picture
from runners.reporting.lasting import at_outcome
from runners.reporting.percent_lost import amounts, percent, shortfall
from runners.storage.cautions import marked
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.roles import name_for
from runners.storage.settings import label

_MOST_JOBS, _MOST_SAID = 12, 8


class Sum(NamedTuple):
    """Of one group. Under a perturbation its `total` is the control's, and it has a % `change`."""

    species: float
    alive: Estimate
    total: Estimate
    change: Estimate | None

    @property
    def response(self) -> Estimate:
        return self.total if self.change is None else self.change

    @property
    def in_words(self) -> str:
        return str(self.total).removesuffix(" ± 0") if self.change is None else percent(self.change)


def members(result: xr.Dataset, results: Results) -> dict[str, np.ndarray]:
    """For each group, booleans of shape (replicate, species)."""
    name, shape = results.manifest.groups, (result.sizes["replicate"], result.sizes["species"])
    column = results.reading(result.attrs["job_id"]).column(name) if name else None
    if column is None:
        rounded = None if name else levels.rounded(result)
        present = [] if rounded is None else levels.present(rounded)
        return {levels.words(level): np.asarray(rounded == level) for level in present}
    cells = column.reindex(result.species.values.astype(str))
    labels = np.array([_in_words(cell) for cell in cells])
    ordered = dict.fromkeys(map(_in_words, cells.sort_values(key=_order)))
    return {group: np.broadcast_to(labels == group, shape) for group in ordered}


def _in_words(cell: Any) -> str:
    if pd.isna(cell):
        return "(blank)"
    return in_full(cell) if isinstance(cell, float) else str(cell)


def _order(cells: pd.Series) -> pd.Series:
    return cells if cells.dtype.kind in "fi" else cells.map(str, na_action="ignore")


def group_findings(results: Results) -> Iterator[Finding]:
    """An experiment has tables of its own, so it gets these only if `groups` asks for them."""
    manifest = results.manifest
    jobs = [
        (point, job)
        for point, job in results.labelled
        if job and name_for(job.layouts, Use.AMOUNT, Use.INDIVIDUALS)
    ]
    if not jobs or (manifest.analysis and not manifest.groups):
        return
    by = f"by {manifest.groups or 'trophic level, rounded'}"
    if len(jobs) > _MOST_JOBS:
        by += f", in {_MOST_JOBS} of the {len(jobs)} jobs"
        jobs = [jobs[n] for n in np.linspace(0, len(jobs) - 1, _MOST_JOBS).round().astype(int)]
    sums, words = {}, dict[str, None]()
    for point, job in jobs:
        result = at_outcome(results.load_by_species(job))
        if found := _sums(result, members(result, results)):
            heading = label({results.dimensions[key]: value for key, value in point.items()})
            sums[marked(heading, job) if point else ""], words[_what(result, job)] = found, None
    if len(words) != 1:  # no groups, or models whose amounts do not compare
        return
    caption = f"{next(iter(words))}, summed {by}: mean ± standard error"
    yield _table(caption, manifest.groups or "trophic level", sums)
    if manifest.groups:
        yield Picture("responses-by-group.png", f"{caption}.", partial(_figure, sums, caption))
    if manifest.groups and len(sums) == 1:
        (found,) = sums.values()
        said = [f"{g} {one.in_words}" for g, one in found.items()]
        more = f"; and {len(said) - _MOST_SAID} more, in the report" if said[_MOST_SAID:] else ""
        yield Answer(f"{next(iter(words))}, {by}: {'; '.join(said[:_MOST_SAID])}{more}.")


def _what(result: xr.Dataset, job: Outline) -> str:
    amount = result[name_for(result, Use.MEAN_AMOUNT, Use.AMOUNT, Use.INDIVIDUALS)]
    text = amount.attrs.get("long_name", str(amount.name))
    if "affected" not in result:
        return f"The {text}"
    others = (
        f" (without what was {verb_of(result)})"
        if job.parameters.get("perturbation.species") or job.parameters.get("perturbation.order")
        else ""
    )
    return f"The % change in {text} against the control{others}"


def _sums(result: xr.Dataset, groups: dict[str, np.ndarray]) -> dict[str, Sum]:
    ours = control = result[name_for(result, Use.AMOUNT, Use.INDIVIDUALS)].values.astype(float)
    counted, living = np.ones(ours.shape, bool), ours > 0
    if perturbed := "affected" in result:
        (ours, control), counted = (
            (one.values for one in amounts(result)),
            result.affected.values == 0,
        )
    known, found = ~np.isnan(ours + control).any(axis=1), {}
    for group, marks in groups.items():
        marks = (marks & counted)[known]
        if marks.any():
            left, whole = ((amount[known] * marks).sum(axis=1) for amount in (ours, control))
            lost, alive = shortfall(left, whole), (living[known] & marks).sum(axis=1)
            change = Estimate(0 - lost.value, lost.error) if perturbed else None
            found[group] = Sum(marks.sum(axis=1).mean(), mean(alive), mean(whole), change)
    return found


def _table(caption: str, heading: str, sums: dict[str, dict[str, Sum]]) -> GroupTable:
    """A sweep's has a column for each group, or for each job if those are fewer."""
    groups = list(dict.fromkeys(group for found in sums.values() for group in found))
    if len(sums) > 1:
        cells = pd.DataFrame(
            {job: {g: one.in_words for g, one in of.items()} for job, of in sums.items()}, groups
        ).fillna("–")
        heading, cells = (
            ("job", cells.T.add_prefix(f"{heading} "))
            if len(groups) < len(sums)
            else (heading, cells)
        )
        return GroupTable(caption, [heading, *cells], cells.reset_index().values.tolist())
    (found,) = sums.values()
    rows = [[g, f"{one.species:.3g}", str(one.alive), str(one.total)] for g, one in found.items()]
    columns = [heading, "species", "alive at the end"]
    if found[groups[0]].change is None:
        return GroupTable(caption, [*columns, "their total"], rows)
    rows = [[*row, one.in_words] for row, one in zip(rows, found.values(), strict=True)]
    return GroupTable(caption, [*columns, "the control's total", "change"], rows)


def _figure(sums: dict[str, dict[str, Sum]], caption: str) -> object:
    from runners.reporting.figures.groups import bars

    return bars(
        {job: {g: one.response for g, one in of.items()} for job, of in sums.items()}, caption
    )
