"""Cautions that a community could have ended otherwise."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from foodweb_jax.cautions.job import Job
from foodweb_jax.cautions.states import alternative_states, has_one_web
from foodweb_jax.notes import Caution
from foodweb_jax.perturbations.fork import CONTROL

ALTERNATIVE_STATES = "alternative_states"
_LOWEST_THRESHOLD = 1e-100
_MOST_STATES = 4


def other_endings(job: Job) -> list[Caution]:
    """A result without an outcome has none, nor has one from before `invasion_rate` was kept."""
    if "invasion_rate" not in job.result:
        return []
    returning = list(_could_return(job))
    return [*returning, *_alternative_states(job.result, could_return=bool(returning))]


def runs_of(result: xr.Dataset) -> dict[str, str]:
    """The prefix of each run's variables, and its name if there are two."""
    return {"": "perturbed run", CONTROL: "control"} if "event_time" in result else {"": ""}


def _returning(result: xr.Dataset, run: str, threshold: float) -> np.ndarray:
    """The species that died on the way to this run's outcome, and could invade it.

    What the event removed is not among them. Nor is what died earlier, which the control judges:
    that the event makes room for a species does not show that a transient killed it.
    """
    never_there = result.used_initial_biomass.values <= threshold
    marked = (result[run + "invasion_rate"].values > 0) & ~never_there
    if "event_time" in result and not run:
        marked &= result.lasting_extinction_time.values > float(result.event_time)
    return np.asarray(marked)


def _could_return(job: Job) -> Iterator[Caution]:
    threshold = job.model["threshold"]
    each = np.array([_returning(job.result, run, threshold) for run in job.runs])
    if has_one_web(job.result) and each.any():
        returning = np.asarray(each.any(axis=0))
        text = (
            f"In {job.share(returning)} a species that died could invade the outcome: "
            f"{job.names(returning)}."
        )
    elif (share := each.mean(axis=(1, 2)).max()) > 0.1:
        text = f"Of all the species, {share:.0%} died but could invade the outcome."
    else:
        return
    text += (
        " A passing low took them to model.threshold, so their loss depends on it and on the "
        "start; see invasion_rate. "
    )
    if threshold > _LOWEST_THRESHOLD:
        text += f"To see what lasts without such losses, add model.threshold={_LOWEST_THRESHOLD:g}."
    else:
        text += "The threshold can be no lower. Try other starts, with model.initial_biomass."
    yield Caution("could_return", text)


def _alternative_states(result: xr.Dataset, could_return: bool) -> Iterator[Caution]:
    said, replicates = [], result.sizes["replicate"]
    for run, name in runs_of(result).items():
        if states := alternative_states(result, run):
            each = [
                f"{len(state.replicates)} of {replicates} in {state.words}"
                for state in states[:_MOST_STATES]
            ]
            if rest := states[_MOST_STATES:]:
                each.append(f"and {sum(len(state.replicates) for state in rest)} in the others")
            where = f" in the {name}" if name else ""
            said.append(f"They end in {len(states)} states{where}: {'; '.join(each)}.")
    if said:
        advice = (
            "The threshold may be the cause, so first see to the species that could return."
            if could_return
            else "Report each state, or choose one start with model.initial_biomass."
        )
        text = (
            "The replicates differ only in their start, and their mean is no state of the system. "
            f"{' '.join(said)} The shares depend on how the starts are drawn. {advice}"
        )
        yield Caution(ALTERNATIVE_STATES, text)
