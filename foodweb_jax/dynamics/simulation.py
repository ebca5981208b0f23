"""A model of biomass on its region: how its replicates are run, and what its results hold."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import below_threshold
from foodweb_jax.datasets import Repeats, Use, numbered, used_rates, variable
from foodweb_jax.dynamics import lasting, outcomes
from foodweb_jax.dynamics.batch import Regions, Timetable, UnderChance
from foodweb_jax.dynamics.burn_in import burnt_in
from foodweb_jax.dynamics.communities import drawn_biomass
from foodweb_jax.dynamics.limits import RECORDS, Limits
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.dynamics.regions.keys import has_chance, is_noisy, step_of
from foodweb_jax.dynamics.regions.results import extended
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, on_accelerator, require_memory
from foodweb_jax.model import Setup
from foodweb_jax.notes import Caution, Note
from foodweb_jax.parameters import ParameterError
from foodweb_jax.perturbations import (
    HabitatLoss,
    Harvest,
    Invasion,
    Perturbation,
    Press,
    Removal,
    pressing,
)
from foodweb_jax.perturbations.plan import EventPlan, plan_for, species_names
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import RandomWeb, Web, trophic
from foodweb_jax.webs.per_species import filled

# Above so many species an outcome takes many seconds.
_MANY_SPECIES = 1000
_BYTES_PER_PAIR = 120
# About how long the search for an outcome goes on, before it can be interrupted or saved.
SECONDS_OF_SEARCH = 0.3


class Remarks(NamedTuple):
    """What a resolved model has to say of itself, on its web."""

    pace: float  # about the fastest growth rate
    scale: float  # the largest biomass that the settings suggest; 10¹² times that has diverged
    notes: list[Note]
    cautions: list[Caution]
    nutrients: int = 0


def memory(model: Any, nutrients: int = 0) -> tuple[Need, float]:
    """What one replicate needs while it runs, and the bytes of its results. Refuses too much."""
    species = model.species
    working = Need("model.species", species, _BYTES_PER_PAIR * species**2)
    samples = model.duration / model.record_every if model.record_every else 100
    size = (samples + 2) * (18 * (species + nutrients) + 100)
    require_memory(
        working,
        Need("model.record_every", model.record_every, size),
        advice="raise it" if size > working.size else "reduce it",
    )
    size += 10 * outcomes.LATER_RECORDS * species if model.outcome else 0
    return working, size + 3 * species**2 * getattr(model, "record_web", False) + 100 * species


def starting_biomass(model: Any, key: np.ndarray) -> np.ndarray:
    return filled(model.initial_biomass, drawn_biomass(key, model.species), model.species)


def setup(
    region: regions.Plan, web: Web, perturbation: Perturbation | None, remarks: Remarks
) -> Setup:
    """For the `region`'s model, whose `community` makes each replicate."""
    model, setting = region.model, region.setting
    pace, scale, notes, cautions, nutrients = remarks
    working, result_size = memory(model, nutrients)
    notes = [*notes, *region.notes, *_check_search(model)]
    event = _plan_event(region, web, perturbation)
    if event and isinstance(perturbation, Harvest | Press):
        notes += _check_change(region, web, event)
    seconds = _seconds(region, pace)
    times = timetable.moments(model.duration, model.record_every)
    # A long run stops between its records too, for its checkpoints and its progress bar.
    parts = int(np.clip(seconds / len(times), 1, 100)) if not setting.is_plain else 1
    usual = np.union1d(times, np.linspace(times[:-1], times[1:], parts, endpoint=False))
    stops = np.union1d(usual, event.time) if event else usual
    start = filled(model.initial_biomass, np.nan, model.species)
    if isinstance(perturbation, Invasion) and event and event.named is not None:
        start[event.named] = 0
    ceiling = 1e12 * max(scale, np.nanmax([1, *start]), getattr(perturbation, "amount", 0))
    # A window that opened at the event would count its transient as variation. One place without
    # chance reports only its last tenth.
    half = (model.duration + (event.time if event else 0)) / 2
    if event and has_chance(model):  # the event falls on the nearest step
        half = max(half, (round(event.time / step_of(model)) + 0.5) * step_of(model))
    windows = np.array([np.inf if setting.is_plain else half, 0.9 * model.duration])
    if event:
        own = ceiling, windows[0], len(stops) > len(usual) and event.time
        event = event._replace(step=int(np.searchsorted(stops, event.time)), bears_on_control=own)
    limits = Limits(*map(np.asarray, (model.threshold, model.tolerance, model.max_steps, ceiling)))
    stretch = int(np.clip(len(usual) / seconds, 1, RECORDS))
    search_steps = SECONDS_OF_SEARCH / _seconds_of_a_step(region)
    table = Timetable(stops, stretch, windows, int(1 + search_steps))
    seconds += 2e-6 * model.species**2 if model.outcome or model.burn_in else 0
    search = outcomes.Rules(limits, outcomes.FIRST_SPAN / float(pace or 1), model.outcome_steps)

    def batch(keys: np.ndarray) -> Regions:
        plan = [event] if isinstance(perturbation, Invasion) else []  # older subclasses take none
        communities = [model.community(web, key, *plan) for key in keys]
        if model.burn_in:
            pairs = zip(communities, keys, strict=True)
            communities = [burnt_in(c, key, setting.in_one_place(c), search) for c, key in pairs]
        replicates = list(map(setting.replicate, communities, keys))
        kind = UnderChance if has_chance(model) else Regions
        return kind(replicates, table, limits, on_accelerator(), search if model.outcome else None)

    def labelled(arrays: Arrays) -> xr.Dataset:
        if len(stops) > len(times):
            arrays = arrays | {"history": np.compress(np.isin(stops, times), arrays["history"], 1)}
        result = model._dataset(arrays, times, web)
        if setting.is_plain:
            return result
        return extended(result, arrays, setting, event.time if event else None)

    sources = ["their starting biomasses"] if np.isnan(start).any() else []
    small = (
        [] if model.omega else below_threshold(start, model.threshold, species_names(model, web))
    )
    result_size += region.result_size + 24 * (len(stops) - len(times)) * model.species
    return Setup(
        batch=batch,
        label=labelled,
        steps=len(stops),
        resolved={"model": model, "treatment": region.treatment},
        keyed_as={"treatment": region.keyed_as},
        memory=[working, *region.memory],
        result_size=result_size * (2 if event else 1),
        notes=notes,
        cautions=[*small, *cautions, *region.cautions],
        chance=", and ".join([*sources, *region.chance]),
        largest_batch=int(min(0.2 / seconds, 64)),
        accelerator_batch=max(2**24 // (model.species * max(model.species, region.patches)), 1),
        float64=True,
        shares_calls=True,
        event=event,
        tolerance=None if has_chance(model) else model.tolerance,
        rounding=_rounding(model),
    )


def _rounding(model: Any) -> float:
    """The noise is drawn in single precision. And a start from a burn-in has the solver's error."""
    of_noise = 1e-4 if is_noisy(model) else Setup.rounding
    return max(of_noise, 100 * model.tolerance) if has_chance(model) and model.burn_in else of_noise


def _seconds(region: regions.Plan, pace: float) -> float:
    """About what a replicate takes on a CPU. It sizes the batches and stretches, and no result."""
    model = region.model
    steps = model.duration / step_of(model) if has_chance(model) else 50 + model.duration * pace / 2
    return steps * _seconds_of_a_step(region)


def _seconds_of_a_step(region: regions.Plan) -> float:
    species, patches = region.model.species, region.patches
    return 1e-9 * (patches * species * (species + min(patches, 100) - 1) + 500)


def _check_search(model: Any) -> list[Note]:
    seeks = model.outcome or model.burn_in
    if not seeks and model.outcome_steps != type(model).outcome_steps:
        why = "under chance there is no outcome" if has_chance(model) else "both are false"
        problem = f"is for model.outcome or model.burn_in, and {why}; leave it out"
        raise ParameterError("model.outcome_steps", model.outcome_steps, problem)
    text = "So large a community may need minutes for each outcome; see model.outcome."
    return [Note("slow_outcome", text)] if seeks and model.species > _MANY_SPECIES else []


def _plan_event(
    region: regions.Plan, web: Web, perturbation: Perturbation | None
) -> EventPlan | None:
    if isinstance(perturbation, HabitatLoss) and region.landscape is None:
        raise ParameterError(
            "perturbation", perturbation, "one place has no habitat to lose; add a landscape"
        )
    return plan_for(
        perturbation,
        region.model,
        kinds=(Removal, Invasion, Harvest, Press, HabitatLoss),
        end=region.model.duration,
        tick=0,
        web=web,
        landscape=region.landscape,
        has_links=not isinstance(web, RandomWeb),
        of_biomass=True,
    )


def _check_change(region: regions.Plan, web: Web, event: EventPlan) -> list[Note]:
    """Try a press on one replicate; or say what efforts a harvest's targets could bear."""
    model = region.model
    what, names = event.perturbation, species_names(model, web)
    one_web = isinstance(web, RandomWeb) or trophic.shared_web(web, model.species) is not None
    sample = region.setting.with_its_rates(model.community(web, np.zeros(2, np.uint32)))
    if isinstance(what, Press):
        return pressing.check(sample.rates, what, event.named, names, one_web)
    if event.named is None or not one_web or not hasattr(sample.system, "top_growth"):
        return []
    limits = sample.system.top_growth()
    each = [
        f"{names[n]} {limits[n]:.2g}" for n in np.flatnonzero(event.named & np.isfinite(limits))
    ]
    text = "An effort is a rate. Even with boundless food, a species cannot bear one above its top"
    return [Note("top_effort", f"{text} rate of growth: {listed(each, 5)}.")] if each else []


def coordinates(model: Any, times: np.ndarray, unit: str = "") -> dict[str, xr.Variable]:
    later = numbered("later", 1, outcomes.LATER_RECORDS, "record on the way to the outcome")
    return {"time": variable("time", times, f"time{unit}")} | (later if model.outcome else {})


def measures(model: Any) -> str:
    if model.outcome:
        return "lasting_persistence lasting_total_biomass"
    return "persistence total_biomass" + ("" if has_chance(model) else " settled")


def variables(arrays: Arrays, species: int) -> dict[str, xr.Variable]:
    """All are NaN for a replicate that failed, but for its records until then."""
    biomass = arrays["history"][:, :, :species]
    total = biomass.sum(axis=2)
    richness = np.where(np.isnan(total), np.nan, np.count_nonzero(biomass, axis=2))
    # In the control of an invasion, the newcomers are no part of the web.
    members = np.where(arrays["members"], arrays["members"], np.nan)
    single: dict[str, tuple[Any, ...]] = {
        "persistence": (richness[:, -1] / members, "share of the species that persist"),
        "final_richness": (richness[:, -1], "final richness", "1", Use.FINAL_RICHNESS),
        "total_biomass": (total[:, -1], "final total biomass"),
        "biomass_cv": (arrays["biomass_cv"], "CV of total biomass in the last tenth"),
    }
    at_rest = {
        "settled": "share settled",
        "fastest_change": "largest |dB/dt|/B at the end",
        "leading_eigenvalue": "largest real part among the survivors, if they have settled",
    }
    single |= {name: (arrays[name], text) for name, text in at_rest.items() if name in arrays}
    single["solver_steps"] = arrays["steps"].astype(float), "steps of the solver"
    found = {name: variable("replicate", *described) for name, described in single.items()}
    Repeats.AS_A_SHARE.mark(found, "biomass_cv")
    Repeats.AS_A_RATE.mark(found, "leading_eigenvalue")
    Repeats.TO_ROUNDING.mark(found, "persistence final_richness")
    Repeats.FREELY.mark(found, "solver_steps fastest_change")
    return found | {
        "richness": Use.SERIES.of(richness, "richness"),
        "biomass": Use.AMOUNT_SERIES.of(biomass, "biomass", total="total biomass"),
        "final_biomass": Use.AMOUNT.of(biomass[:, -1], "final biomass", quantity="biomass"),
        "extinction_time": Use.EXTINCTION_TIME.of(arrays["extinction_time"], "time of extinction"),
        **lasting.variables(arrays, members),
        **used_rates(arrays),
    }
