"""Species gathered by their trophic level, rounded to a whole number."""

import numpy as np
import xarray as xr

from foodweb_jax.analysis.estimates import Estimate
from foodweb_jax.datasets import Use
from runners.reporting.percent_lost import amounts, shortfall
from runners.storage.roles import name_for

HIGHEST = 5


def rounded(result: xr.Dataset) -> np.ndarray | None:
    """Of shape (replicate, species), if the result has levels. One that is unknown is NaN."""
    name = name_for(result, Use.TROPHIC_LEVEL)
    if not name or result[name].isnull().all():
        return None
    return np.floor(result[name].values + 0.5).clip(max=HIGHEST)


def present(levels: np.ndarray) -> list[int]:
    return [level for level in range(1, HIGHEST + 1) if (levels == level).any()]


def words(level: int) -> str:
    return f"{level} or more" if level == HIGHEST else str(level)


def changes(result: xr.Dataset) -> dict[int, Estimate]:
    """The % by which each level's total exceeds the control's, without the event's own targets."""
    levels = rounded(result)
    if levels is None:
        return {}
    levels = np.where(result.affected.values > 0, np.nan, levels)
    known, found = result.net_loss.notnull().values, {}
    for level in present(levels):
        totals = [(amount.values * (levels == level)).sum(axis=1) for amount in amounts(result)]
        lost = shortfall(totals[0][known], totals[1][known])
        if np.isfinite(lost.value):
            found[level] = Estimate(0 - lost.value, lost.error)
    return found
