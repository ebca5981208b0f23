"""The share of its range or amount that each species loses against the control."""

import numpy as np
import xarray as xr

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean

AMOUNTS = ("final_occupancy", "final_biomass", "final_abundance")


def responses(result: xr.Dataset) -> np.ndarray:
    """Booleans (species, replicate). Its own removal or arrival is not a species' response."""
    struck = result.affected.values.T > 0
    return result.net_loss.notnull().values & (~struck | struck.all(axis=1, keepdims=True))


def percent_lost(result: xr.Dataset) -> list[Estimate]:
    """For each species, how far its mean falls short of the control's, with the paired error."""
    name = next(name for name in AMOUNTS if name in result)
    ours, control = (result[n].values.T for n in (name, f"control_{name}"))
    found = []
    for each, usually, counted in zip(ours, control, responses(result), strict=True):
        left, whole = each[counted], usually[counted]
        if (usual := mean(whole).value) > 0:
            ratio = mean(left).value / usual
            found.append(
                Estimate(100 * (1 - ratio), 100 * mean(left - ratio * whole).error / usual)
            )
        else:
            found.append(UNKNOWN)
    return found


def impact(result: xr.Dataset) -> Estimate:
    """Σ|change| over Σ control among the other species, so that a gain counts as a loss does."""
    name = next(name for name in AMOUNTS if name in result)
    ours, control = (result[n].values.astype(float) for n in (name, f"control_{name}"))
    others = result.affected.values == 0
    change, whole = ((amount * others).sum(axis=1) for amount in (abs(ours - control), control))
    return mean(change / np.where(whole > 0, whole, np.nan))


def struck_throughout(result: xr.Dataset) -> np.ndarray:
    """Booleans for the species that were removed or introduced wherever they had a response."""
    name = next(name for name in AMOUNTS if name in result)
    struck = result.affected.values > 0
    absent = np.nan_to_num(result[f"control_{name}"].values + result[name].values) == 0
    return struck.any(axis=0) & (struck | absent).all(axis=0)
