"""What each species loses to a perturbation, and which removals matter most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.reporting.findings import Finding, Picture, SpeciesTable
from runners.storage.results import Results
from runners.storage.settings import label

SPECIES = "perturbation.species"
AMOUNTS = ("final_occupancy", "final_biomass", "final_abundance")
_MOST_COLUMNS = 12
_SHARED_NUMBER = " Each replicate has its own web, whose species share only their number."


def percent_lost(result: xr.Dataset) -> list[Estimate]:
    """For each species, how far its mean falls short of the control's, with the paired error."""
    name = next(name for name in AMOUNTS if name in result)
    judged = result.net_loss.notnull().values
    ours, control = (result[n].values[judged].T for n in (name, f"control_{name}"))
    found = []
    for left, whole in zip(ours, control, strict=True):
        if (usual := mean(whole).value) > 0:
            ratio = mean(left).value / usual
            found.append(
                Estimate(100 * (1 - ratio), 100 * mean(left - ratio * whole).error / usual)
            )
        else:
            found.append(UNKNOWN)
    return found


def species_table(result: xr.Dataset, where: str, named: bool) -> SpeciesTable:
    amount = result[next(name for name in AMOUNTS if name in result)]
    judged, lost = result.net_loss.notnull().values, percent_lost(result)
    ours, control = amount.values[judged], result[f"control_{amount.name}"].values[judged]
    affected, died = result.affected.values[judged] > 0, (ours == 0) & (control > 0)
    delay = result.extinction_time.values[judged] - float(result.event_time)
    verb = "introduced" if "established" in result else "removed"
    rows = []
    # Those that were struck in every replicate come last, since their fate is no finding.
    for n in np.lexsort(([-each.value for each in lost], affected.all(axis=0))):
        name, times = str(result.species.values[n]), delay[died[:, n], n]
        if count := affected[:, n].sum():
            name += f" ({verb})" if count == len(ours) else f" ({verb} in {count})"
        rows.append(
            [
                name,
                str(mean(control[:, n])),
                "–" if lost[n] is UNKNOWN else str(lost[n]),
                f"{np.sum(ours[:, n] == 0)} of {len(ours)}",
                f"{np.sum(control[:, n] == 0)} of {len(ours)}",
                f"{np.median(times):,.6g}" if len(times) else "–",
            ]
        )
    caption = "The species, by what they lost against the control" + (
        f", at {where}" if where else ""
    )
    columns = [
        "species",
        f"control's {amount.attrs['long_name']} ± SE",
        "% lost ± SE",
        "died out in",
    ]
    columns += ["died out in the control", "median delay of the added deaths"]
    return SpeciesTable(caption + f".{_SHARED_NUMBER[:-1]}" * (not named), columns, rows, named)


def sweep_findings(results: Results) -> Iterator[Finding]:
    """The answer of a sweep over perturbations: its keystones, or else its losers."""
    pairs = zip(results.points, results.outlines, strict=True)
    jobs = [(point, job) for point, job in pairs if job and "net_loss" in job.columns]
    if len(jobs) < 2:
        return
    from runners.reporting.figures import perturbations as figures

    named = jobs[0][1].coords["species"].dtype.kind not in "iu"
    note = _SHARED_NUMBER * (not named)
    if SPECIES in results.manifest.axes:
        groups: dict[str, dict[str, dict[str, Estimate]]] = {}
        for point, job in jobs:
            rest = label({key: value for key, value in point.items() if key != SPECIES})
            groups.setdefault(rest, {})[", ".join(job.parameters[SPECIES])] = job.estimates()
        for n, (rest, found) in enumerate(list(groups.items())[:_MOST_COLUMNS]):
            ranked = dict(sorted(found.items(), key=lambda pair: _impact(pair[1])))
            caption = (
                "The keystones: each species' effect on the others"
                + f", at {rest}" * bool(rest)
                + "."
                + note
            )
            if not results.manifest.analysis:
                yield Picture(
                    f"losses-by-keystone-{n + 1}.png", caption, partial(figures.keystones, ranked)
                )
            yield _keystones(caption, ranked, named)
    elif (
        len(jobs) <= _MOST_COLUMNS
        and len({str(job.coords["species"].tolist()) for _, job in jobs}) == 1
    ):
        names = [str(name) for name in jobs[0][1].coords["species"]]
        columns = {
            " ".join(
                f"{results.dimensions[k]}={label({k: v}).partition('=')[2]}"
                for k, v in point.items()
            ): percent_lost(results.load(job.id))
            for point, job in jobs
        }
        values = pd.DataFrame({key: [each.value for each in lost] for key, lost in columns.items()})
        order = values.mean(axis=1).sort_values(ascending=False, kind="stable").index
        caption = "Each species' loss against the control, in %, the worst hit first."
        picture = partial(figures.losses, values.set_axis(names).iloc[order])
        yield Picture("losses-by-species.png", caption + note, picture)
        rows = [
            [names[n], *("–" if lost[n] is UNKNOWN else str(lost[n]) for lost in columns.values())]
            for n in order
        ]
        yield SpeciesTable(
            f"{caption} Mean ± standard error.{note}"[:-1], ["species", *columns], rows, named
        )


def _impact(found: dict[str, Estimate]) -> tuple[float, ...]:
    return tuple(-np.nan_to_num(found[name].value) for name in ("net_loss", "total_loss"))


def _keystones(caption: str, ranked: dict[str, dict[str, Estimate]], named: bool) -> SpeciesTable:
    shown = {
        "secondary_extinctions": "secondary extinctions ± SE",
        "net_loss": "net loss of species ± SE",
        "total_loss": "share of the others' total lost ± SE",
        "rescues": "rescues ± SE",
    }
    rows = [[name, *(str(found[key]) for key in shown)] for name, found in ranked.items()]
    return SpeciesTable(caption.rstrip("."), ["species", *shown.values()], rows, named)
