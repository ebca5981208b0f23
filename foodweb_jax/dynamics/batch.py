"""A batch of regions, as the driver wants it.

Its steps are the times at which it stops, and then one for the search for the outcome.
"""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from foodweb_jax.datasets import Status
from foodweb_jax.dynamics import (
    equilibrium,
    invasibility,
    lasting,
    legs,
    outcomes,
    solver,
    stepping,
    tally,
)
from foodweb_jax.dynamics.limits import RECORDS, Limits
from foodweb_jax.dynamics.regions import keys
from foodweb_jax.dynamics.regions.geography import Blocks
from foodweb_jax.dynamics.regions.replicates import Regional, jitter
from foodweb_jax.dynamics.step_excess import step_excess
from foodweb_jax.engine.batches import Arrays, Stretch, are_equal, stack
from foodweb_jax.engine.calls import Call
from foodweb_jax.perturbations.fork import Event, part
from foodweb_jax.webs import trophic
from foodweb_jax.webs.food_web import FoodWeb

# In a settled community nothing changes faster than this, times the largest growth rate.
SETTLED = 1e-6
_SEARCH = "search_"


class Timetable(NamedTuple):
    """When a job's batches stop, and what they gather."""

    stops: np.ndarray  # the times
    stretch: int  # how many of them a call of `advance` reaches
    windows: np.ndarray  # the times from which the two tallies are gathered
    search_steps: int  # how many of the search's steps such a call takes


class Regions:
    """Without chance. In a state, `now` has each patch's densities at the last stop."""

    def __init__(
        self,
        replicates: Sequence[Regional],
        timetable: Timetable,
        limits: Limits,
        vectorised: bool,
        search: outcomes.Rules | None,
    ) -> None:
        self.timetable, self.limits = timetable, limits
        self.vectorised, self.search = vectorised, search
        self.model, self.geography = replicates[0].setting.model, replicates[0].setting.geography
        self.species = self.model.species
        self.threshold = 0 if self.model.omega else self.model.threshold
        self.members = np.array([np.sum(~one.community.newcomers) for one in replicates])
        self.replicates, self.constants = replicates, list(map(self._constants, replicates))
        # Those that were meant to be there, but are too heavy for one individual.
        self.too_heavy = np.array([one.too_heavy(one.starts()) for one in replicates])

    def start(self) -> Arrays:
        states = []
        for one in self.replicates:
            y, died = self._without_the_dead(one.start(), np.full(self.species, np.nan), 0)
            status = one.community.status if one.first_area else Status.NO_HABITAT
            states.append(self._begin(y, died, None, 0) | {"status": np.asarray(int(status))})
        return _unrecorded(stack(states))

    def advance(self, state: Arrays, done: int, until: int | None = None) -> Stretch | Call:
        last = len(self.timetable.stops) - 1
        stop = min(done + self.timetable.stretch, last, last if until is None else until)
        due = self.timetable.stops[done + 1 : stop + 1]
        first = np.zeros((len(self.replicates), 0, state["now"].shape[-1]))
        if not state["recorded"].all():
            first, state = self._regional(state)[:, None], state | {"recorded": ~state["recorded"]}

        def stretch(new: Arrays, records: np.ndarray) -> Stretch:
            history = np.concatenate([first, records[:, : len(due)]], axis=1)
            return state | new, stop, {"history": history}

        if len(due):
            return self._follow(state, due, stretch)
        new, is_over = self._seek(state) if self.search else ({}, True)
        return state | new, done + is_over, {"history": first}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        each, amounts = [], self.amounts(state)
        for n, one in enumerate(self.replicates):
            alive, failed = amounts[n] > 0, np.nan if state["status"][n] else 0
            died = np.fmin(state["died"][n], self.timetable.stops[-1])
            found = self._endings(state, n)
            found["extinction_time"] = np.where(alive | self.too_heavy[n], np.nan, died)
            for name, values in found.items() if failed else ():
                found[name] = values + failed if np.asarray(values).dtype.kind == "f" else values
            found |= self._of_patches(state, n) if one.setting.has_patches else {}
            found["starving"] = trophic.starving(one.community.eats, alive)
            each.append(one.community.kept | found)
        heavy = {"too_heavy": self.too_heavy} if self.model.omega else {}
        return records | stack(each) | heavy | {"members": self.members, "status": state["status"]}

    def amounts(self, state: Arrays) -> np.ndarray:
        return self._regional(state)[:, : self.species]

    def maps(self, state: Arrays) -> np.ndarray | None:
        if not isinstance(self.geography, Blocks):
            return None
        return np.array([self._map(state, n) for n in range(len(self.replicates))])

    def sites(self, replicate: int) -> np.ndarray:
        return np.column_stack(self.replicates[replicate].patches[:2])

    def web(self, state: Arrays, replicate: int) -> FoodWeb:
        return FoodWeb(self.replicates[replicate].community.eats)

    def perturbed(self, state: Arrays, events: list[Event], done: int) -> tuple["Regions", Arrays]:
        """The run starts anew from the event, unless that changes nothing."""
        batch, states = copy.copy(self), []
        batch.members = self.members + [len(event.arrivals) for event in events]
        batch.replicates, batch.constants, batch.too_heavy = [], [], self.too_heavy.copy()
        for n, event in enumerate(events):
            before = {name: values[n] for name, values in state.items() if _SEARCH not in name}
            one, y = self.replicates[n].after(event, before["now"])
            batch.replicates.append(one)
            batch.constants.append(self._constants(one))
            arriving = np.zeros(self.species)
            arriving[list(event.arrivals)] = list(event.arrivals.values())
            batch.too_heavy[n] &= ~one.community.newcomers
            batch.too_heavy[n] |= one.too_heavy(arriving)
            if not are_equal((y, batch.constants[n]), (before["now"], self.constants[n])):
                y, died = self._without_the_dead(y, before["died"], done)
                before |= self._begin(y, died, before, done) | {"status": before["status"]}
            states.append(before)
        return batch, _unrecorded(stack(states))

    def _without_the_dead(
        self, y: np.ndarray, died: np.ndarray, done: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """What is at or under the threshold in every patch dies at once."""
        dead = y[:, : self.species].max(axis=0) <= self.threshold
        y[:, : self.species][:, dead] = 0
        return y, np.where(dead, np.fmin(died, self.timetable.stops[done]), np.nan)

    def _of_patches(self, state: Arrays, n: int) -> Arrays:
        patches = self.replicates[n].patches
        found = {
            "patch_x": patches.x,
            "patch_y": patches.y,
            "area": patches.area,
            "quality": patches.quality,
            "patch_biomass": self._densities(state, n)[:, : self.species],
            "patch_richness": np.where(state["status"][n], np.nan, self._richness(state, n)),
        }
        if patches.habitat is not None:
            found |= {"habitat": patches.habitat, "local_richness": self._map(state, n).clip(0)}
        return found

    def _densities(self, state: Arrays, n: int) -> np.ndarray:
        y, individual = state["now"][n].copy(), self.replicates[n].individual
        y[:, : self.species] *= 1 if individual is None else individual
        return y + (np.nan if state["status"][n] else 0)

    def _regional(self, state: Arrays) -> np.ndarray:
        return np.array(
            [own[0].share @ self._densities(state, n) for n, own in enumerate(self.constants)]
        )

    def _richness(self, state: Arrays, n: int) -> np.ndarray:
        return (state["now"][n, :, : self.species] > self.threshold).sum(axis=1, dtype=np.int16)

    def _map(self, state: Arrays, n: int) -> np.ndarray:
        assert isinstance(self.geography, Blocks)
        richness = self._richness(state, n)[self.geography.of_each_cell]
        return np.where(self.replicates[n].patches.habitat, richness, -1)  # type: ignore[arg-type]

    def _seek(self, state: Arrays) -> tuple[Arrays, bool]:
        """Some more of the search for each outcome, and whether all have been found."""
        searches = [self._search(state, n) for n in range(len(self.replicates))]
        left = self.timetable.search_steps
        for search in searches:
            spent = search.spent
            search.go_on(left)
            left -= search.spent - spent
        found = stack([search.arrays() for search in searches])
        is_over = all(search.is_over for search in searches)
        return {_SEARCH + name: values for name, values in found.items()}, is_over

    def _search(self, state: Arrays, n: int) -> outcomes.Search:
        assert self.search
        (region,), y = self.constants[n], self._densities(state, n)
        given = region, self.search, jitter(self.replicates[n].key, y.shape)
        kept = {name: values[n] for name, values in part(_SEARCH, state).items()}
        if kept:
            return outcomes.Search(*given, kept)
        return outcomes.Search.begin(*given, y, state["status"][n])

    def _call(self, kernel: Any, own: Any, shared: tuple[Any, ...], after: Any) -> Stretch | Call:
        """Of a compiled function that takes a replicate's constants and its `own` state."""
        if self.vectorised:
            arguments = *stack(self.constants), own, *shared
            static: Any = {"vectorised": True}
            return Call(kernel, arguments, static, lambda found: after(*jax.device_get(found)))
        each = [
            kernel(*constants, own._make(values[n] for values in own), *shared)
            for n, constants in enumerate(self.constants)
        ]
        return after(*stack(each))

    # What follows is done otherwise under chance.

    def _constants(self, one: Regional) -> tuple[Any, ...]:
        return (one.region,)

    def _begin(self, y: np.ndarray, died: np.ndarray, before: Arrays | None, done: int) -> Arrays:
        """One replicate's state: at the start, or just after an event, from that `before` it."""
        state = solver.begin(y, died, self.timetable.stops[done])
        if before:
            gathered = before["tallies_now"]
            state = state._replace(steps=before["steps"], tallies=gathered, tallies_now=gathered)
        return state._asdict() | {"leg": np.array(legs.Leg.first(y), float)}

    def _follow(self, state: Arrays, due: np.ndarray, stretch: Any) -> Stretch | Call:
        own = solver.State._make(state[name] for name in solver.State._fields)
        windows = self.timetable.windows
        if self.vectorised:  # by explicit steps alone
            return self._call(
                solver.integrate,
                own,
                (solver.Course.of(due, windows), self.limits),
                lambda new, records, _: stretch(new._asdict(), records),
            )
        each = []
        for n, (region,) in enumerate(self.constants):
            one, leg = solver.State(*(values[n] for values in own)), legs.Leg(*state["leg"][n])
            one, leg, records = legs.recorded(region, one, leg, due, windows, self.limits)
            each.append((one._asdict() | {"leg": np.array(leg, float)}, records))
        return stretch(*stack(each))

    def _endings(self, state: Arrays, n: int) -> Arrays:
        """Whether the survivors have come to rest; if so, how stable they are; and the outcome."""
        (region,), y, community = self.constants[n], state["now"][n], self.replicates[n].community
        fastest, leading = equilibrium.fastest_change(region, y, self.threshold), np.nan
        settled = fastest == 0 or fastest < SETTLED * community.fastest_growth
        if settled and y[:, : self.species].any() and not state["status"][n]:
            leading = state[_SEARCH + "leading"][n] if self.search else np.nan  # it may know
            if np.isnan(leading):
                leading = equilibrium.leading_eigenvalue(region, y, self.threshold)
            settled = not np.isnan(leading)
        found: dict[str, Any] = tally.measures(state["tallies_now"][n], self.species, len(y)) | {
            "steps": state["steps"][n],
            "fastest_change": fastest,
            "settled": float(settled),
            "leading_eigenvalue": leading,
        }
        if self.search is None:
            return found
        ending = self._search(state, n).ending()
        starving = trophic.starving(community.eats, ending.mean > 0) & community.needs_food
        held_out = community.newcomers & (self.members[n] < self.species)  # in a control
        found |= invasibility.arrays(region, self.search, ending, starving, held_out)
        return found | lasting.arrays(ending, self.timetable.stops[-1], starving)


class UnderChance(Regions):
    """With noise, or with individuals, which `now` then counts. A record is of the nearest step."""

    def _constants(self, one: Regional) -> tuple[Any, ...]:
        return one.region, one.chance(self.limits.ceiling)

    def _begin(self, y: np.ndarray, died: np.ndarray, before: Arrays | None, done: int) -> Arrays:
        return {"now": y, "died": died} if before else stepping.begin(y, died)._asdict()

    def _follow(self, state: Arrays, due: np.ndarray, stretch: Any) -> Stretch | Call:
        own = stepping.State._make(state[name] for name in stepping.State._fields)
        stops = np.rint(np.resize(due, RECORDS) / keys.step_of(self.model)).astype(int)

        def after(new: stepping.State, records: np.ndarray) -> Stretch:
            diverged = np.isnan(records[:, len(due) - 1]).any(axis=1) & (state["status"] == 0)
            status = np.where(diverged, int(Status.DIVERGED), state["status"])
            records = np.where(state["status"][:, None, None] != 0, np.nan, records)
            return stretch(new._asdict() | {"status": status}, records)

        shared = stops, np.asarray(len(due)), self.timetable.windows
        return self._call(stepping.leap, own, shared, after)

    def _endings(self, state: Arrays, n: int) -> Arrays:
        found = tally.measures(state["tallies"][n], self.species, len(state["now"][n]))
        found |= {"steps": state["done"][n], "step_too_long": state["hasty"][n].any(axis=0)}
        tallies, y, step = state["tallies"][n], state["now"][n], keys.step_of(self.model)
        found["step_excess"] = np.asarray(step_excess(self.constants[n][0], tallies, y, step))
        if self.model.omega:
            found["final_individuals"] = state["now"][n, :, : self.species].sum(axis=0)
        return found


def _unrecorded(state: Arrays) -> Arrays:
    """A run's records begin with the state at its start, or just after its event."""
    return state | {"recorded": np.zeros(len(state["now"]), bool)}
