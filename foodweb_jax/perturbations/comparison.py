"""A perturbed run's Dataset: its own variables, its control's, and what tells them apart."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Status, variable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.perturbations.events import HabitatLoss, Invasion, Perturbation
from foodweb_jax.perturbations.fork import CONTROL, own, part
from foodweb_jax.perturbations.plan import EventPlan


def compared(
    arrays: Arrays, plan: EventPlan | None, build: Callable[[Arrays], xr.Dataset]
) -> xr.Dataset:
    """`build` makes the model's usual Dataset from one run's arrays."""
    if plan is None:
        return build(arrays)
    result, control = build(own(arrays)), build(part(CONTROL, arrays))
    added = {"event_time": variable("", float(plan.time), "time of the perturbation")}
    for name, values in control.data_vars.items():
        if "replicate" in values.dims:
            text = f"{values.attrs['long_name']}, in the control"
            added[f"{CONTROL}{name}"] = values.assign_attrs(long_name=text).variable
    if "map_before" in arrays:
        text = "local richness, or the lattice, just before the perturbation"
        added["map_before"] = variable(
            "replicate y x", arrays["map_before"], text, comment="-1 is not habitat"
        )
    # To destroy all the habitat is no fault of the landscape's.
    mine = result.status.where(result.status != Status.NO_HABITAT, Status.OK)
    added["status"] = result.status.variable.copy(
        data=np.where(control.status, control.status, mine).astype(np.int8)
    )
    usual = result.attrs["measures"].split()
    measures = [*usual, *(CONTROL + name for name in usual)]
    if "species" in result.dims:
        added |= _losses(arrays, plan.perturbation)
        measures = [name for name in ("net_loss", "established", "total_loss") if name in added]
        measures.append(usual[0])
    return result.assign(added).assign_attrs(measures=" ".join(measures))


def _losses(arrays: Arrays, what: Perturbation) -> dict[str, xr.Variable]:
    """They are NaN for a replicate in which either run failed."""
    invasion = isinstance(what, Invasion)
    who = "species" if isinstance(what, HabitatLoss) else "other species"
    chosen, ours, control = arrays["chosen"], arrays["amounts"], arrays[f"{CONTROL}amounts"]
    was, survived = arrays["amounts_before"] > 0, arrays["amounts_after"] > 0
    failed = np.isnan(ours + control).any(axis=1)

    def others(marked: np.ndarray) -> np.ndarray:
        return np.where(failed, np.nan, np.where(chosen, 0, marked).sum(axis=1))

    def lost(left: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return 1 - left / np.where(whole > 0, whole, np.nan)

    secondary, rescues = others((control > 0) & (ours == 0)), others((ours > 0) & (control == 0))
    found = {
        "secondary_extinctions": (secondary, f"{who} that live only in the control"),
        "rescues": (rescues, f"{who} that live only after the perturbation"),
        "net_loss": (secondary - rescues, f"net loss of {who}"),
        "immediate_loss": (
            others(was & ~survived),
            f"{who} that the event itself wipes out",
        ),
        "total_loss": (
            lost(others(ours), others(control)),
            f"share of the total of the {who} that is lost",
        ),
    }
    if invasion:
        share = (chosen & (ours > 0)).sum(axis=1) / chosen.sum(axis=1)
        found["established"] = np.where(failed, np.nan, share), "share of the newcomers that live"
    each = "replicate species"
    return {name: variable("replicate", *pair) for name, pair in found.items()} | {
        "affected": variable(
            each,
            chosen & (survived if invasion else was),
            "whether it was introduced" if invasion else "whether it was removed",
        ),
        "share_lost": variable(
            each, lost(ours, control), "share of the control's amount that is lost"
        ),
    }
