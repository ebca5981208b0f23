"""Powell and Boland (2008): a community loses species as its resources shrink."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import Status, variable
from foodweb_jax.machine import require_memory, results_need
from foodweb_jax.parameters import ParameterError, Probability, Range, Role, check_fields
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import Arrays, Batch, Observer, OneStep, on_accelerator, run_replicates
from foodweb_jax.webworld import equilibrium, leap, records, settings, trajectories
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.community_files import attach_community, community_of
from foodweb_jax.webworld.immigration import on_mainland
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class WebworldReduction:
    """Resources fall by the share `rate` in each unit of time, down to `final_resources`.

    The parent follows the same resources infinitely slowly, from one equilibrium to the next.
    """

    community: settings.CommunityName = "mainland"
    community_replicate: settings.CommunityReplicate = 0
    rate: Annotated[float, Range(1e-6, 0.99)] = 0.08
    final_resources: Annotated[settings.Resources, Role.OBSERVATION] = 10.0
    step: settings.Step = 0.02
    ess_sweeps: settings.Sweeps = 3
    mutation: Probability = 0.1
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        check_fields(self)
        attach_community(self)
        if self.final_resources >= (start := community_of(self).resources):
            raise ParameterError(
                "final_resources", self.final_resources, f"must be below the community's {start:g}"
            )

    def check(self, *, treatment: Variant = Variant(), replicates: int = 2) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        require_variant(treatment)
        settings.limit_steps(self.step, self._duration())
        require_memory(results_need(replicates, 100 * community_of(self).score.size + 2e5))

    def resolved(self, treatment: Variant) -> "WebworldReduction":
        """These parameters, with the defaults for those that the variant does not use."""
        return settings.without_idle_settings(self, treatment, "ess_sweeps")

    @convenient
    def run(
        self,
        *,
        treatment: Variant = Variant(),
        replicates: int = 2,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. Those of the parent are all alike."""
        self.check(treatment=treatment, replicates=replicates)
        model, community = self.resolved(treatment), community_of(self)
        recorded = trajectories.recorded_steps(self._duration(), self.step, None)
        time = trajectories.times(recorded, self.step)
        resources = community.resources * (1 - self.rate) ** time

        def set_up(keys: np.ndarray) -> Batch:
            if treatment.is_parent:
                return OneStep(lambda: _slow_reduction(community, resources))
            decline = (1 - self.rate) ** self.step
            leaping = leap.Settings(
                self.step, self.mutation, self.ess_sweeps, community.resources, decline
            )
            method = leap.Leaping(keys, [community] * len(keys), treatment, leaping)
            return trajectories.Trajectories(
                method, recorded, lambda n: (n > 0).sum(axis=2, dtype=np.int32)
            )

        arrays = run_replicates(
            set_up,
            replicate_keys(seed, replicates, model, treatment),
            steps=1 if treatment.is_parent else int(recorded[-1]),
            largest_batch=1
            if treatment.is_parent
            else (2**22 if on_accelerator() else 2**13) // community.score.size,
            memory=1000 * community.score.size,
            float64=True,
            accelerators=() if treatment.is_parent else ("gpu", "tpu"),
            workers=workers,
            observer=observer,
        )
        halved = arrays["kept"] <= community.richness / 2
        half = np.where(halved.any(axis=1), resources[halved.argmax(axis=1)], np.nan)
        variables = {
            "halving_resources": variable(
                "replicate", half, "resources at which half the species are left"
            ),
            "richness": variable("replicate time", arrays["kept"], "richness"),
            "resources": variable("time", resources, "resources"),
        }
        ends = zip(arrays["population"], arrays["effort"], strict=True)
        return records.result(
            [community._replace(population=n, effort=f) for n, f in ends],
            variables,
            {"time": variable("time", time, "time, in mean lifetimes")},
            status=np.where(
                arrays.get("settled", np.ones(len(half))), Status.OK, Status.NOT_SETTLED
            ),
            model="webworld_reduction",
            title="The loss of species as resources shrink in Webworld",
            measures="halving_resources",
        )

    def _duration(self) -> float:
        return math.log(self.final_resources / community_of(self).resources) / math.log1p(
            -self.rate
        )


def _slow_reduction(start: Community, resources: np.ndarray) -> Arrays:
    """An equilibrium scales with its resources, until its rarest species falls below 1."""
    community, all_settled = equilibrium.polish(start._replace(names=np.arange(len(start.names))))
    richness = []
    for level in resources:
        while (
            community.richness
            and (least := community.population[1:].min()) * level < community.resources
        ):
            rarest = 1 + community.population[1:].argmin()
            remaining = community.scaled(1 / least).among(np.arange(len(community.names)) != rarest)
            community, settled = equilibrium.polish(remaining)
            all_settled &= settled
        richness.append(community.richness)
    community = community.scaled(resources[-1] / community.resources)
    final = on_mainland(len(start.names), community.names, community.population, community.effort)
    found = final | {"kept": np.array(richness, np.int32), "settled": np.array(all_settled)}
    return {name: array[None] for name, array in found.items()}
