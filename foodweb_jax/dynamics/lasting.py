"""A replicate's outcome, as results."""

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Outcome, Repeats, Use, coded, variable
from foodweb_jax.dynamics import outcomes
from foodweb_jax.engine.batches import Arrays


def arrays(ending: outcomes.Ending, duration: float, starving: np.ndarray) -> Arrays:
    """One replicate's. Those that are `starving` at its outcome do not count as lasting."""
    lasts = ~starving
    return {
        "outcome": np.asarray(ending.outcome.value),
        "outcome_time": np.asarray(duration + ending.time),
        "outcome_cost": np.asarray(ending.steps),
        "lasting_biomass": ending.mean * lasts,
        "lasting_minimum": ending.minimum * lasts,
        "lasting_maximum": ending.maximum * lasts,
        "later_death": duration + np.where(starving, np.inf, ending.died),
        "later_time": duration + ending.times,
        "later_biomass": ending.records.astype(np.float32),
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
    text = "rate of growth when rare, of a species that is dead at the outcome"
    found["invasion_rate"] = variable("replicate species", arrays["invasion_rate"], text)
    Repeats.AS_A_RATE.mark(found, "invasion_rate")
    text = "whether the outcome, if it is an equilibrium, is a neutral one"
    found["neutral"] = variable("replicate", arrays["neutral"], text)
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
