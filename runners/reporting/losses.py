"""What each species loses to a perturbation, and which removals matter most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.reporting.findings import Finding, Picture, SpeciesTable
from runners.reporting.percent_lost import AMOUNTS, percent_lost, responses
from runners.reporting.words import in_words, short
from runners.storage.results import Results
from runners.storage.settings import label

SPECIES = "perturbation.species"
_MOST_COLUMNS = 24
_SHARED_NUMBER = " Each replicate has its own web, whose species share only their number."


def species_table(result: xr.Dataset, where: str, named: bool) -> SpeciesTable:
    amount = result[next(name for name in AMOUNTS if name in result)]
    counted, lost, affected = responses(result), percent_lost(result), result.affected.values > 0
    delay = result.extinction_time.values - float(result.event_time)
    verb = "introduced" if "established" in result else "removed"
    rows = []
    # Those that were struck in every replicate come last, since their fate is no finding.
    for n in np.lexsort(([-each.value for each in lost], affected.all(axis=0))):
        ours, control = (
            result[run + str(amount.name)].values[counted[n], n] for run in ("", "control_")
        )
        name, times = (
            str(result.species.values[n]),
            delay[counted[n], n][(ours == 0) & (control > 0)],
        )
        if count := affected[:, n].sum():
            name += (
                f" ({verb})"
                if count == len(affected)
                else f" (less {count} in which it was {verb})"
            )
        rows.append(
            [
                name,
                str(mean(control)),
                "–" if lost[n] is UNKNOWN else str(lost[n]),
                f"{np.sum(ours == 0)} of {len(ours)}",
                f"{np.sum(control == 0)} of {len(ours)}",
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
    if SPECIES in results.manifest.axes and all(job.parameters[SPECIES] for _, job in jobs):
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
    elif len({str(job.coords["species"].tolist()) for _, job in jobs}) == 1:
        if len(jobs) > _MOST_COLUMNS:
            note += f" These are {_MOST_COLUMNS} of the {len(jobs)} jobs; species.csv has them all."
            jobs = [
                jobs[n] for n in np.linspace(0, len(jobs) - 1, _MOST_COLUMNS).round().astype(int)
            ]
        names = [str(name) for name in jobs[0][1].coords["species"]]
        short_keys = results.dimensions
        columns = {
            label({short_keys[key]: value for key, value in point.items()}): percent_lost(
                results.load(job.id)
            )
            for point, job in jobs
        }
        values = pd.DataFrame({key: [each.value for each in lost] for key, lost in columns.items()})
        order = values.mean(axis=1).sort_values(ascending=False, kind="stable").index
        caption = "Each species' loss against the control, in %, the worst hit first."
        heads = ["\n".join(map(short, point.values())) for point, _ in jobs]
        table = values.set_axis(names).set_axis(heads, axis=1).iloc[order]
        picture = partial(
            figures.losses, table, ", and ".join(map(in_words, results.manifest.axes))
        )
        yield Picture("losses-by-species.png", caption + note, picture)
        rows = [
            [names[n], *("–" if lost[n] is UNKNOWN else str(lost[n]) for lost in columns.values())]
            for n in order
        ]
        yield SpeciesTable(
            f"{caption} Mean ± standard error.{note}"[:-1],
            ["species", *columns],
            rows,
            named,
            (int(values.std().fillna(0).argmax()),),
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
