"""Powell and Boland (2008): islands that are assembled by immigration from a mainland."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Status, Use, numbered
from foodweb_jax.engine.batches import Arrays, Batch
from foodweb_jax.engine.machine import Need
from foodweb_jax.model import Setup
from foodweb_jax.notes import Note
from foodweb_jax.parameters import About, Range, Role
from foodweb_jax.webworld import immigration, leap, records, settings
from foodweb_jax.webworld.community_files import CommunityModel, community_of
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class WebworldIsland(CommunityModel):
    """Powell and Boland's (2008) islands, which are assembled by immigration from a mainland.

    Species drawn uniformly from the `community` arrive, unless they are there. The paper gives no
    schedule. The parent model uses only the number of immigrants.

    Fields:
        resources: The island's resources.
        immigrants: The arrivals in all.
        founders: The individuals in an arrival.
        immigration_rate: The arrivals in a unit of time.
        settling: The time without arrivals at the end, in which those who cannot stay go.
    """

    resources: Annotated[settings.Resources, About("R")] = 1e4
    immigrants: Annotated[int, Range(1, 10**8), Role.OBSERVATION] = 600
    founders: Annotated[int, Range(1, 10**9)] = 1
    immigration_rate: Annotated[float, Range(1e-3, 1e3), About(unit="per lifetime")] = 5.0
    settling: Annotated[float, Range(0, 1000), Role.OBSERVATION, About(unit="lifetimes")] = 10.0

    takes = {"treatment": Variant()}
    default_replicates = 16

    def prepare(self, treatment: Variant) -> Setup:
        """Set up one island for each replicate, under the variant that is the `treatment`.

        The Dataset holds:
            richness(time): After each immigrant.
            final_richness, final_abundance(species), final_resources: The final community.
            trophic_levels, top_share, feeding_links, eats, web_…: Its structure.
            score, environment_score, competition, effort, environment_effort: Its S, α and f.
            saturation, efficiency, death: b, λ and d.
            status: 0, unless the parent reached no equilibrium.
        """
        require_variant(treatment)
        settings.limit_steps(self.step, self.immigrants / self.immigration_rate + self.settling)
        model = self.resolved(treatment)
        return Setup(
            batch=lambda keys: model._islands(keys, treatment),
            label=self._dataset,
            steps=self.immigrants,
            resolved={"model": model},
            memory=[Need("model.immigrants", self.immigrants, 200 * self.immigrants)],
            result_size=50 * community_of(self).score.size + 20 * self.immigrants,
            notes=[] if treatment.is_parent else self._notes(),
            accelerator_batch=0 if treatment.is_parent else 1024,
            float64=True,
        )

    def resolved(self, treatment: Variant) -> "WebworldIsland":
        """These parameters, with the defaults for those that the `treatment` does not use."""
        stochastic = ("founders", "immigration_rate", "settling", "step", "ess_sweeps")
        return settings.without_idle_settings(self, treatment, *stochastic)

    def _notes(self) -> list[Note]:
        text = (
            f"At model.immigration_rate={self.immigration_rate:g}, several immigrants arrive in "
            "one lifetime. Richness then counts species that are only passing through, or that "
            "hold on by arriving again. For those that coexist, use a rate of 0.5 or less."
        )
        return [Note("passing_through", text)] if self.immigration_rate > 1 else []

    def _dataset(self, arrays: Arrays) -> xr.Dataset:
        ends = zip(arrays["population"], arrays["effort"], strict=True)
        return records.result(
            [community_of(self)._replace(population=n, effort=f) for n, f in ends],
            {"richness": Use.SERIES.of(arrays["richness"], "richness")},
            numbered("time", 0, self.immigrants, "immigrants"),
            status=np.where(arrays["settled"], Status.OK, Status.NOT_SETTLED),
            model="webworld_island",
            title="Islands assembled by immigration in Webworld",
            measures="final_richness trophic_levels top_share",
        )

    def _islands(self, keys: np.ndarray, treatment: Variant) -> Batch:
        mainland = community_of(self)
        if treatment.is_parent:
            return immigration.ParentIsland(keys[0], mainland, self.resources, self.immigrants)
        leaping = leap.Settings(self.step, self.mutation, self.ess_sweeps, self.resources)
        schedule = immigration.Schedule(
            self.immigrants, self.founders, self.immigration_rate, self.settling
        )
        return immigration.StochasticIslands(keys, mainland, treatment, leaping, schedule)
