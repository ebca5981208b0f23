"""Gillespie's exact algorithm for the reactions II to V of Powell and Boland (2008).

Arrays run over the possible links (S > 0), or over the species. Nine events in ten only turn an
individual from hungry to sated or back, so an inner loop runs those, and leaves for the rest.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.kernels import at, one_kernel, ratio
from foodweb_jax.webworld.community import Community, shares
from foodweb_jax.webworld.leap import whole_individuals
from foodweb_jax.webworld.links import Links, ess, product, species_total
from foodweb_jax.webworld.trajectories import PRESENT, STRETCH
from foodweb_jax.webworld.treatments import Variant

# An event costs time in proportion to the links, and a birth or a death to their square.
MOST_LINKS = 1000
_QUICK, _STOPPED, _BIRTH, _KILL, _DEATH = range(5)


class ExactState(NamedTuple):
    population: Any
    hungry: Any  # by species
    choosing: Any  # the hungry by link, in variant II
    sated: Any  # by link
    effort: Any  # the ESS when last solved
    time: Any  # of the last event
    luck: Any  # a counter, from which the next event's random numbers come


class Exact:
    """One replicate of a community that is given in individuals. All start hungry."""

    def __init__(
        self, key: np.ndarray, start: Community, variant: Variant, mutation: float, step: float
    ) -> None:
        self.key, self.community, self.variant, self.step = key, start, variant, step
        # The busiest links, to the environment, come first.
        prey, consumer = np.nonzero(start.score.T)
        score = start.score[consumer, prey]
        rivalry = start.competition[np.ix_(consumer, consumer)] * score * (prey[:, None] == prey)
        owner = np.equal.outer(np.arange(len(start.score)), consumer).astype(float)
        self.links = Links(
            consumer.astype(np.uint32),
            prey.astype(np.uint32),
            score,
            rivalry,
            owner,
            start.rates,
            mutation,
        )
        self.stretch = int(np.clip(2e7 / (start.resources * step * len(score)), 1, STRETCH))

    def start(self) -> Arrays:
        ends = self.links.consumer, self.links.prey
        counts = whole_individuals(self.community, self.variant.lifelong)
        population = np.append(self.community.resources, counts.sum(axis=1)[1:])
        nobody = np.zeros(len(self.links.score))
        luck = np.uint64(int(self.key[0]) << 32 | int(self.key[1]))
        choosing = counts[ends] if self.variant.lifelong else nobody
        state = ExactState(
            population, population, choosing, nobody, self.community.effort[ends], 0.0, luck
        )
        arrays = {name: np.asarray(array)[None] for name, array in state._asdict().items()}
        return arrays | {"presence": np.zeros((1, *self.community.score.shape))}

    def run(self, state: Arrays, first: int, count: int) -> tuple[Arrays, np.ndarray]:
        now = ExactState(*(state[name][0] for name in ExactState._fields))
        ended, history, present = gillespie(self.links, now, self.step, first, count, self.variant)
        new = {name: np.asarray(array)[None] for name, array in ended._asdict().items()}
        new["presence"] = state["presence"] + self._square(present)
        return new, np.asarray(history)[None, :count]

    def efforts(self, state: Arrays) -> np.ndarray:
        by_link = state["choosing"] + state["sated"] if self.variant.lifelong else state["effort"]
        return shares(self._square(by_link[0]))

    def without(self, state: Arrays, gone: np.ndarray) -> Arrays:
        left = {name: state[name] * ~gone for name in ("population", "hungry")}
        return left | {
            name: state[name] * ~gone[:, self.links.consumer] for name in ("choosing", "sated")
        }

    def _square(self, by_link: Any) -> np.ndarray:
        square = np.zeros((1, *self.community.score.shape))
        square[0, self.links.consumer, self.links.prey] = by_link
        return square


@functools.partial(jax.jit, static_argnames="variant")
def gillespie(
    links: Links, state: ExactState, step: float, first: int, count: int, variant: Variant
) -> tuple[ExactState, jax.Array, jax.Array]:
    """The state, the populations after each step, and the steps for which each link was present."""

    def one_step(
        i: jax.Array, carried: tuple[ExactState, jax.Array, jax.Array]
    ) -> tuple[ExactState, jax.Array, jax.Array]:
        state, history, present = carried
        state = _run_until(links, state, (first + i + 1) * step, variant)
        there = (_foragers(links, state, variant) >= PRESENT) & (
            at(state.population, links.prey) > 0
        )
        return (
            state,
            jax.lax.dynamic_update_index_in_dim(history, state.population, i, 0),
            present + there,
        )

    def run(state: ExactState) -> tuple[ExactState, jax.Array, jax.Array]:
        if not variant.lifelong:
            state = jax.lax.cond(
                first == 0,
                lambda: state._replace(effort=ess(links, state.population, state.effort)),
                lambda: state,
            )
        empty = jnp.zeros((STRETCH, len(state.population))), jnp.zeros(len(links.score))
        return jax.lax.fori_loop(0, count, one_step, (state, *empty))

    return one_kernel(run, state)


def _run_until(links: Links, state: ExactState, stop: jax.Array, variant: Variant) -> ExactState:
    def to_next_change(carried: tuple[ExactState, jax.Array]) -> tuple[ExactState, jax.Array]:
        state, kind, which = _quick_events(links, carried[0], stop, variant)

        def changed() -> ExactState:
            new = jax.lax.cond(
                kind == _BIRTH,
                lambda: _born(links, state, which, variant),
                lambda: _one_lost(
                    links, state, which, (kind == _DEATH) | (not variant.refuge), variant
                ),
            )
            return (
                new
                if variant.lifelong
                else new._replace(effort=ess(links, new.population, new.effort))
            )

        return jax.lax.cond(kind == _STOPPED, lambda: state, changed), kind

    return jax.lax.while_loop(
        lambda c: c[1] != _STOPPED, to_next_change, (state, jnp.int32(_QUICK))
    )[0]


def _quick_events(
    links: Links, state: ExactState, stop: jax.Array, variant: Variant
) -> tuple[ExactState, jax.Array, jax.Array]:
    """Run until `stop`, a birth (which link), or a kill or a death (which species)."""
    b, efficiency, death = links.rates
    count, population = len(links.score), state.population
    foragers = _foragers(links, state, variant)
    crowding = product(links.rivalry, foragers)
    finding, digesting = (
        ratio(links.score, crowding) * (foragers > 0),
        links.score / b,
    )  # Eqs. 28, 13
    if not variant.lifelong:  # Eq. 20, with competition: how the hungry divide their effort
        searching = ratio(foragers * crowding, b * at(population, links.prey) + crowding)
        finding *= ratio(searching, species_total(links, searching))
    dying = death * jnp.where(jnp.arange(len(population)) > 0, population, 0)
    all_dying = dying.sum()

    def event(carried: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        hungry, choosing, sated, time, luck, _, _ = carried
        hunters = choosing if variant.lifelong else at(hungry, links.consumer)
        feeding = hunters * finding * at(hungry if variant.refuge else population, links.prey)
        busy = feeding + sated * digesting
        all_busy = busy.sum()
        then = time - jnp.log(_uniform(luck, 0)) / (all_busy + all_dying)
        point = _uniform(luck, 1) * (all_busy + all_dying)
        link, within = _pick(busy, jnp.minimum(point, all_busy))
        # An event beyond `stop` does not use its luck up, so it comes at the same time later.
        stopped, dies = then > stop, point >= all_busy
        feeds = within * _one(busy, link) < _one(feeding, link)
        sating = jnp.where(stopped | dies, 0.0, jnp.where(feeds, 1.0, -1.0))
        prey = _one(links.prey, link)
        breeds = ~feeds & (_uniform(luck, 2) < efficiency)
        kind = jnp.where(feeds & (prey > 0), _KILL, jnp.where(breeds, _BIRTH, _QUICK))
        return (
            _add(hungry, _one(links.consumer, link), -sating),
            _add(choosing, link, -sating) if variant.lifelong else choosing,
            _add(sated, link, sating),
            jnp.where(stopped, time, then),
            jnp.where(stopped, luck, luck + 8),
            jnp.where(stopped, _STOPPED, jnp.where(dies, _DEATH, kind)).astype(jnp.int32),
            jnp.where(feeds, prey, link),
        )

    first: tuple[jax.Array, ...] = (
        state.hungry,
        state.choosing,
        state.sated,
        state.time,
        state.luck,
        jnp.int32(_QUICK),
        jnp.uint32(count),
    )
    hungry, choosing, sated, time, luck, kind, which = jax.lax.while_loop(
        lambda c: c[5] == _QUICK, event, first
    )
    which = jnp.where(kind == _DEATH, _pick(dying, _uniform(luck, 3) * all_dying)[0], which)
    return ExactState(population, hungry, choosing, sated, state.effort, time, luck), kind, which


def _born(links: Links, state: ExactState, link: jax.Array, variant: Variant) -> ExactState:
    """In variant II the newborn keeps its parent's prey or, as a mutant, draws one from the ESS."""
    species = _one(links.consumer, link)
    state = state._replace(
        population=_add(state.population, species, 1), hungry=_add(state.hungry, species, 1)
    )
    if not variant.lifelong:
        return state

    def mutant() -> tuple[jax.Array, jax.Array]:
        effort = ess(links, state.population, state.effort)
        own = jnp.where(links.consumer == species, effort, 0)
        return effort, jnp.where(
            own.sum() > 0, _pick(own, _uniform(state.luck, 5) * own.sum())[0], link
        )

    effort, link = jax.lax.cond(
        _uniform(state.luck, 4) < links.mutation, mutant, lambda: (state.effort, link)
    )
    return state._replace(choosing=_add(state.choosing, link, 1), effort=effort)


def _one_lost(
    links: Links, state: ExactState, species: jax.Array, sated_too: jax.Array, variant: Variant
) -> ExactState:
    """Remove one individual, drawn uniformly from the hungry of a species, or from all of it."""
    own = links.consumer == species
    hungry = _one(state.hungry, species)
    point = _uniform(state.luck, 4) * jnp.where(sated_too, _one(state.population, species), hungry)
    was_hungry = point < hungry
    group = jnp.where(own, jnp.where(was_hungry, state.choosing, state.sated), 0)
    link, _ = _pick(group, jnp.where(was_hungry, point, point - hungry))
    lost = was_hungry.astype(float)
    return state._replace(
        population=_add(state.population, species, -1),
        hungry=_add(state.hungry, species, -lost),
        choosing=_add(state.choosing, link, -lost * variant.lifelong),
        sated=_add(state.sated, link, lost - 1),
    )


def _foragers(links: Links, state: ExactState, variant: Variant) -> jax.Array:
    if variant.lifelong:
        return state.choosing + state.sated
    return state.effort * at(state.population, links.consumer)


def _pick(weights: jax.Array, point: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The index at which the running total passes `point`, and how far into that weight it lies."""

    def passed(carried: tuple[jax.Array, jax.Array]) -> jax.Array:
        return (carried[1] >= _one(weights, carried[0])) & (carried[0] < len(weights) - 1)

    # Rounding must not carry the point past the last weight above zero.
    first = jnp.uint32(0), point * (1 - 1e-12)
    index, rest = jax.lax.while_loop(
        passed, lambda c: (c[0] + 1, c[1] - _one(weights, c[0])), first
    )
    return index, ratio(rest, _one(weights, index))


def _uniform(luck: jax.Array, which: int) -> jax.Array:
    """SplitMix64, as a number strictly between 0 and 1."""
    x = (luck + which) * jnp.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 30)) * jnp.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> 27)) * jnp.uint64(0x94D049BB133111EB)
    return (((x ^ (x >> 31)) >> 12).astype(jnp.int64) + 0.5) * 2.0**-52


def _one(values: jax.Array, index: jax.Array) -> jax.Array:
    return jax.lax.dynamic_index_in_dim(values, index, keepdims=False, allow_negative_indices=False)


def _add(values: jax.Array, index: jax.Array, change: Any) -> jax.Array:
    return jnp.where(jnp.arange(len(values), dtype=index.dtype) == index, values + change, values)
