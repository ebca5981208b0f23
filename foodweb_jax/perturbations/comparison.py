"""A perturbed run's Dataset: its own variables, its control's, and what tells them apart."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from foodweb_jax.analysis.estimates import RESOLUTION
from foodweb_jax.datasets import Repeats, Status, Use, variable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.perturbations.events import Harvest, Invasion, Press
from foodweb_jax.perturbations.fork import CONTROL, own, part
from foodweb_jax.perturbations.habitat import Restoration
from foodweb_jax.perturbations.kinds import Perturbation
from foodweb_jax.perturbations.plan import EventPlan

_EACH = "replicate species"
_CHANGES = (
    "total_loss total_gain impact share_lost zone_share lasting_total_loss lasting_impact "
    "yield_from_stock"
)
_COUNTS = "secondary_extinctions rescues net_loss targets_lost established immediate_loss"
_VERBS = {Invasion: "introduced", Harvest: "harvested", Press: "pressed"}


def compared(
    arrays: Arrays, plan: EventPlan | None, build: Callable[[Arrays], xr.Dataset]
) -> xr.Dataset:
    """`build` makes the model's usual Dataset from one run's arrays."""
    if plan is None:
        return build(arrays)
    what = plan.perturbation
    result, control = build(own(arrays)), build(part(CONTROL, arrays))
    added = {"event_time": variable("", float(plan.time), "time of the perturbation")}
    for name, values in control.data_vars.items():
        is_unchanged = values.attrs.get("role") == Use.RATE and not isinstance(what, Press)
        if "replicate" in values.dims and not is_unchanged:
            attrs = {"long_name": f"{values.attrs['long_name']}, in the control"}
            if "at_duration" in values.attrs:
                attrs["at_duration"] = CONTROL + values.attrs["at_duration"]
            added[f"{CONTROL}{name}"] = values.assign_attrs(attrs).variable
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
        quantities = (values.attrs.get("quantity") for values in result.variables.values())
        quantity = next(filter(None, quantities), "individuals")
        means = [_of_role(run, Use.MEAN_AMOUNT) for run in (result, control)]
        added |= _losses(arrays, what, quantity, [found[0].values for found in means if found])
        if isinstance(what, Harvest) and means[0] and "since" in means[0][0].attrs:
            added["yield_from_stock"] = _from_the_stock(result, control, arrays["chosen"], what)
        names = ["final_yield", "targets_lost", "net_loss", "established", "total_loss"]
        if "lasting_biomass" in arrays:
            added |= _lasting_losses(arrays, what)
            names = [
                f"lasting_{name}"
                for name in ("yield", "targets_lost", "net_loss", "established", "impact")
            ]
        measures = [*(name for name in names if name in added), usual[0]]
        measures += [name for name in usual if name == "share_too_heavy"]
    if isinstance(what, Restoration):
        gain = "share of the control's occupancy that is gained, over all the species"
        added["total_gain"] = variable("replicate", 0 - added["total_loss"].values, gain)
        measures = ["total_gain", *(name for name in measures if name != "total_loss")]
    if getattr(what, "zone", None) is not None:
        added |= _of_a_zone(result, control, plan)
        measures = ["zone_share", *(name for name in measures if not name.startswith("total_"))]
    Repeats.AS_A_SHARE.mark(added, _CHANGES)
    Repeats.TO_ROUNDING.mark(added, _COUNTS)
    if "lasting_biomass" in arrays:
        Repeats.AS_A_LASTING_SHARE.mark(added, "lasting_change zone_share")
    return result.assign(added).assign_attrs(measures=" ".join(measures))


def _from_the_stock(
    result: xr.Dataset, control: xr.Dataset, chosen: np.ndarray, what: Harvest
) -> xr.Variable:
    """Its fall, or its fall behind the control's, in the time that the mean yield is of."""
    (means,), end = _of_role(result, Use.MEAN_AMOUNT), float(result.time[-1])
    first = min(int(np.searchsorted(result.time, means.since)), result.sizes["time"] - 2)
    own, usual = (
        (chosen * (series[:, first] - series[:, -1])).sum(axis=1)
        for series in (_of_role(run, Use.AMOUNT_SERIES)[0].values for run in (result, control))
    )
    catch = what.effort * (chosen * means.values).sum(axis=1) * (end - float(result.time[first]))
    text = "share of the yield that came from running the stock down"
    return variable("replicate", _ratio(np.maximum(own, own - usual), catch).clip(0, 1), text)


def _of_a_zone(result: xr.Dataset, control: xr.Dataset, plan: EventPlan) -> dict[str, xr.Variable]:
    """Its worth is from an outcome, a mean, or the last tenth's records: not one moment."""
    late = ((result.time > 0.9 * result.time[-1]) & (result.time >= plan.time)).values

    def total(run: xr.Dataset) -> np.ndarray:
        roles = {role: _of_role(run, role) for role in Use}
        if "lasting_biomass" in run:
            return run.lasting_biomass.values.sum(axis=1)
        if roles[Use.MEAN_AMOUNT]:
            return roles[Use.MEAN_AMOUNT][0].values.sum(axis=1)
        if roles[Use.AMOUNT_SERIES]:
            return roles[Use.AMOUNT_SERIES][0].values[:, late].sum(axis=2).mean(axis=1)
        if roles[Use.INDIVIDUALS]:
            return roles[Use.INDIVIDUALS][0].values.sum(axis=1)
        return np.sum([one.values[:, late].mean(axis=1) for one in roles[Use.SERIES]], axis=0)

    restoring, change = (
        isinstance(plan.perturbation, Restoration),
        _ratio(total(result), total(control)) - 1,
    )
    quantity = next((q for q in ("biomass", "occupancy") if q in result), "number of individuals")
    sense = "gained" if restoring else "lost"
    words = f"share of the control's total {quantity} that is {sense} with the zone"
    cells = (result.habitat != control.habitat).sum(("y", "x")).values.astype(np.int32)
    return {
        "zone_share": variable(
            "replicate", change if restoring else 0 - change, words, quantity=quantity
        ),
        "zone_cells": variable("replicate", cells, "cells of the zone that changed"),
    }


def verb_of(result: xr.Dataset) -> str:
    """What was done to the species that are `affected`, as in "removed"."""
    older = "introduced" if "established" in result else "removed"
    return result["affected"].attrs.get("event", older)


def _of_role(run: xr.Dataset, role: Use) -> list[xr.DataArray]:
    return [values for values in run.values() if values.attrs.get("role") == role]


def _losses(
    arrays: Arrays, what: Perturbation, quantity: str, means: list[np.ndarray]
) -> dict[str, xr.Variable]:
    """At the end of the recorded run. But any `means` of the two compare their amounts."""
    invasion = isinstance(what, Invasion)
    chosen, ours, control = arrays["chosen"], arrays["amounts"], arrays[f"{CONTROL}amounts"]
    was, survived = arrays["amounts_before"] > 0, arrays["amounts_after"] > 0
    found = _differences(chosen, ours, control, what, quantity)
    if means:
        ours, control = means
        by_means = _differences(chosen, ours, control, what, f"mean {quantity}")
        found |= {
            name: by_means[name]
            for name in ("total_loss", "impact", "final_yield")
            if name in found
        }
    elif "lasting_biomass" not in arrays:
        del found["impact"]
    at_once = np.where(np.isnan(found["net_loss"][0]), np.nan, (was & ~survived & ~chosen).sum(1))
    found["immediate_loss"] = at_once, f"{_who(what)} that the event itself wipes out"
    affected = chosen & (survived if invasion else was)
    if invasion and "too_heavy" in arrays:  # those never arrived, and so did not fail
        share, text = found["established"]
        found["established"] = _ratio(share * chosen.sum(axis=1), affected.sum(axis=1)), text
    verb = _verb(what)
    return {name: variable("replicate", *pair) for name, pair in found.items()} | {
        "affected": variable(_EACH, affected, f"whether it was {verb}", event=verb),
        "share_lost": variable(
            _EACH, 1 - _ratio(ours, control), "share of the control's amount that is lost"
        ),
    }


def _lasting_losses(arrays: Arrays, what: Perturbation) -> dict[str, xr.Variable]:
    """The same between the two outcomes."""
    ours, control = arrays["lasting_biomass"], arrays[f"{CONTROL}lasting_biomass"]
    ours = np.where(np.isclose(ours, control, rtol=RESOLUTION, atol=0), control, ours)
    found = _differences(arrays["chosen"], ours, control, what, "biomass")
    change = _ratio(ours, control) - 1
    return {
        f"lasting_{name.removeprefix('final_')}": variable(
            "replicate", values, f"{text}, in the end", at_duration=name
        )
        for name, (values, text) in found.items()
    } | {"lasting_change": variable(_EACH, change, "lasting biomass over the control's, less 1")}


def _differences(
    chosen: np.ndarray, ours: np.ndarray, control: np.ndarray, what: Perturbation, quantity: str
) -> dict[str, tuple[np.ndarray, str]]:
    """Each measure and its words. They are NaN for a replicate in which either run failed."""
    who, failed = _who(what), np.isnan(ours + control).any(axis=1)

    def others(marked: np.ndarray) -> np.ndarray:
        return np.where(failed, np.nan, np.where(chosen, 0, marked).sum(axis=1))

    secondary, rescues = others((control > 0) & (ours == 0)), others((ours > 0) & (control == 0))
    found = {
        "secondary_extinctions": (secondary, f"{who} that live only in the control"),
        "rescues": (rescues, f"{who} that live only after the perturbation"),
        "net_loss": (secondary - rescues, f"net loss of {who}"),
        "total_loss": (
            1 - _ratio(others(ours), others(control)),
            f"share of {quantity} lost, over all the {who}",
        ),
        "impact": (
            _ratio(others(abs(ours - control)), others(control)),
            f"{quantity} gained or lost by the {who}, over their total",
        ),
    }
    if isinstance(what, Invasion):
        share = (chosen & (ours > 0)).sum(axis=1) / chosen.sum(axis=1)
        found["established"] = np.where(failed, np.nan, share), "share of the newcomers that live"
    if isinstance(what, Harvest | Press) and _has_targets(what):
        lost = (chosen & (control > 0) & (ours == 0)).sum(axis=1)
        found["targets_lost"] = np.where(failed, np.nan, lost), f"{_verb(what)} species lost"
    if isinstance(what, Harvest):
        caught = what.effort * (chosen * ours).sum(axis=1)
        found["final_yield"] = caught, f"yield, as {quantity} in a unit of time"
    return found


def _verb(what: Perturbation) -> str:
    return next((verb for kind, verb in _VERBS.items() if isinstance(what, kind)), "removed")


def _has_targets(what: Perturbation) -> bool:
    return bool(getattr(what, "species", None) or getattr(what, "order", None))


def _who(what: Perturbation) -> str:
    return "other species" if _has_targets(what) else "species"


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)
