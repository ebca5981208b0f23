"""The part of Webworld's runs that the claims rest on."""

import xarray as xr

from runners.storage.results import Results


def intact_runs(results: Results, *keys: str) -> dict:
    """Populations over Ω, in the runs that lost no species, for each job that has two or more."""
    runs = {}
    for key, result in results.by(*keys).items():
        intact = (result.final_abundance > 0).all("species").values
        if intact.sum() > 1:
            runs[key] = result.population[intact] / float(result.omega)
            runs[key].attrs["used"] = f"{intact.sum():,} of {len(intact):,}"
    return runs


def after_start(population: xr.DataArray, share: float = 0.25) -> xr.DataArray:
    """After the first quarter of the run, or another share of it."""
    return population.isel(time=population.time >= population.time[-1] * share)
