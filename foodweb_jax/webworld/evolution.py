"""Webworld's parent model: a food web that grows by speciation."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import Status, variable
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import ParameterError, Probability, Range, Role, check_fields
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer, run_replicates
from foodweb_jax.webworld import equilibrium, records
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.treatments import Variant

# Each species, and the environment, has L of K possible features.
L, K = 10, 500
_PARENT = Variant(variant="parent")


@dataclass(frozen=True, kw_only=True)
class WebworldEvolution:
    """At each equilibrium a species gives rise to a mutant that differs in one feature.

    `resources` is the environment's population. The older Webworld papers' R is a tenth of it.
    `competition` is c, the α between two species that share no feature.
    """

    resources: Annotated[float, Range(100, 1e12)] = 1e5
    competition: Probability = 0.5
    events: Annotated[int, Range(1, 10**9), Role.OBSERVATION] = 5000
    # A result has as many species as its richest replicate, so a part of it is no smaller job's.
    ragged = True

    def __post_init__(self) -> None:
        check_fields(self)

    def check(self, *, treatment: Variant = _PARENT, replicates: int = 1) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        if treatment != _PARENT:
            raise ParameterError("treatment", treatment, "webworld_evolution takes parent alone")
        require_memory(
            Need("model.events", self.events, 20 * self.events),
            results_need(replicates, 12 * self.events + 1e6),
        )

    @convenient
    def run(
        self,
        *,
        treatment: Variant = _PARENT,
        replicates: int = 1,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Evolve one community for each replicate. Its species are numbered by abundance."""
        self.check(treatment=treatment, replicates=replicates)
        arrays = run_replicates(
            lambda keys: _Lineage(self, keys[0]),
            replicate_keys(seed, replicates, self, treatment),
            steps=self.events,
            float64=True,
            accelerators=(),
            workers=workers,
            observer=observer,
        )
        names = np.array(["E", *(f"S{n}" for n in range(1, arrays["population"].shape[1]))], object)
        fields = (arrays[name] for name in Community._fields[:4])
        unsettled = arrays["unsettled"] / self.events
        variables = {
            "richness": variable("replicate time", arrays["richness"], "richness"),
            "unsettled_events": variable(
                "replicate", unsettled, "share of events that reached no equilibrium"
            ),
        }
        return records.result(
            [Community(s, alpha, n, f, names) for s, alpha, n, f in zip(*fields, strict=True)],
            variables,
            {
                "time": variable(
                    "time", np.arange(self.events + 1, dtype=np.int32), "speciation events"
                )
            },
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
        unsettled, richness = int(state["unsettled"][0]), [community.richness] * (step == 0)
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
