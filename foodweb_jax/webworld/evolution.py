"""Webworld's parent model: a food web that grows by speciation."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Status, Use, numbered, variable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need
from foodweb_jax.engine.randomness import generator
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, ParameterError, Probability, Range, Role
from foodweb_jax.webworld import equilibrium, records
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.treatments import Variant

# Each species, and the environment, has L of K possible features.
L, K = 10, 500
_PARENT = Variant(variant="parent")


@dataclass(frozen=True, kw_only=True)
class WebworldEvolution(Model):
    """Webworld's parent model, in which a food web grows by speciation.

    At each equilibrium a species gives rise to a mutant that differs from it in one feature.

    Fields:
        resources: The environment's population. The older Webworld papers' R is a tenth of it.
        competition: The α between two species that share no feature.
        events: The speciations.
    """

    resources: Annotated[float, Range(100, 1e12)] = 1e5
    competition: Annotated[Probability, About("c")] = 0.5
    events: Annotated[int, Range(1, 10**9), Role.OBSERVATION] = 5000

    takes = {"treatment": _PARENT}
    default_replicates = 1

    def prepare(self, treatment: Variant) -> Setup:
        """Set up to evolve one community for each replicate. The `treatment` must be the parent.

        Species are numbered by their final abundance. The Dataset holds:
            richness(time), unsettled_events: After each event, and the share that did not settle.
            final_richness, final_abundance(species), final_resources: The final community.
            trophic_levels, top_share, feeding_links, eats, web_…: Its structure.
            score, environment_score, competition, effort, environment_effort: Its S, α and f.
            saturation, efficiency, death: b, λ and d.
            status: 0, unless the final community reached no equilibrium.
        """
        if treatment != _PARENT:
            raise ParameterError("treatment", treatment, "webworld_evolution takes parent alone")
        return Setup(
            batch=lambda keys: _Lineage(self, keys[0]),
            label=self._dataset,
            steps=self.events,
            memory=[Need("model.events", self.events, 20 * self.events)],
            result_size=12 * self.events + 1e6,
            float64=True,
            ragged=True,  # it has as many species as its richest replicate
        )

    def _dataset(self, arrays: Arrays) -> xr.Dataset:
        names = np.array(["E", *(f"S{n}" for n in range(1, arrays["population"].shape[1]))], object)
        fields = (arrays[name] for name in Community._fields[:4])
        unsettled = arrays["unsettled"] / self.events
        variables = {
            "richness": Use.SERIES.of(arrays["richness"], "richness"),
            "unsettled_events": variable(
                "replicate", unsettled, "share of events that reached no equilibrium"
            ),
        }
        return records.result(
            [Community(s, alpha, n, f, names) for s, alpha, n, f in zip(*fields, strict=True)],
            variables,
            numbered("time", 0, self.events, "speciation events"),
            status=np.where(arrays["settled"], Status.OK, Status.NOT_SETTLED),
            model="webworld_evolution",
            title="The evolution of a food web in Webworld",
        )


class _Lineage:
    """One replicate, as the driver wants it."""

    def __init__(self, model: WebworldEvolution, key: np.ndarray) -> None:
        self.model, self.key = model, key
        upper = np.triu(generator(key, "features").standard_normal((K, K)), 1)
        self.usefulness = upper - upper.T  # of one feature against another

    def start(self) -> Arrays:
        """The environment, and the first random plant that can live on it."""
        rng = generator(self.key, "founder")
        environment = rng.choice(K, (1, L), replace=False)
        zero, population = np.zeros((1, 1)), np.array([self.model.resources])
        community, features = Community(zero, zero + 1, population, zero, np.arange(1)), environment
        while not community.richness:
            community, features, _ = self._introduce(
                community, features, rng.choice(K, L, replace=False), None
            )
        return self._state(community, features, 0)

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        community, features = self._community(state), state["features"][0]
        unsettled, richness = int(state["unsettled"][0]), [] if step else [community.richness]
        stop = min(step + 100, self.model.events)
        for event in range(step, stop):
            mutant, parent = _mutation(generator(self.key, f"event {event}"), features)
            community, features, settled = self._introduce(community, features, mutant, parent)
            unsettled += not settled
            richness.append(community.richness)
        return (
            self._state(community, features, unsettled),
            stop,
            {"richness": np.array([richness], np.int32)},
        )

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        community, settled = equilibrium.polish(self._community(state))
        order = np.append(0, 1 + np.argsort(-community.population[1:], kind="stable"))
        final = self._state(community.among(order), state["features"][0][:0], state["unsettled"][0])
        return final | records | {"settled": np.array([settled])}

    def _introduce(
        self, community: Community, features: np.ndarray, new: np.ndarray, parent: int | None
    ) -> tuple[Community, np.ndarray, bool]:
        advantage = self.usefulness[new].sum(axis=0)[features].sum(axis=1) / L
        shared = np.isin(features, new).sum(axis=1)
        competition = self.model.competition + (1 - self.model.competition) * shared / L
        eats, eaten, competition[0] = np.maximum(advantage, 0), np.maximum(-advantage, 0), 0
        eaten[0] = 0
        if not equilibrium.can_grow(community, eats, competition):
            return community, features, True
        numbered = community._replace(names=np.arange(len(features)))
        effort = community.effort[parent or 0]
        joined = numbered.joined(len(features), eats, eaten, competition, effort)
        if parent:
            joined.population[parent] = max(1, joined.population[parent] - 1)
        after, settled = equilibrium.invade(numbered, joined)
        return after, np.vstack([features, new])[after.names], settled

    def _community(self, state: Arrays) -> Community:
        score, competition, population, effort = (state[name][0] for name in Community._fields[:4])
        return Community(score, competition, population, effort, np.arange(len(score)))

    def _state(self, community: Community, features: np.ndarray, unsettled: int) -> Arrays:
        arrays = dict(zip(Community._fields[:4], community[:4], strict=True))
        return {
            name: np.asarray(a)[None]
            for name, a in (arrays | {"features": features, "unsettled": unsettled}).items()
        }


def _mutation(rng: np.random.Generator, features: np.ndarray) -> tuple[np.ndarray, int | None]:
    """The features of a species that is not alive, and its parent. With none alive, any species."""
    if len(features) == 1:
        return rng.choice(K, L, replace=False), None
    while True:
        parent = int(rng.integers(1, len(features)))
        mutant, feature = features[parent].copy(), rng.integers(K)
        if feature not in mutant:
            mutant[rng.integers(L)] = feature
            if not np.isin(features[1:], mutant).all(axis=1).any():
                return mutant, parent
