"""What the metacommunity's rules imply for a landscape that loses its habitat."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.papers.metacommunity import figures
from runners.papers.metacommunity.figures import SHARE
from runners.reporting.findings import Finding, Picture
from runners.reporting.verdicts import near, positive
from runners.storage.results import Results


def fragmentation(results: Results) -> Iterator[Finding]:
    table = results.table
    caption = (
        "Richness and chain length against the share of habitat: mean ± standard error. The mean "
        "field is the same model under global dispersal, in which only the share matters."
    )
    yield Picture(
        "fragmentation.png",
        caption,
        partial(figures.fragmentation, table, list(results.manifest.axes)),
    )

    spatial = [name for name in dict.fromkeys(table["treatment"]) if name != "global"]
    local = table[table["treatment"].isin(spatial[:1])]
    shares = np.unique(table[SHARE])
    low = shares[np.abs(shares - 0.3).argmin()]
    for measure, text in (("final_richness", "more species"), ("chain_length", "longer chains")):
        gain = _at(local, "clumped", low, measure).minus(_at(local, "scattered", low, measure))
        statement = f"Clumped habitat keeps {text} than scattered, at a share of {low:g}"
        yield positive("derived", statement, "yes", gain)
    ends = [_at(local, "scattered", share, "chain_length") for share in (shares[-1], low)]
    statement = f"Chains shorten as scattered habitat falls from {shares[-1]:g} to {low:g}"
    yield positive("derived", statement, "yes", ends[0].minus(ends[1]))
    yield from _producers(results, shares[np.abs(shares - 0.5).argmin()])


def _at(table: pd.DataFrame, landscape: str, share: float, measure: str) -> Estimate:
    rows = table[(table["landscape"] == landscape) & (table[SHARE] == share)]
    return mean(rows[measure]) if len(rows) else UNKNOWN


def _producers(results: Results, share: float) -> Iterator[Finding]:
    """Levins' equilibrium, for equal rates, with no mainland and no harm from consumers."""
    for job in results.finished():
        given = job.parameters
        c, e = given["model.colonisation"], given["model.extinction"]
        plain = isinstance(c, float) and isinstance(e, float) and c > 0
        alone = not (given["model.top_down"] or given["model.immigration"])
        if given["treatment"] == "global" and given[SHARE] == share and plain and alone:
            result = results.load(job.id)
            ours = mean(result.final_occupancy.where(result.trophic_level == 1).mean("species"))
            allowed = round(max(0.02, 4 * np.nan_to_num(ours.error)), 2)
            where = f"h = {share:g}, {given['landscape']}"
            statement = f"In the mean field a producer holds 1 − e/(c·h) of the habitat, at {where}"
            yield near(
                "derived", statement, round(max(0, 1 - e / (c * share)), 4), ours, within=allowed
            )
