"""What the two models share: their settings of the solver, their run and their results."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import below_threshold
from foodweb_jax.datasets import Repeats, Use, numbered, used_rates, variable
from foodweb_jax.dynamics import lasting, outcomes
from foodweb_jax.dynamics.communities import Communities
from foodweb_jax.dynamics.equations import TrophicNetwork
from foodweb_jax.dynamics.integrator import FINEST_TOLERANCE, RECORDS, Limits
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.dynamics.regions.batch import Smooth, Stepped
from foodweb_jax.dynamics.regions.keys import has_chance, is_noisy, step_of
from foodweb_jax.dynamics.regions.results import extended, is_late
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, on_accelerator, require_memory
from foodweb_jax.engine.randomness import generator
from foodweb_jax.model import Setup
from foodweb_jax.notes import Caution, Note
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range, Role, limits_of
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
from foodweb_jax.webs.per_species import Users, filled, numbers
from foodweb_jax.webs.web import SPECIES

Species = Annotated[int, Range(1, 10_000), SPECIES]
Amount = Annotated[PerSpecies | None, Range(0, 1e30)]
InitialBiomass = Annotated[
    Amount, About(meaning="The starting biomass. By default, uniform on 0.05 to 1.")
]
Threshold = Annotated[
    float,
    Range(1e-100, 1e30),
    About(meaning="A species dies when its biomass first falls to this."),
]
Interval = Annotated[
    float | None,
    Range(0, above=True),
    Role.OBSERVATION,
    About(meaning="The time between two records. By default there are at most 100 intervals."),
]
Tolerance = Annotated[
    float,
    Range(FINEST_TOLERANCE, 0.001),
    Role.OBSERVATION,
    About(meaning="The solver's relative tolerance. The absolute one is that times the threshold."),
]
Steps = Annotated[
    int,
    Range(1, 10**12),
    Role.OBSERVATION,
    About(meaning="After so many steps, the solver gives up."),
]

ToOutcome = Annotated[
    bool,
    Role.OBSERVATION,
    About(
        meaning="Whether each run goes on from `duration` to its equilibrium or its lasting "
        "fluctuation. The headlines are then of that."
    ),
]
OutcomeSteps = Annotated[
    int,
    Range(1, 10**12),
    Role.OBSERVATION,
    About(meaning="The budget of steps for finding an outcome. An implicit step counts as 20."),
]
BurnIn = Annotated[
    bool,
    Role.OBSERVATION,
    About(
        meaning="Whether the community first goes to its outcome, without any newcomer. The "
        "recorded run then starts from there."
    ),
]
OUTCOME_STEPS = 300_000
# Above so many species an outcome takes many seconds.
_MANY_SPECIES = 1000
_BYTES_PER_PAIR = 120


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
    drawn = generator(key, "biomass").uniform(0.05, 1, model.species)
    return filled(model.initial_biomass, drawn, model.species)


def with_residents_start(model: Any, web: Web, newcomers: np.ndarray | None) -> Any:
    """With numbers for its starting biomass. The `newcomers` need none: they have an amount."""
    if newcomers is None:
        return model
    key, given, limits = (
        "model.initial_biomass",
        model.initial_biomass,
        limits_of(model, "initial_biomass"),
    )
    residents = Users(~newcomers, "residents")
    start = numbers(key, given, trophic.fixed_web(web), len(newcomers), limits, users=residents)
    return dataclasses.replace(model, initial_biomass=start)


def setup(
    region: regions.Plan,
    web: Web,
    perturbation: Perturbation | None,
    label: Callable[[Any, Arrays, np.ndarray, Web], xr.Dataset],
    *,
    pace: float,
    scale: float,
    notes: list[Note],
    cautions: list[Caution],
    nutrients: int = 0,
) -> Setup:
    """For the `region`'s model, whose `community` makes each replicate. `label` is given it too.

    `pace` is about the fastest growth rate. `scale` is the largest biomass that the settings
    suggest, and 10¹² times that has diverged.
    """
    model, setting = region.model, region.setting
    working, result_size = memory(model, nutrients)
    notes = [*notes, *region.notes, *_check_search(model)]
    event = _plan_event(region, web, perturbation)
    if event and isinstance(perturbation, Harvest | Press):
        notes += _check_change(region, web, event)
    if setting and event and is_late(event.time, model.duration):
        text = (
            "CVs and synchronies are of the run's last half. The event falls in it, so they are "
            "NaN."
        )
        notes.append(Note("late_event", text))
    seconds = _seconds(region, pace)
    times = timetable.moments(model.duration, model.record_every)
    # A long run stops between its records too, for its checkpoints and its progress bar.
    parts = int(np.clip(seconds / len(times), 1, 100)) if setting else 1
    usual = np.union1d(times, np.linspace(times[:-1], times[1:], parts, endpoint=False))
    stops = np.union1d(usual, event.time) if event else usual
    start = filled(model.initial_biomass, np.nan, model.species)
    if isinstance(perturbation, Invasion) and event and event.named is not None:
        start[event.named] = 0
    ceiling = 1e12 * max(scale, np.nanmax([1, *start]), getattr(perturbation, "amount", 0))
    if event:
        own = ceiling, len(stops) > len(usual) and event.time
        event = event._replace(step=int(np.searchsorted(stops, event.time)), bears_on_control=own)
    threshold = np.repeat([model.threshold, 0.0], [model.species, nutrients])
    last_tenth = 0.9 * model.duration
    settings = threshold, model.tolerance, model.threshold, model.max_steps, ceiling, last_tenth
    limits = Limits._make(map(np.asarray, settings))
    stretch = int(np.clip(len(usual) / seconds, 1, RECORDS))
    seconds += 2e-6 * model.species**2 if model.outcome or model.burn_in else 0
    search = lasting.Search(limits, outcomes.FIRST_SPAN / float(pace or 1), model.outcome_steps)

    def batch(keys: np.ndarray) -> Any:
        plan = [event] if isinstance(perturbation, Invasion) else []  # older subclasses take none
        replicates = [model.community(web, key, *plan) for key in keys]
        if model.burn_in:
            replicates = [one.burnt_in(search) for one in replicates]
        how = stops, limits, stretch, on_accelerator(), search if model.outcome else None
        if setting is None:
            return Communities(replicates, *how)
        kind = Stepped if has_chance(model) else Smooth
        return kind(list(map(setting.replicate, replicates, keys)), *how)

    def labelled(arrays: Arrays) -> xr.Dataset:
        if len(stops) > len(times):
            arrays = arrays | {"history": np.compress(np.isin(stops, times), arrays["history"], 1)}
        result = label(model, arrays, times, web)
        return (
            extended(result, arrays, setting, event.time if event else None) if setting else result
        )

    names, sources = (
        species_names(model, web),
        ["their starting biomasses"] if np.isnan(start).any() else [],
    )
    small = [] if model.omega else below_threshold(start, model.threshold, names)
    result_size += region.result_size + 24 * (len(stops) - len(times)) * model.species
    return Setup(
        batch=batch,
        label=labelled,
        steps=len(stops) - 1,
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
    each = region.patches * model.species * (model.species + min(region.patches, 100) - 1) + 500
    if has_chance(model):
        return 1e-9 * each * model.duration / step_of(model)
    return 5e-10 * each * (100 + model.duration * pace)


def _check_search(model: Any) -> list[Note]:
    seeks = model.outcome or model.burn_in
    if not seeks and model.outcome_steps != OUTCOME_STEPS:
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
    sample = model.community(web, np.zeros(2, np.uint32))
    sample = region.setting.with_its_rates(sample) if region.setting else sample
    if isinstance(what, Press):
        return pressing.check(sample.rates, what, event.named, names, one_web)
    if event.named is None or not one_web or not isinstance(sample.system, TrophicNetwork):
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
