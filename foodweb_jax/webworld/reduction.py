"""Powell and Boland (2008): a community loses species as its resources shrink."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Status, Use, variable
from foodweb_jax.engine.batches import Arrays, Batch, OneStep
from foodweb_jax.engine.machine import Need
from foodweb_jax.model import Setup
from foodweb_jax.parameters import About, ParameterError, Range, Role
from foodweb_jax.webworld import equilibrium, leap, records, settings, trajectories
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.community_files import CommunityModel, community_of
from foodweb_jax.webworld.immigration import on_mainland
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class WebworldReduction(CommunityModel):
    """Powell and Boland's (2008) loss of species as a community's resources shrink.

    The parent follows the same resources infinitely slowly, from one equilibrium to the next.

    Fields:
        rate: The share of the resources that is lost.
        final_resources: The run ends when they reach this.
    """

    rate: Annotated[float, Range(1e-6, 0.99), About(unit="per lifetime")] = 0.08
    final_resources: Annotated[settings.Resources, Role.OBSERVATION] = 10.0

    takes = {"treatment": Variant()}
    default_replicates = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.final_resources >= (start := community_of(self).resources):
            raise ParameterError(
                "final_resources", self.final_resources, f"must be below the community's {start:g}"
            )

    def prepare(self, treatment: Variant) -> Setup:
        """Set up the variant that is the `treatment`. The parent's replicates are all alike.

        The Dataset holds:
            richness(time), resources(time): As they fall.
            halving_resources: The resources at which half of the species are left.
            final_richness, final_abundance(species), final_resources: The final community.
            trophic_levels, top_share, feeding_links, eats, web_…: Its structure.
            score, environment_score, competition, effort, environment_effort: Its S, α and f.
            saturation, efficiency, death: b, λ and d.
            status: 0, unless the parent reached no equilibrium.
        """
        require_variant(treatment)
        settings.limit_steps(self.step, self._duration())
        model, pairs = self.resolved(treatment), community_of(self).score.size
        recorded = trajectories.recorded_steps(self._duration(), self.step, None)
        return Setup(
            batch=lambda keys: self._batch(keys, treatment, recorded),
            label=lambda arrays: self._dataset(arrays, recorded),
            steps=1 if treatment.is_parent else int(recorded[-1]),
            resolved={"model": model},
            memory=[Need("model.community", self.community, 1000 * pairs)],
            result_size=100 * pairs + 2e5,
            largest_batch=1 if treatment.is_parent else 2**13 // pairs,
            accelerator_batch=0 if treatment.is_parent else max(2**22 // pairs, 1),
            float64=True,
        )

    def resolved(self, treatment: Variant) -> "WebworldReduction":
        """These parameters, with the defaults for those that the `treatment` does not use."""
        return settings.without_idle_settings(self, treatment, "ess_sweeps")

    def _resources(self, steps: np.ndarray) -> np.ndarray:
        return community_of(self).resources * (1 - self.rate) ** trajectories.times(
            steps, self.step
        )

    def _batch(self, keys: np.ndarray, treatment: Variant, recorded: np.ndarray) -> Batch:
        community = community_of(self)
        if treatment.is_parent:
            return OneStep(lambda: _slow_reduction(community, self._resources(recorded)))
        decline = (1 - self.rate) ** self.step
        leaping = leap.Settings(
            self.step, self.mutation, self.ess_sweeps, community.resources, decline
        )
        method = leap.Leaping(keys, [community] * len(keys), treatment, leaping)
        return trajectories.Trajectories(
            method, recorded, lambda n: (n > 0).sum(axis=2, dtype=np.int32)
        )

    def _dataset(self, arrays: Arrays, recorded: np.ndarray) -> xr.Dataset:
        community, resources = community_of(self), self._resources(recorded)
        time = trajectories.times(recorded, self.step)
        halved = arrays["kept"] <= community.richness / 2
        half = np.where(halved.any(axis=1), resources[halved.argmax(axis=1)], np.nan)
        variables = {
            "halving_resources": variable(
                "replicate", half, "resources at which half the species are left"
            ),
            "richness": Use.SERIES.of(arrays["kept"], "richness"),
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
