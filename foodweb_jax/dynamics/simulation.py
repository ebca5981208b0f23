"""What the two models share: their settings of the solver, their run and their results."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
import xarray as xr

from foodweb_jax import timetable
from foodweb_jax.datasets import variable
from foodweb_jax.dynamics.communities import RECORDS, Communities, Community
from foodweb_jax.dynamics.integrator import FINEST_TOLERANCE, Limits
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import PerSpecies, Range, Role
from foodweb_jax.perturbations import Invasion, Perturbation, Removal, fork
from foodweb_jax.perturbations.plan import Plan, plan_for
from foodweb_jax.randomness import generator
from foodweb_jax.replicates import Arrays, Observer, on_accelerator
from foodweb_jax.webs import RandomWeb

Species = Annotated[int, Range(1, 10_000)]
Amount = Annotated[PerSpecies | None, Range(0, 1e30)]
Threshold = Annotated[float, Range(1e-100, 1e30)]
Duration = Annotated[float, Range(1e-9, 1e30), Role.OBSERVATION]
Interval = Annotated[float | None, Range(0, above=True), Role.OBSERVATION]
Tolerance = Annotated[float, Range(FINEST_TOLERANCE, 0.001), Role.OBSERVATION]
Steps = Annotated[int, Range(1, 10**12), Role.OBSERVATION]

MEASURES = "persistence total_biomass settled"
_BYTES_PER_PAIR = 120


def plan(model: Any, perturbation: Perturbation | None, web: Any) -> Plan | None:
    return plan_for(
        perturbation,
        model,
        takes=(Removal, Invasion),
        end=model.duration,
        web=web,
        has_links=not isinstance(web, RandomWeb),
    )


def check_size(model: Any, replicates: int, perturbed: bool, nutrients: int = 0) -> None:
    """Refuse a job too large for the machine."""
    species = model.species
    working = Need("model.species", species, _BYTES_PER_PAIR * species**2)
    samples = model.duration / model.record_every if model.record_every else 100
    size = (samples + 2) * (18 * (species + nutrients) + 100) * (1 + perturbed)
    require_memory(
        working,
        Need("model.record_every", model.record_every, size),
        advice="raise it" if size > working.size else "reduce it",
    )
    web = 3 * species**2 * getattr(model, "record_web", False)
    require_memory(working, results_need(replicates, size + web + 100 * species))


def starting_biomass(model: Any, key: np.ndarray) -> np.ndarray:
    if model.initial_biomass is None:
        return generator(key, "biomass").uniform(0.05, 1, model.species)
    return np.full(model.species, model.initial_biomass, float)


def simulate(
    model: Any,
    set_up: Callable[[np.ndarray], Community],
    keys: np.ndarray,
    plan: Plan | None,
    scale: float,
    workers: int | None,
    observer: Observer | None,
) -> tuple[Arrays, np.ndarray]:
    """Run a community for each key. Returns the results, and the times of their records.

    `scale` is the largest biomass that the settings suggest. 10¹² times that has diverged.
    """
    times, first = timetable.moments(model.duration, model.record_every), set_up(keys[0])
    stops = np.union1d(times, plan.time) if plan else times
    threshold = np.where(np.arange(len(first.start)) < model.species, model.threshold, 0.0)
    scale = max(
        scale,
        1,
        np.max(model.initial_biomass or 0),
        getattr(plan and plan.perturbation, "amount", 0),
    )
    ceiling, last_tenth = 1e12 * scale, 0.9 * model.duration
    settings = threshold, model.tolerance, model.threshold, model.max_steps, ceiling, last_tenth
    limits, vectorised = Limits._make(map(np.asarray, settings)), on_accelerator()
    # About what a replicate takes on a CPU. It sizes the batches and stretches, and no result.
    seconds = 5e-10 * (model.species**2 + 500) * (100 + model.duration * first.fastest_growth)
    stretch = int(np.clip(len(times) / seconds, 1, RECORDS))
    largest = 2**24 // model.species**2 if vectorised else int(min(0.2 / seconds, 64))
    arrays = fork.run(
        lambda keys: Communities([*map(set_up, keys)], stops, limits, stretch, vectorised),
        keys,
        plan,
        stops.tolist().index,
        steps=len(stops) - 1,
        largest_batch=largest,
        memory=_BYTES_PER_PAIR * model.species**2,
        float64=True,
        pooled=vectorised,
        workers=workers,
        observer=observer,
    )
    if len(stops) > len(times):  # the event fell between two records
        for name in ("history", f"{fork.CONTROL}history"):
            arrays[name] = np.compress(np.isin(stops, times), arrays[name], axis=1)
    return arrays, times


def variables(arrays: Arrays, species: int) -> dict[str, xr.Variable]:
    """All are NaN for a replicate that failed, but for its records until then."""
    biomass = arrays["history"][:, :, :species]
    total = biomass.sum(axis=2)
    richness = np.where(np.isnan(total), np.nan, np.count_nonzero(biomass, axis=2))
    found = {
        "persistence": ("", richness[:, -1] / species, "share of the species that persist"),
        "final_richness": ("", richness[:, -1], "final richness"),
        "total_biomass": ("", total[:, -1], "final total biomass"),
        "biomass_cv": ("", arrays["biomass_cv"], "CV of total biomass in the last tenth"),
        "settled": ("", arrays["settled"], "share settled"),
        "fastest_change": ("", arrays["fastest_change"], "largest |dB/dt|/B at the end"),
        "leading_eigenvalue": (
            "",
            arrays["leading_eigenvalue"],
            "largest real part among the survivors, if they have settled",
        ),
        "solver_steps": ("", arrays["steps"].astype(float), "steps of the solver"),
        "richness": ("time", richness, "richness"),
        "biomass": ("time species", biomass, "biomass"),
        "final_biomass": ("species", biomass[:, -1], "final biomass"),
        "extinction_time": ("species", arrays["extinction_time"], "time of extinction"),
    }
    return {
        name: variable(f"replicate {dims}", values, text)
        for name, (dims, values, text) in found.items()
    }
