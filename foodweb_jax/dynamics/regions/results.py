"""The variables that chance and patches add to a result."""

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Repeats, Use, variable
from foodweb_jax.dynamics.regions import keys
from foodweb_jax.dynamics.regions.replicates import Setting
from foodweb_jax.engine.batches import Arrays

_VARIATION = "species_cv total_cv alpha_cv species_synchrony spatial_synchrony"
_VARIABLES = {
    "mean_biomass": ("species", "mean biomass {half}"),
    "species_cv": ("species", "CV of its regional biomass {half}"),
    "total_cv": ("", "CV of total biomass {half}"),
    "alpha_cv": ("", "sum of the patches' SDs, over the mean of total biomass"),
    "species_synchrony": (
        "",
        "variance of total biomass, over the square of the species' summed SDs",
    ),
    "spatial_synchrony": (
        "",
        "variance of total biomass, over the square of the patches' summed SDs",
    ),
    "step_too_long": ("species", "whether it ever turned over within one step"),
    "step_excess": ("", "growth that the step adds to an oscillation, over its damping"),
    "too_heavy": ("species", "whether its start was too little for one individual"),
    "final_individuals": ("species", "final number of individuals"),
    "area": ("patch", "area of the patch"),
    "quality": ("patch", "quality of the patch"),
    "patch_x": ("patch", "x of the patch's centre"),
    "patch_y": ("patch", "y of the patch's centre"),
    "patch_richness": ("patch", "species in the patch, at the end"),
    "patch_biomass": ("patch species", "final biomass, as a density in the patch"),
}


def extended(
    result: xr.Dataset, arrays: Arrays, setting: Setting, event: float | None
) -> xr.Dataset:
    """`result` has the variables of one place. `event` is the time of any perturbation."""
    half = "in the last half of the time after the event" if event else "in the run's last half"
    found = {
        name: variable(f"replicate {dims}", arrays[name], text.format(half=half))
        for name, (dims, text) in _VARIABLES.items()
        if name in arrays
    }
    Repeats.AS_A_SHARE.mark(found, _VARIATION)
    Repeats.FREELY.mark(found, "step_excess")
    Repeats.TO_ROUNDING.mark(found, "area quality patch_x patch_y")
    coords, measures = {}, result.attrs["measures"].split()
    if setting.has_patches:
        coords["patch"] = variable("patch", setting.geography.labels, "patch")
        area = arrays["area"].sum(axis=1)
        mean = (arrays["area"] * arrays["patch_richness"]).sum(axis=1) / np.where(
            area, area, np.nan
        )
        found["mean_patch_richness"] = variable(
            "replicate", mean, "species in a patch, by area, at the end"
        )
    if "habitat" in arrays:
        found["habitat"] = Use.HABITAT.of(arrays["habitat"], "whether a cell is habitat")
        found["local_richness"] = Use.MAP.of(
            arrays["local_richness"], "species in the cell's patch, at the end"
        )
    if "too_heavy" in arrays:
        text = "share of the species that were too heavy to start, and so do not persist"
        found["share_too_heavy"] = variable("replicate", arrays["too_heavy"].mean(axis=1), text)
    if keys.has_chance(setting.model):
        step = np.full(result.sizes["replicate"], keys.step_of(setting.model))
        found["time_step"] = variable("replicate", step, "length of a step")
        measures = [
            "persistence",
            *found.keys() & {"share_too_heavy"},
            *found.keys() & {"mean_patch_richness"},
            "total_biomass",
            "total_cv",
        ]
        if event is not None:
            # A run and its control are compared by these, unless no time follows the event.
            means, last = arrays["mean_biomass"], result.final_biomass.values
            compared = np.where(np.isnan(means), last, means)
            since = (event + float(result.time[-1])) / 2
            found["compared_biomass"] = Use.MEAN_AMOUNT.of(
                compared, f"mean biomass {half}", since=since
            )
    return result.assign(found).assign_coords(coords).assign_attrs(measures=" ".join(measures))
