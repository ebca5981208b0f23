"""A replicate's outcome as results, and the burn-in that starts a run from one."""

from typing import NamedTuple

import jax
import numpy as np
import xarray as xr

from foodweb_jax.datasets import Outcome, Repeats, Status, Use, coded, variable
from foodweb_jax.dynamics import integrator, outcomes
from foodweb_jax.dynamics.integrator import RECORDS, Limits, System
from foodweb_jax.engine.batches import Arrays


class Search(NamedTuple):
    """How a job's outcomes are sought."""

    limits: Limits
    first_span: float
    budget: int

    def after(self, system: System, y: np.ndarray, status: int) -> outcomes.Ending:
        """From the end of a run. One that failed has no outcome to find."""
        if status != Status.OK:
            outcome = Outcome.DIVERGED if status == Status.DIVERGED else Outcome.UNDECIDED
            return outcomes.Ending.none(outcome, len(y))
        with jax.default_device(jax.local_devices(backend="cpu")[0]):
            return outcomes.seek(system, y, self.limits, self.first_span, self.budget)

    def from_the_start(self, system: System, start: np.ndarray) -> outcomes.Ending:
        """The first swings are the wildest, so the recorded run's own solver takes them."""
        with jax.default_device(jax.local_devices(backend="cpu")[0]):
            state = integrator.begin(start, self.limits.threshold)
            times = np.full(RECORDS, self.first_span)
            state, records = integrator.integrate(
                system, state, times, self.limits, vectorised=False
            )
        return self.after(system, np.asarray(records)[-1], int(state.status))


def arrays(ending: outcomes.Ending, duration: float, starving: np.ndarray) -> Arrays:
    """One replicate's. Those that are `starving` at its outcome do not count as lasting."""
    species, lasts = len(starving), ~starving
    return {
        "outcome": np.asarray(ending.outcome.value),
        "outcome_time": np.asarray(duration + ending.time),
        "outcome_cost": np.asarray(ending.steps),
        "lasting_biomass": ending.mean[:species] * lasts,
        "lasting_minimum": ending.minimum[:species] * lasts,
        "lasting_maximum": ending.maximum[:species] * lasts,
        "later_death": duration + np.where(starving, np.inf, ending.died[:species]),
        "later_time": duration + ending.times,
        "later_biomass": ending.records[:, :species].astype(np.float32),
    }


def variables(arrays: Arrays, members: np.ndarray) -> dict[str, xr.Variable]:
    """Of all the replicates. `at_duration` names the like variable of the recorded run."""
    found = {}
    if "burn_in_outcome" in arrays:
        text = "where the community stood after its burn-in"
        found["burn_in_outcome"] = coded(arrays["burn_in_outcome"], text, Outcome)
    if "outcome" not in arrays:
        return found
    biomass = arrays["lasting_biomass"]
    total = biomass.sum(axis=1)
    richness = np.where(np.isnan(total), np.nan, np.count_nonzero(biomass, axis=1))
    died = np.where(biomass == 0, np.fmin(arrays["extinction_time"], arrays["later_death"]), np.nan)
    for name, like, values, text in (
        ("persistence", "persistence", richness / members, "share of the species that last"),
        ("richness", "final_richness", richness, "species that last"),
        ("total_biomass", "total_biomass", total, "lasting total biomass"),
        ("biomass", "final_biomass", biomass, "lasting biomass"),
        ("extinction_time", "extinction_time", died, "time of extinction, however late"),
    ):
        dims = "replicate species" if values.ndim == 2 else "replicate"
        found[f"lasting_{name}"] = variable(dims, values, text, at_duration=like)
    found["outcome_cost"] = variable("replicate", arrays["outcome_cost"], "steps to the outcome")
    Repeats.FREELY.mark(found, "outcome_cost")
    found["outcome"] = coded(arrays["outcome"], "where the community ends up", Outcome)
    found["outcome"].attrs["role"] = Use.OUTCOME.value
    described = {
        "outcome_time": (Use.OUTCOME_TIME, "time at which the outcome was found"),
        "lasting_minimum": (Use.LOWEST, "lowest lasting biomass"),
        "lasting_maximum": (Use.HIGHEST, "highest lasting biomass"),
        "later_time": (Use.LATER_TIME, "time, after the recorded run"),
        "later_biomass": (Use.LATER_AMOUNT, "biomass on the way to the outcome, roughly"),
    }
    return found | {name: role.of(arrays[name], text) for name, (role, text) in described.items()}
