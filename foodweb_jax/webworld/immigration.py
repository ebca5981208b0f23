"""Islands that are fed by a mainland, as the driver wants them. A step is one arrival.

An island carries only the species that it has, as `members`: their indices on the mainland.
"""

import math
from typing import NamedTuple

import numpy as np

from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.randomness import generator
from foodweb_jax.webworld import equilibrium, leap
from foodweb_jax.webworld.community import Community, least_effort, shares
from foodweb_jax.webworld.response import Web
from foodweb_jax.webworld.trajectories import STRETCH
from foodweb_jax.webworld.treatments import Variant

_ARRIVALS_A_STRETCH = 50
_FREE = -1
# The room for species grows by this much at a time, since each size is compiled.
_GRAIN = 8


def arrivals(key: np.ndarray, mainland: Community, count: int) -> np.ndarray:
    return generator(key, "immigrants").integers(1, len(mainland.names), count)


def on_mainland(
    size: int, members: np.ndarray, population: np.ndarray, effort: np.ndarray
) -> Arrays:
    """One island's final state, with a place for each of the mainland's species."""
    used = np.flatnonzero(members != _FREE)
    final = {"population": np.zeros(size), "effort": np.zeros((size, size))}
    final["population"][members[used]] = population[used]
    final["effort"][np.ix_(members[used], members[used])] = effort[np.ix_(used, used)]
    return final


class ParentIsland:
    """Each immigrant arrives at an equilibrium, at a population of 1 and with equal efforts."""

    def __init__(
        self, key: np.ndarray, mainland: Community, resources: float, immigrants: int
    ) -> None:
        self.mainland = mainland._replace(names=np.arange(len(mainland.names)))
        self.resources, self.arrivals = resources, arrivals(key, mainland, immigrants)

    def start(self) -> Arrays:
        return self._state(self.mainland.among([0])._replace(population=np.array([self.resources])))

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        mainland, island = self.mainland, self._island(state)
        richness, failed = [] if step else [0], set[int]()
        for species in self.arrivals[step : step + 20 * _ARRIVALS_A_STRETCH]:
            eats, competition = (square[species, island.names] for square in mainland[:2])
            if (
                species not in failed
                and species not in island.names
                and equilibrium.can_grow(island, eats, competition)
            ):
                joined = island.joined(
                    species, eats, mainland.score[island.names, species], competition, 0 * eats
                )
                after, _ = equilibrium.invade(island, joined)
                if after is island:
                    failed.add(species)  # and it would again, until the island changes
                else:
                    island, failed = after, set()
            richness.append(island.richness)
        stop = step + len(richness) - (step == 0)
        return self._state(island), stop, {"richness": np.array([richness], np.int32)}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        island, settled = equilibrium.polish(self._island(state))
        final = on_mainland(
            len(self.mainland.names), island.names, island.population, island.effort
        )
        return (
            {name: array[None] for name, array in final.items()}
            | records
            | {"settled": np.array([settled])}
        )

    def _island(self, state: Arrays) -> Community:
        island = self.mainland.among(state["members"][0])
        return island._replace(population=state["population"][0], effort=state["effort"][0])

    def _state(self, island: Community) -> Arrays:
        state = {"members": island.names, "population": island.population, "effort": island.effort}
        return {name: array[None] for name, array in state.items()}


class Schedule(NamedTuple):
    """`immigrants` arrivals of `founders` each, `rate` in a unit of time; then a quiet time."""

    immigrants: int
    founders: int
    rate: float
    settling: float


class StochasticIslands:
    def __init__(
        self,
        keys: np.ndarray,
        mainland: Community,
        variant: Variant,
        settings: leap.Settings,
        schedule: Schedule,
    ) -> None:
        self.keys, self.mainland, self.variant, self.schedule = keys, mainland, variant, schedule
        self.arrivals = np.array([arrivals(key, mainland, schedule.immigrants) for key in keys])
        # The step is shortened, if need be, to fit a whole number of times between arrivals.
        self.leaps = math.ceil(1 / schedule.rate / settings.step - 1e-9)
        self.settings = settings._replace(step=1 / schedule.rate / self.leaps)

    def start(self) -> Arrays:
        count = len(self.keys)
        square, row = np.zeros((count, 1, 1)), np.zeros((count, 1))
        state = leap.LeapState(square, row, square, square, np.zeros(count))._asdict()
        return state | {
            "members": np.zeros((count, 1), int),
            "population": row + self.settings.resources,
        }

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        stop = min(step + max(1, 10 * _ARRIVALS_A_STRETCH // self.leaps), self.schedule.immigrants)
        richness = [np.zeros(len(self.keys), np.int32)] * (step == 0)
        for arrival in range(step, stop):
            state = self._leap(
                self._land(state, self.arrivals[:, arrival]), arrival * self.leaps, self.leaps
            )
            richness.append((state["population"][:, 1:] > 0).sum(axis=1, dtype=np.int32))
        return state, stop, {"richness": np.stack(richness, axis=1)}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        quiet = round(self.schedule.settling / self.settings.step)
        state = self._leap(state, self.schedule.immigrants * self.leaps, quiet)
        effort = shares(state["counts"]) if self.variant.lifelong else state["effort"]
        parts = zip(state["members"], state["population"], effort, strict=True)
        finals = [on_mainland(len(self.mainland.names), *part) for part in parts]
        stacked = {name: np.array([final[name] for final in finals]) for name in finals[0]}
        return stacked | records | {"settled": np.ones(len(finals), bool)}

    def _land(self, state: Arrays, species: np.ndarray) -> Arrays:
        """Give each island's immigrant a place, unless its species is there already."""
        # A dead species keeps its place while any individual still hunts it.
        hunted = state["counts"].any(axis=1) & self.variant.lifelong
        members = np.where((state["population"] > 0) | hunted, state["members"], _FREE)
        state = state | {"members": members}
        if not ((members == _FREE) | (members == species[:, None])).any(axis=1).all():
            state = self._enlarged(state)
        members, effort, newcomers = (
            state[name].copy() for name in ("members", "effort", "newcomers")
        )
        known = members == species[:, None]
        places = np.where(
            known.any(axis=1), known.argmax(axis=1), (members == _FREE).argmax(axis=1)
        )
        islands = np.flatnonzero(state["population"][np.arange(len(places)), places] == 0)
        places = places[islands]
        members[islands, places], newcomers[islands, places] = (
            species[islands],
            self.schedule.founders,
        )
        edible = self.mainland.score[species[islands, None], members[islands]] * (
            state["population"][islands] > 0
        )
        effort[islands, places], effort[islands, :, places] = shares((edible > 0) * 1.0), 0
        return state | {"members": members, "effort": effort, "newcomers": newcomers}

    def _enlarged(self, state: Arrays) -> Arrays:
        size = state["members"].shape[1]
        extra = _GRAIN - size % _GRAIN
        grown = {}
        for name, array in state.items():
            axes = 1 if name == "counts" and not self.variant.lifelong else array.ndim - 1
            widths = [(0, extra * (0 < axis <= axes)) for axis in range(array.ndim)]
            grown[name] = np.pad(array, widths, constant_values=_FREE * (name == "members"))
        return grown

    def _leap(self, state: Arrays, first: int, count: int) -> Arrays:
        members = state["members"].T
        pairs, there = (members[:, None], members[None]), members != _FREE
        score = self.mainland.score[pairs] * (there[:, None] & there[None])
        web = Web(
            score,
            self.mainland.competition[pairs],
            self.mainland.rates,
            least_effort(self.settings.resources),
        )
        for start in range(first, first + count, STRETCH):
            steps = min(STRETCH, first + count - start)
            given = self.keys, self.settings, start, steps, self.variant
            state = state | leap.run(web, state, *given, alone=len(self.keys) == 1)[0]
        return state
