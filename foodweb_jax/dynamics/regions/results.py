"""The variables that chance and patches add to a result."""

from typing import Any

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Repeats, Use, variable
from foodweb_jax.dynamics.regions import keys
from foodweb_jax.dynamics.regions.replicates import Setting
from foodweb_jax.engine.batches import Arrays

_HALF = "in the run's last half"
_VARIATION = "species_cv total_cv alpha_cv species_synchrony spatial_synchrony"
_VARIABLES = {
    "mean_biomass": ("species", f"mean biomass {_HALF}"),
    "species_cv": ("species", f"CV of its regional biomass {_HALF}"),
    "total_cv": ("", f"CV of total biomass {_HALF}"),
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
    if is_late(event, float(result.time[-1])):
        arrays = arrays | {name: np.full_like(arrays[name], np.nan) for name in _VARIATION.split()}
    found = {
        name: variable(f"replicate {dims}", arrays[name], text)
        for name, (dims, text) in _VARIABLES.items()
        if name in arrays
    }
    Repeats.AS_A_SHARE.mark(found, _VARIATION)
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
            found["compared_biomass"] = _compared(result, arrays, event)
    return result.assign(found).assign_coords(coords).assign_attrs(measures=" ".join(measures))


def is_late(event: float | None, duration: float) -> bool:
    """Whether it falls in the last half, where its jump would pass for variation."""
    return event is not None and event > duration / 2


def _compared(result: xr.Dataset, arrays: Arrays, event: float) -> Any:
    """Under chance, a run and its control are compared by their means, and not at one moment."""
    if not is_late(event, float(result.time[-1])):
        return Use.MEAN_AMOUNT.of(arrays["mean_biomass"], f"mean biomass {_HALF}")
    later = result.biomass.values[:, result.time >= event].mean(axis=1)
    return Use.MEAN_AMOUNT.of(later, "mean biomass in the records from the event on")
