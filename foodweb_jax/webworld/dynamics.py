"""Powell and Boland (2008): the population dynamics of one community, with no immigration."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import variable
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import ParameterError, Positive, Probability, Range, Role, check_fields
from foodweb_jax.perturbations import Perturbation, Removal, fork
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, plan_for
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer, on_accelerator
from foodweb_jax.webworld import exact, leap, parent, records, settings, trajectories
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.community_files import attach_community, community_of
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class Webworld:
    """The community's populations and resources are multiplied by `omega`, to give individuals.

    `disturbance` is the SD of the logarithm of a random factor on each starting population.
    """

    community: settings.CommunityName = "island_a"
    community_replicate: settings.CommunityReplicate = 0
    omega: Positive = 300.0
    duration: Annotated[float, Range(0, above=True), Role.OBSERVATION] = 100.0
    method: Literal["leap", "exact"] = "leap"
    step: settings.Step = 0.05
    ess_sweeps: settings.Sweeps = 12
    mutation: Probability = 0.1
    disturbance: Annotated[float, Range(0, 3)] = 0.0
    record_every: Annotated[float | None, Range(0, above=True), Role.OBSERVATION] = None
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        check_fields(self)
        attach_community(self)

    def check(
        self,
        *,
        treatment: Variant = Variant(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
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
        self._plan(perturbation)
        samples = (
            self.duration / max(self.record_every, self.step)
            if self.record_every
            else min(1e4, 10 * self.duration)
        )
        series = Need(
            "model.record_every", self.record_every, 32 * (samples + 2) * len(community.names)
        )
        require_memory(series, advice="raise it")
        each = series.size + 100 * community.score.size + 5000
        require_memory(results_need(replicates, each * (2 if perturbation else 1)))

    def resolved(self, treatment: Variant) -> "Webworld":
        """These parameters, with the defaults for those that the variant does not use."""
        return settings.without_idle_settings(self, treatment, "method", "ess_sweeps")

    @convenient
    def run(
        self,
        *,
        treatment: Variant = Variant(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates, by leaping, by Gillespie's algorithm, or as the parent model."""
        self.check(treatment=treatment, perturbation=perturbation, replicates=replicates)
        model, size = self.resolved(treatment), community_of(self).score.size
        recorded = trajectories.recorded_steps(self.duration, self.step, self.record_every)
        leaping = model.method == "leap" and not treatment.is_parent
        plan = self._plan(perturbation)
        arrays = fork.run(
            lambda keys: trajectories.Trajectories(
                model._method(keys, treatment), recorded, np.asarray
            ),
            replicate_keys(seed, replicates, model, treatment),
            plan,
            lambda time: round(time / self.step),
            steps=int(recorded[-1]),
            largest_batch=(2**22 if on_accelerator() else 2**13) // size if leaping else 1,
            memory=1000 * size,
            float64=True,
            accelerators=("gpu", "tpu") if leaping else (),
            workers=workers,
            observer=observer,
        )
        whole = not treatment.is_parent
        return compared(arrays, plan, lambda run: self._dataset(run, recorded, whole))

    @property
    def species_names(self) -> list[str]:
        return [str(name) for name in community_of(self).names[1:]]

    def _plan(self, what: Perturbation | None) -> Plan | None:
        return plan_for(what, self, takes=(Removal,), end=self.duration, tick=self.step)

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
            "population": variable(
                "replicate time species",
                population.astype(np.int64 if whole else float),
                "individuals",
            ),
            "mean_population": variable(
                each, mean, "mean population, after the first tenth of the run"
            ),
            "variance_over_mean": variable(
                each, variance / np.where(mean > 1e-9, mean, np.nan), "variance over mean"
            ),
            "extinction_time": variable(
                each,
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
            status=np.zeros(len(population)),
            model="webworld",
            title="Population dynamics in Webworld",
        )
