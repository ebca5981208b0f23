"""Powell and Boland (2008): the population dynamics of one community, with no immigration."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Use, variable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.engine.randomness import generator
from foodweb_jax.model import Setup
from foodweb_jax.parameters import (
    About,
    ParameterError,
    Positive,
    Range,
    Role,
)
from foodweb_jax.perturbations import Perturbation, Removal
from foodweb_jax.perturbations.plan import plan_for
from foodweb_jax.webworld import exact, leap, parent, records, settings, trajectories
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.community_files import CommunityModel, community_of
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class Webworld(CommunityModel):
    """Powell and Boland's (2008) population dynamics of one community, with no immigration.

    Fields:
        omega: The individuals to a unit of the parent model.
        duration: The length of the run.
        method: Tau-leaping, or Gillespie's algorithm.
        disturbance: The SD of the log of a random factor on each starting population.
        record_every: The time between two records. By default 0.1, or more to keep to 10,000.
    """

    community: Annotated[str, Role.EXECUTION] = "island_a"
    omega: Annotated[Positive, About("Ω", label="scale of the populations")] = 300.0
    duration: Annotated[float, Range(0, above=True), Role.OBSERVATION, About(unit="lifetimes")] = (
        100.0
    )
    method: Literal["leap", "exact"] = "leap"
    step: settings.Step = 0.05
    ess_sweeps: settings.Sweeps = 12
    disturbance: Annotated[float, Range(0, 3)] = 0.0
    record_every: Annotated[
        float | None, Range(0, above=True), Role.OBSERVATION, About(unit="lifetimes")
    ] = None

    takes = {"treatment": Variant(), "perturbation": None}

    def prepare(self, treatment: Variant, perturbation: Perturbation | None) -> Setup:
        """Set up to run the variant that is the `treatment`, with any removal as `perturbation`.

        The Dataset holds:
            population(time, species), extinction_time(species), omega: The individuals.
            mean_population, variance_over_mean: Of each species, after the run's first tenth.
            presence, environment_presence: The share of the time for which a link was used.
            divided_steps: The share of the leaps that had to be divided.
            final_richness, final_abundance(species), final_resources: The final community.
            trophic_levels, top_share, feeding_links, eats, web_…: Its structure.
            score, environment_score, competition, effort, environment_effort: Its S, α and f.
            saturation, efficiency, death: b, λ and d.
            status: Always 0.
        """
        self._check(treatment)
        event = plan_for(perturbation, self, kinds=(Removal,), end=self.duration, tick=self.step)
        model, community = self.resolved(treatment), community_of(self)
        samples = min(1e4, 10 * self.duration)
        if self.record_every:
            samples = self.duration / max(self.record_every, self.step)
        series = 32 * (samples + 2) * len(community.names)
        require_memory(Need("model.record_every", self.record_every, series), advice="raise it")
        recorded = trajectories.recorded_steps(self.duration, self.step, self.record_every)
        leaping, pairs = model.method == "leap" and not treatment.is_parent, community.score.size
        return Setup(
            batch=lambda keys: trajectories.Trajectories(
                model._method(keys, treatment), recorded, np.asarray
            ),
            label=lambda arrays: self._dataset(arrays, recorded, whole=not treatment.is_parent),
            steps=int(recorded[-1]),
            resolved={"model": model},
            memory=[Need("model.community", self.community, 1000 * pairs)],
            result_size=(series + 100 * pairs + 5000) * (2 if event else 1),
            largest_batch=2**13 // pairs if leaping else 1,
            accelerator_batch=max(2**22 // pairs, 1) if leaping else 0,
            float64=True,
            event=event,
        )

    def _check(self, treatment: Variant) -> None:
        require_variant(treatment)
        community = community_of(self)
        most = 1e15 / community.population.max()
        if self.omega > most:
            raise ParameterError(
                "model.omega", self.omega, f"counts would not be exact; use at most {most:.3g}"
            )
        if treatment.is_parent and self.step > parent.LONGEST_STEP:
            raise ParameterError(
                "model.step", self.step, f"the parent takes at most {parent.LONGEST_STEP}"
            )
        links = np.count_nonzero(community.score)
        if self.method == "exact" and not treatment.is_parent and not 0 < links <= exact.MOST_LINKS:
            problem = (
                f"takes 1 to {exact.MOST_LINKS:,} possible links, and there are {links:,}; use leap"
            )
            raise ParameterError("model.method", self.method, problem)
        settings.limit_steps(self.step, self.duration)

    def resolved(self, treatment: Variant) -> "Webworld":
        """These parameters, with the defaults for those that the `treatment` does not use."""
        return settings.without_idle_settings(self, treatment, "method", "ess_sweeps")

    @property
    def species_names(self) -> list[str]:
        """Those of its community."""
        return [str(name) for name in community_of(self).names[1:]]

    def _method(self, keys: np.ndarray, treatment: Variant) -> trajectories.Method:
        starts = [self._start(key) for key in keys]
        if treatment.is_parent:
            return parent.Parent(starts[0], self.step, self.omega)
        if self.method == "exact":
            return exact.Exact(keys[0], starts[0], treatment, self.mutation, self.step)
        chosen = leap.Settings(self.step, self.mutation, self.ess_sweeps, starts[0].resources)
        return leap.Leaping(keys, starts, treatment, chosen)

    def _start(self, key: np.ndarray) -> Community:
        start = community_of(self).scaled(self.omega)
        if not self.disturbance:
            return start
        factors = generator(key, "disturbance").lognormal(0, self.disturbance, start.richness)
        return start._replace(population=start.population * np.append(1, factors))

    def _dataset(self, arrays: Arrays, recorded: np.ndarray, whole: bool) -> xr.Dataset:
        population = arrays["kept"]
        mean, variance = arrays["mean"][:, 1:], arrays["variance"][:, 1:]
        each = "replicate species"
        variables = {
            "population": Use.AMOUNT_SERIES.of(
                population.astype(np.int64 if whole else float), "individuals", total="individuals"
            ),
            "mean_population": variable(
                each, mean, "mean population, after the first tenth of the run"
            ),
            "variance_over_mean": variable(
                each, variance / np.where(mean > 1e-9, mean, np.nan), "variance over mean"
            ),
            "extinction_time": Use.EXTINCTION_TIME.of(
                trajectories.times(arrays["extinction"][:, 1:], self.step),
                "time of extinction",
                comment="NaN for a survivor",
            ),
            "omega": variable("", self.omega, "individuals to a unit of the parent model"),
            **records.link_variables(
                "presence", arrays["presence"] / recorded[-1], "share of the time with a link to"
            ),
        }
        if "divided" in arrays:
            variables["divided_steps"] = variable(
                "replicate", arrays["divided"] / recorded[-1], "share of steps that were divided"
            )
        ends = zip(arrays["population"], arrays["effort"], strict=True)
        return records.result(
            [community_of(self)._replace(population=n, effort=f) for n, f in ends],
            variables,
            {
                "time": variable(
                    "time", trajectories.times(recorded, self.step), "time, in mean lifetimes"
                )
            },
            model="webworld",
            title="Population dynamics in Webworld",
        )
