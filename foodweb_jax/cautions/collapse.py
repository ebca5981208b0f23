"""The caution that a user's own food web falls apart, though nothing was done to it."""

from collections.abc import Iterator

import numpy as np

from foodweb_jax.cautions.job import Job
from foodweb_jax.notes import Caution, from_json
from foodweb_jax.readers.files import listed

# At a temperature, a usual handling time is times the prey's mass to this power. A result holds
# only the consumer's part of it.
_HANDLING_BY_PREY = -0.45


def collapse(job: Job) -> Iterator[Caution]:
    """Not for Lotka-Volterra, in whose signed files exclusion is the subject."""
    is_own = job.config.get("web", {}).get("_target_") == "foodweb_jax.FileWeb"
    if not is_own or "strength" in job.model:
        return
    amounts = job.amounts(job.runs[-1])
    residents = ~np.isnan(amounts)
    if "established" in job.result:
        residents &= job["affected"] == 0
    if "too_heavy" in job.result:  # they have a caution of their own
        residents &= job[job.runs[-1] + "too_heavy"] == 0
    lost = residents & (amounts == 0)
    levels = _lost_levels(job, residents, lost)
    if 3 * lost.sum() <= residents.sum() and not levels:
        return
    text = (
        f"With no perturbation your web loses {lost.sum() / residents.sum():.0%} of its species, "
        f"{levels}so these rates do not describe a community that keeps them, and the results may "
        f"say little about yours. {_against_starving(job, lost) or _against_collapse(job)}"
    )
    yield Caution("collapse", text)


def _lost_levels(job: Job, residents: np.ndarray, lost: np.ndarray) -> str:
    """Words for the trophic levels that most replicates lose whole, if there are any."""
    if "trophic_level" not in job.result:
        return ""
    levels = np.floor(job["trophic_level"] + 0.5)
    if "used_initial_biomass" in job.result:  # what was never there is not lost
        residents = residents & (job["used_initial_biomass"] > job.model["threshold"])
    gone = np.zeros_like(lost)
    for level in np.unique(levels[residents]):
        members = residents & (levels == level)
        has_it, keeps_it = members.any(axis=1), (members & ~lost).any(axis=1)
        if 2 * keeps_it.sum() < has_it.sum():
            gone |= members & ~keeps_it[:, None]
    if not gone.any():
        return ""
    numbers = np.unique(levels[gone]).astype(int)
    which = f"level{'s' * (len(numbers) > 1)} {listed(numbers, 5)}"
    return f"and in {job.share(gone)} all of trophic {which} ({job.names(gone)}), "


def _against_starving(job: Job, lost: np.ndarray) -> str:
    if not job.model.get("temperature") or not {"eats", "body_mass"} <= set(job.result):
        return ""
    hopeless = lost & job["eats"].any(axis=2) & (top_growth(job) <= 0)
    if not hopeless.any():
        return ""
    return (
        f"At this temperature and these masses, {hopeless.any(axis=0).sum()} of them would starve "
        "even on boundless food, since they handle their prey too slowly to meet their losses: "
        f"{job.names(hopeless)}. No enrichment or attack rate can save those. Check "
        "model.mass_unit, and give your own model.handling_time or model.metabolism; or leave out "
        "model.temperature and model.response, for rates that depend only on ratios of masses."
    )


def top_growth(job: Job) -> np.ndarray:
    """A consumer's (dB/dt)/B at a temperature, on boundless food and with no enemy, unperturbed.

    It is `TrophicNetwork.top_growth`, from what a result holds. Its shape is (replicate, species).
    """

    def used(key: str) -> np.ndarray:
        of_control = f"{job.runs[-1]}used_{key}"  # only a press gives the control its own
        return job[of_control if of_control in job.result else f"used_{key}"]

    mass = job["body_mass"]
    is_usual = np.isnan(np.array(job.model["handling_time"], float)).reshape(-1, 1)
    by_prey = np.where(is_usual, mass[:, None, :] ** _HANDLING_BY_PREY, 1)
    handling = used("handling_time")[:, :, None] * by_prey
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.where(job["eats"], used("efficiency")[:, None, :] / handling, 0)
    return gains.max(axis=2) / mass - used("metabolism") - used("mortality")


def _against_collapse(job: Job) -> str:
    known = from_json(job.result.attrs.get("cautions", "[]"))
    if not any(caution.kind == "lost_colonists" for caution in known):
        return f"Give {_other_rates(job)}."
    text = "The colonists that are lost may be the cause, so follow the caution on them first."
    if "iterations" in job.model:  # that caution gives the rates
        return text
    return f"{text} If that does not help, give {_other_rates(job)}."


def _other_rates(job: Job) -> str:
    if "iterations" in job.model:
        remedy = (
            f"a lower rate of loss, as model.extinction={np.mean(job.model['extinction']) / 2:g}"
        )
    elif job.model.get("omega"):
        remedy = f"more individuals, as model.omega={100 * job.model['omega']:g}, or other rates"
    elif "body_mass" not in job.result:  # a user's own equations
        remedy = "other rates"
    elif job.model["body_mass"] is None and job.model["metabolism"] is None:
        remedy = "their masses, as model.body_mass=COLUMN, or try model.mass_ratio=1,10,100 -m"
    else:
        remedy = "other rates, as model.hill=2 model.interference=0,0.5,1 -m"
    return remedy
