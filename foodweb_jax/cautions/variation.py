"""Cautions on the CVs of biomass under chance: of swings too fast for the step, or too slow."""

from collections.abc import Iterator

import numpy as np

from foodweb_jax.cautions.job import Job
from foodweb_jax.notes import Caution

# Shares of an oscillation's damping that the step may undo. A CV is off by about half of that.
_TOLERATED, _AIMED_AT = 0.1, 0.01
_FEWEST_SWINGS = 9
_FEWEST_RECORDS, _MOST_RECORDS = 20, 50


def fast_swings(job: Job) -> Iterator[Caution]:
    """The caution that the step is too long for an oscillation."""
    if "step_excess" not in job.result:
        return
    excess = np.fmax.reduce([job[run + "step_excess"] for run in job.runs])
    if (inflated := excess > _TOLERATED).any():
        # The excess goes with the cube of the step.
        shorter = job["time_step"][0] * (_AIMED_AT / excess[inflated].max()) ** (1 / 3)
        text = (
            f"In {job.share(inflated)} the community oscillates so fast that the step adds to its "
            "swings, so the CVs are too high, and the risk of extinction may be too. Add "
            f"model.step={shorter:.1g}."
        )
        yield Caution("long_step", text)


def slow_swings(job: Job) -> Iterator[Caution]:
    """The caution that the run is too short for a CV: on drawn webs, for the total's alone."""
    half = np.flatnonzero(job["time"] > (job.event + job["time"][-1]) / 2)
    if len(half) < _FEWEST_RECORDS or "total_cv" not in job.result:
        return
    # Close records are alike even in a quick species, and would make it seem slow.
    half = half[:: max(len(half) // _MOST_RECORDS, 1)]
    run = job.runs[-1]  # the recovery from an event would pass for a slow swing
    biomass = job[run + "biomass"][np.isfinite(job[run + "total_cv"])][:, half]
    slow = _are_slow(np.dstack([biomass.sum(axis=2), biomass]))
    of_total, of_species = slow[0], slow[1:] & (not job.draws_its_webs)
    which = ["total biomass"] * int(of_total) + [job.names(of_species)] * int(of_species.any())
    if which:
        text = (
            "These swing or drift too slowly for the run's last half to show their whole range, so "
            f"their CVs may be far too low, or may measure only a drift: {'; '.join(which)}. Add "
            f"{job.longer}."
        )
        yield Caution("slow_swings", text)


def _are_slow(series: np.ndarray) -> np.ndarray:
    """Booleans for each column of `series`, whose shape is (replicate, time, column).

    The squared steps between records, summed, over twice the variance, count about how often a
    series forgets its past. A random walk, which never does, gets about 3.
    """
    variance, mean = series.var(axis=1), series.mean(axis=1)
    varies = (series[:, -1] > 0) & (variance > (1e-6 * mean) ** 2)
    swings = (np.diff(series, axis=1) ** 2).sum(axis=1) / (2 * np.where(varies, variance, 1))
    return 2 * (varies & (swings < _FEWEST_SWINGS)).sum(axis=0) > varies.sum(axis=0)
