"""Cautions that follow from a result, which may be from an earlier release."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from foodweb_jax.cautions import trends, variation
from foodweb_jax.cautions.collapse import collapse
from foodweb_jax.cautions.job import Job
from foodweb_jax.cautions.of_outcomes import other_endings
from foodweb_jax.datasets import Outcome
from foodweb_jax.notes import Caution
from foodweb_jax.perturbations.fork import CONTROL
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import trophic

# Each species' records, in the models with chance.
_SERIES = ("occupancy", "abundance", "population", "biomass")
_FEW_INDIVIDUALS, _A_HANDFUL = 1000, 10


def cautions_of(result: xr.Dataset, config: dict[str, Any]) -> list[Caution]:
    """Of one of our models. The papers' own protocols get none, unless they are perturbed."""
    job, found = Job(result, config), list[Caution]()
    if "step_too_long" in result:  # biomass under chance
        changing = list(_still_changing(job))
        found += [
            *_undecided_burn_in(job),
            *_too_heavy(job),
            *(list(_long_step(job)) or variation.fast_swings(job)),
            *(changing or variation.slow_swings(job)),  # a trend would pass for a slow swing
            *_starving(job),
            *collapse(job),
        ]
    elif "final_biomass" in result:
        found += [*_undecided(job), *_starving(job), *collapse(job), *_early_event(job)]
    elif "final_occupancy" in result:
        found += [*_still_changing(job), *_starving(job), *collapse(job)]
    elif job.perturbed:
        found += _still_changing(job)
    return [*found, *_already_dead(job), *other_endings(job)]


def _undecided(job: Job) -> Iterator[Caution]:
    sought = [run + "outcome" for run in (*job.runs, "burn_in_") if run + "outcome" in job.result]
    undecided = np.any([job[name] == Outcome.UNDECIDED for name in sought], axis=0)
    undecided = undecided & (job["status"] == 0)  # one that failed is reported by its status
    said = []
    budget = job.model.get("outcome_steps", 0)
    costs = [job[run + "outcome_cost"] for run in job.runs if "outcome_cost" in job.result]
    if undecided.any() and costs and np.nanmax(costs) < budget and not _burn_in_undecided(job):
        said.append(
            f"In {job.share(undecided)} some species changes too slowly to be followed to its end. "
            f"It counts as it last stood. Try model.threshold={1000 * job.model['threshold']:g}."
        )
    elif undecided.any():
        said.append(
            f"In {job.share(undecided)} the community reached neither an equilibrium nor a steady "
            "fluctuation within the budget, so more species may yet die. They count as they last "
            f"stood. To go on, add model.outcome_steps={10 * budget}."
        )
    moving = np.any([job[run + "settled"] == 0 for run in job.runs], axis=0)
    if "outcome" not in job.result and moving.any():
        said.append(
            f"In {job.share(moving)} the community had not settled by t = {job['time'][-1]:,g}, "
            "so the headlines are of a passing state. For where it ends up, add model.outcome=true."
        )
    if said:
        yield Caution("undecided", " ".join(said))


def _undecided_burn_in(job: Job) -> Iterator[Caution]:
    """Under chance, the burn-in's is the only search for an outcome."""
    if "burn_in_outcome" not in job.result:
        return
    undecided = (job["burn_in_outcome"] == Outcome.UNDECIDED) & (job["status"] == 0)
    if undecided.any():
        text = (
            f"In {job.share(undecided)} the burn-in reached neither an equilibrium nor a steady "
            "fluctuation, so the run began from a passing state, and what changes in it need not "
            f"be the work of chance. Add model.outcome_steps={10 * job.model['outcome_steps']}."
        )
        yield Caution("undecided", text)


def _burn_in_undecided(job: Job) -> bool:
    return "burn_in_outcome" in job.result and Outcome.UNDECIDED in job["burn_in_outcome"]


def _too_heavy(job: Job) -> Iterator[Caution]:
    heavy = job["too_heavy"] == 1 if "too_heavy" in job.result else np.zeros(1, bool)
    if heavy.any():
        mass = job["body_mass"][heavy].max() if "body_mass" in job.result else 1
        area = job[job.runs[-1] + "area"].sum(axis=1).max() if "area" in job.result else 1
        enough = max(100 * mass / area, 100 * job.model["omega"])
        meant = heavy & job.targets
        among = f" So the event could do nothing with {job.names(meant)}." if meant.any() else ""
        text = (
            f"In {job.share(heavy)} these began with too little biomass for one individual, so "
            "they were never there, and their absence is no extinction: "
            f"{job.names(heavy)}.{among} Add model.omega={enough:.0e}, or give more of them."
        )
        yield Caution("below_threshold", text)


def _long_step(job: Job) -> Iterator[Caution]:
    hasty = np.any([job[run + "step_too_long"] == 1 for run in job.runs], axis=0)
    hasty &= (job["status"] == 0)[:, None]
    if hasty.any():
        step = job["time_step"][0]
        text = (
            f"In {job.share(hasty)} the step was at times longer than these take to turn over, so "
            "their numbers, or their deaths, may be the method's and not the model's: "
            f"{job.names(hasty)}. Add model.step={step / 5:g}, and see whether the answer changes."
        )
        yield Caution("long_step", text)


def _starving(job: Job) -> Iterator[Caution]:
    if "outcome" in job.result:  # none of those lasts
        return
    if "starving" in job.result:
        starving = np.any([job[run + "starving"] == 1 for run in job.runs], axis=0)
    elif "eats" in job.result:
        # In a Lotka-Volterra community, a species that grows by itself needs no prey.
        needs_prey = np.atleast_1d(job.model.get("growth_rate", 0))[:, None] <= 0
        webs = (job["eats"] > 0) & needs_prey
        each = [list(map(trophic.starving, webs, job.amounts(run) > 0)) for run in job.runs]
        starving = np.any(each, axis=0)
    else:
        return
    if starving.any():
        remedy = "model.outcome=true" if "settled" in job.result else job.longer
        text = (
            f"In {job.share(starving)} the headlines count survivors that have no living chain "
            f"down to a producer, and so must die: {job.names(starving)}. Add {remedy}."
        )
        yield Caution("starving", text)


def _still_changing(job: Job) -> Iterator[Caution]:
    name = next((name for name in _SERIES if name in job.result), "")
    others = ["prey", "predators"] if "prey" in job.result else ["richness"]
    moving = rare = np.zeros(len(job["species"]) if name else len(others), bool)
    one_web = not name or job["species"].dtype.kind not in "iu"
    for run in job.runs:
        series = job[run + name] if name else np.stack([job[run + n] for n in others], axis=-1)
        known, event = np.isfinite(series).all(axis=(1, 2)), 0 if run else job.event
        if known.any():
            series = series if known.all() else series[known]
            tested = series
            if name and job.verb == "removed":
                tested = series * (job["affected"][known] == 0)[:, None]
            alike = not (name and job.draws_its_webs)
            moving = moving | trends.changing(tested, job["time"], event, alike)
            rare = rare | trends.precarious(series, job["time"], event, one_web)
    rare &= ~moving & (np.asarray(job.model.get("immigration", 0)) == 0)  # a mainland sends more
    if name == "biomass":  # noise alone is not likely to end a species, however it swings
        rare = (rare & _fewer_than(job, _FEW_INDIVIDUALS)) | (
            ~moving & _fewer_than(job, _A_HANDFUL)
        )
    found = {
        "These changed by over 10% in the last part of the run": moving,
        "These are so few, against their swings, that chance may yet end them": rare,
    }
    said = [
        f"{words}: {job.names(marked) if name else listed(np.array(others)[marked])}. "
        for words, marked in found.items()
        if marked.any()
    ]
    if said:
        text = (
            f"{''.join(said)}The headlines hold at t = {job['time'][-1]:,g}, and a longer run may "
            f"lose more species. Add {job.longer}."
        )
        yield Caution("still_changing", text)


def _fewer_than(job: Job, individuals: int) -> np.ndarray:
    """The species that have some, but fewer, at the end of any replicate's run or control."""
    if "final_individuals" not in job.result:
        return np.zeros(len(job["species"]), bool)
    counts = np.concatenate([job[run + "final_individuals"] for run in job.runs])
    return np.asarray(((counts > 0) & (counts < individuals)).any(axis=0))


def _already_dead(job: Job) -> Iterator[Caution]:
    if job.verb in ("", "introduced"):
        return
    dead = job.targets & (job["affected"] == 0) & ~np.isnan(job["net_loss"])[:, None]
    if "too_heavy" in job.result:  # they have a caution of their own
        dead &= job["too_heavy"] == 0
    if dead.any():
        text = (
            f"In {job.share(dead)} what was to be {job.verb} had died before the event: "
            f"{job.names(dead)}. These rates do not keep it, so no effect there does not mean that "
            "it is unimportant. Try rates under which it lasts"
        )
        if job.model.get("burn_in"):
            key = "metabolism" if "metabolism" in job.model else "growth_rate"
            text += f", by a sweep over model.{key}."
        else:
            text += "; or, to reach it while it lives, add perturbation.time=0."
        yield Caution("already_dead", text)


def _early_event(job: Job) -> Iterator[Caution]:
    if not job.perturbed:
        return
    died = "lasting_extinction_time" if "outcome" in job.result else "extinction_time"
    doomed = job[CONTROL + died] > job.event
    muddled = doomed & ((job["affected"] == 1) | (job.amounts("") > 0))
    if muddled.any():
        remedy = (
            "The burn-in had not reached a lasting state; add "
            f"model.outcome_steps={10 * job.model['outcome_steps']}"
            if job.model.get("burn_in")
            else "To start from a community that lasts, add model.burn_in=true"
        )
        did = f"{job.verb} or saved" if (muddled & (job["affected"] == 1)).any() else "saved"
        text = (
            f"In {job.share(muddled)} the event came while the control was still losing species, "
            f"and it {did} some of those: {job.names(muddled)}. So the result depends "
            f"on when it came. {remedy}."
        )
        yield Caution("early_event", text)
