"""Powell and Boland (2008): islands that are assembled by immigration from a mainland."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import Status, variable
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import Probability, Range, Role, check_fields
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import Batch, Observer, on_accelerator, run_replicates
from foodweb_jax.webworld import immigration, leap, records, settings
from foodweb_jax.webworld.community_files import attach_community, community_of
from foodweb_jax.webworld.treatments import Variant, require_variant


@dataclass(frozen=True, kw_only=True)
class WebworldIsland:
    """Species drawn uniformly from the `community` arrive on an island, unless they are there.

    The paper gives no schedule. Here `immigrants` arrive in all. In the stochastic variants each
    is `founders` individuals, `immigration_rate` of them come in a unit of time, and the island is
    then left alone for the time `settling`, so that those who cannot stay are not counted.
    """

    community: settings.CommunityName = "mainland"
    community_replicate: settings.CommunityReplicate = 0
    resources: settings.Resources = 1e4
    immigrants: Annotated[int, Range(1, 10**8), Role.OBSERVATION] = 600
    founders: Annotated[int, Range(1, 10**9)] = 1
    immigration_rate: Annotated[float, Range(1e-3, 1e3)] = 5.0
    settling: Annotated[float, Range(0, 1000), Role.OBSERVATION] = 10.0
    step: settings.Step = 0.02
    ess_sweeps: settings.Sweeps = 3
    mutation: Probability = 0.1
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        check_fields(self)
        attach_community(self)

    def check(self, *, treatment: Variant = Variant(), replicates: int = 16) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        require_variant(treatment)
        settings.limit_steps(self.step, self.immigrants / self.immigration_rate + self.settling)
        each = 50 * community_of(self).score.size + 20 * self.immigrants
        require_memory(
            Need("model.immigrants", self.immigrants, 200 * self.immigrants),
            results_need(replicates, each),
        )

    def resolved(self, treatment: Variant) -> "WebworldIsland":
        """These parameters, with the defaults for those that the variant does not use."""
        stochastic = ("founders", "immigration_rate", "settling", "step", "ess_sweeps")
        return settings.without_idle_settings(self, treatment, *stochastic)

    def remarks(self, treatment: Variant) -> list[str]:
        """What a quick succession of immigrants does to the count."""
        if treatment.is_parent or self.immigration_rate <= 1:
            return []
        return [
            f"At model.immigration_rate={self.immigration_rate:g}, several immigrants arrive in "
            "one lifetime. Richness then counts species that are only passing through, or that "
            "hold on by arriving again. For those that coexist, use a rate of 0.5 or less."
        ]

    @convenient
    def run(
        self,
        *,
        treatment: Variant = Variant(),
        replicates: int = 16,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Assemble one island for each replicate."""
        self.check(treatment=treatment, replicates=replicates)
        model, mainland = self.resolved(treatment), community_of(self)
        arrays = run_replicates(
            lambda keys: model._islands(keys, treatment),
            replicate_keys(seed, replicates, model, treatment),
            steps=self.immigrants,
            largest_batch=1024 if on_accelerator() and not treatment.is_parent else 1,
            float64=True,
            accelerators=() if treatment.is_parent else ("gpu", "tpu"),
            workers=workers,
            observer=observer,
        )
        ends = zip(arrays["population"], arrays["effort"], strict=True)
        return records.result(
            [mainland._replace(population=n, effort=f) for n, f in ends],
            {"richness": variable("replicate time", arrays["richness"], "richness")},
            {
                "time": variable(
                    "time", np.arange(self.immigrants + 1, dtype=np.int32), "immigrants"
                )
            },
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
