"""Under `paired=true`, the differences between points, with their paired errors."""

from collections.abc import Iterator

import numpy as np

from foodweb_jax.analysis.estimates import Estimate, mean
from runners.reporting.findings import Table
from runners.reporting.keystones import SPECIES
from runners.storage.cautions import marked
from runners.storage.results import Results
from runners.storage.roles import rounding_scale
from runners.storage.settings import label

_MOST_ROWS, _MOST_SPECIES = 60, 12


def paired_differences(results: Results) -> Iterator[Table]:
    if not results.finished()[0].parameters.get("paired"):
        return
    rows = []
    for n, base in _pairs(results):
        job, other = results.outlines[n], results.outlines[base]
        if (
            not (job and other)
            or job.id == other.id
            or job.parameters["seed"] != other.parameters["seed"]
        ):
            continue
        cells = []
        for name in results.measures:
            pair = [one.columns[name].astype(float) for one in (job, other) if name in one.measures]
            count = min(map(len, pair)) if len(pair) == 2 else 0
            cells.append(str(_difference(name, pair[0][:count], pair[1][:count])) if count else "–")
        changed = {k: v for k, v in results.points[base].items() if v != results.points[n][k]}
        if set(cells) != {"–"}:
            rows.append(
                [marked(label(results.points[n]), job), marked(label(changed), other), *cells]
            )
        if len(rows) > _MOST_ROWS:
            break
    caption = "Differences between points: mean ± the standard error of the paired replicates"
    if len(rows) > _MOST_ROWS:
        caption += f", for the first {_MOST_ROWS} pairs"
    if rows:
        yield Table(
            caption,
            ["point", "minus the same point with", *results.measures.values()],
            rows[:_MOST_ROWS],
        )


def _difference(measure: str, one: np.ndarray, other: np.ndarray) -> Estimate:
    """Values that agree but for rounding do not differ."""
    same = np.isclose(one, other, rtol=1e-9, atol=1e-12 * rounding_scale(measure))
    return mean(np.where(same, 0, one - other))


def _pairs(results: Results) -> list[tuple[int, int]]:
    """Each point with the first that differs from it in one key alone; or else, the very first."""
    pairs = []
    for key, values in results.manifest.axes.items():
        if key == SPECIES and len(values) > _MOST_SPECIES:  # their ranking says more
            continue
        firsts: dict[str, int] = {}
        for n, point in enumerate(results.points):
            if (base := firsts.setdefault(repr(point | {key: None}), n)) != n:
                pairs.append((n, base))
    if pairs or results.manifest.design == "grid":
        return pairs
    return [(n, 0) for n in range(1, len(results.points))]
