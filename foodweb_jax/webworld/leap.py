"""Tau-leaping for the individual-based Webworld, vectorised over replicates.

The fast cycle of feeding and digesting is replaced by its steady state, which leaves deaths, and
the births that kills pay for. Deaths are binomial, so no count goes negative, and the expected
change is the parent's Euler step. Arrays are laid out as in `response`.
"""

import functools
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine import sampling, sparse_sampling
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.hashing import random_words
from foodweb_jax.engine.kernels import LARGE_SUM, UNSPLIT, one_kernel, ratio
from foodweb_jax.engine.machine import on_accelerator
from foodweb_jax.webworld import response
from foodweb_jax.webworld.community import Community, shares
from foodweb_jax.webworld.response import Web, total
from foodweb_jax.webworld.trajectories import PRESENT, STRETCH
from foodweb_jax.webworld.treatments import Variant

# A step is divided until no individual's chance of dying, or expected offspring, exceeds these.
MOST_DEATHS, MOST_BIRTHS = 0.25, 1.0


class Settings(NamedTuple):
    """The resources at step n are `resources` × `decline`ⁿ."""

    step: float
    mutation: float
    sweeps: int
    resources: float
    decline: float = 1.0


class LeapState(NamedTuple):
    counts: Any  # [species, prey, replicate] in variant II, and [species, 1, replicate] in I
    newcomers: Any  # [species, replicate]: they join at the end of the next leap
    effort: Any
    presence: Any
    divided: Any  # [replicate]: the steps that had to be divided


class Leaping:
    """Replicates of a community that is given in individuals."""

    def __init__(
        self, keys: np.ndarray, starts: list[Community], variant: Variant, settings: Settings
    ) -> None:
        self.keys, self.starts, self.variant, self.settings = keys, starts, variant, settings
        self.web = Web.of(starts[0])
        self.stretch = max(1, min(STRETCH, 2**23 // (len(keys) * starts[0].score.size)))

    def start(self) -> Arrays:
        effort = np.array([start.effort for start in self.starts])
        counts = np.array(
            [whole_individuals(start, self.variant.lifelong) for start in self.starts]
        )
        population = counts.sum(axis=2)
        population[:, 0] = self.settings.resources
        state = LeapState(counts, 0 * population, effort, 0 * effort, np.zeros(len(counts)))
        return state._asdict() | {"population": population}

    def run(self, state: Arrays, first: int, count: int) -> tuple[Arrays, np.ndarray]:
        return run(self.web, state, self.keys, self.settings, first, count, self.variant)

    def efforts(self, state: Arrays) -> np.ndarray:
        return shares(state["counts"]) if self.variant.lifelong else state["effort"]

    def without(self, state: Arrays, gone: np.ndarray) -> Arrays:
        return {
            "counts": state["counts"] * ~gone[..., None],
            "population": state["population"] * ~gone,
        }


def whole_individuals(community: Community, lifelong: bool) -> np.ndarray:
    """Each population, rounded; in variant II split by prey, in a way that keeps its total."""
    effort = community.effort if lifelong else np.ones((len(community.effort), 1))
    running = np.rint(np.rint(community.population)[:, None] * effort.cumsum(axis=1))
    running[0] = 0
    return np.diff(running, axis=1, prepend=0)


def run(
    web: Web,
    state: Arrays,
    keys: np.ndarray,
    settings: Settings,
    first: int,
    count: int,
    variant: Variant,
    alone: bool = False,
) -> tuple[Arrays, np.ndarray]:
    """Run `count` steps from the step `first`. Here, on the host, the replicate comes first.

    A replicate that always runs `alone` has little to vectorise, and is compiled as one kernel.
    """
    lanes = LeapState(*(np.moveaxis(state[name], 0, -1) for name in LeapState._fields))
    sparse = not on_accelerator()
    whole = sparse and alone and web.score.size < LARGE_SUM
    ended, history = leap(web, lanes, keys.T, settings, first, count, variant, sparse, whole)
    new = {name: np.moveaxis(np.asarray(array), -1, 0) for name, array in ended._asdict().items()}
    history = np.moveaxis(np.asarray(history)[:count], -1, 0)
    if not np.isfinite(history).all():
        raise FloatingPointError("A leap gave a population that is not a number.")
    return new | {"population": history[:, -1]}, history


@functools.partial(
    jax.jit, static_argnames=("variant", "sparse", "whole"), compiler_options=UNSPLIT
)
def leap(
    web: Web,
    state: LeapState,
    keys: jax.Array,
    settings: Settings,
    first: int,
    count: int,
    variant: Variant,
    sparse: bool,
    whole: bool,
) -> tuple[LeapState, jax.Array]:
    draw = sparse_sampling if sparse else sampling

    def step(i: jax.Array, carried: tuple[LeapState, jax.Array]) -> tuple[LeapState, jax.Array]:
        state, history = carried
        resources = settings.resources * settings.decline ** (first + i)

        def piece(
            carried: tuple[jax.Array, jax.Array, LeapState],
        ) -> tuple[jax.Array, jax.Array, LeapState]:
            number, remaining, state = carried
            key = _mixed(_mixed(keys, first + i), number)
            new, taken = _leap(web, state, key, settings, resources, remaining, variant, draw)
            divided = state.divided + ((number == 0) & (taken < remaining))
            return number + 1, remaining - taken, new._replace(divided=divided)

        length = jnp.full(keys.shape[1], settings.step, jnp.float64)
        *_, state = jax.lax.while_loop(
            lambda c: (c[1] > 0).any(), piece, (jnp.array(0), length, state)
        )
        population = _population(state.counts, resources * settings.decline)
        foragers = state.counts if variant.lifelong else state.effort * state.counts
        present = (foragers >= PRESENT) & (population[None] > 0)
        return state._replace(presence=state.presence + present), history.at[i].set(population)

    def steps(state: LeapState) -> tuple[LeapState, jax.Array]:
        history = jnp.zeros((STRETCH, *state.newcomers.shape))
        return jax.lax.fori_loop(0, count, step, (state, history))

    return one_kernel(steps, state) if whole else steps(state)


def _leap(
    web: Web,
    state: LeapState,
    key: jax.Array,
    settings: Settings,
    resources: jax.Array,
    remaining: jax.Array,
    variant: Variant,
    draw: ModuleType,
) -> tuple[LeapState, jax.Array]:
    """One leap, as long as the rates allow. A replicate with no time `remaining` stays as it is."""
    _, efficiency, death = web.rates
    population = _population(state.counts, resources)
    everyone = population + state.newcomers
    effort = response.with_least_effort(web, everyone, state.effort)
    effort = jax.lax.fori_loop(
        0, settings.sweeps, lambda _, f: response.sweep(web, everyone, f), effort
    )
    foragers = state.counts if variant.lifelong else effort * state.counts
    kills, hunted = _kill_rates(web, population, foragers, variant)

    hazard = jnp.where(state.counts > 0, death + hunted, 0)
    fertility = ratio(efficiency * total(kills, 1), population)
    pace = jnp.maximum(hazard.max(axis=(0, 1)) / MOST_DEATHS, fertility.max(axis=0) / MOST_BIRTHS)
    step = remaining / jnp.maximum(jnp.ceil(remaining * pace), 1)

    def luck(stage: int, like: jax.Array) -> jax.Array:
        """A number for each cell that does not depend on how many other cells there are."""
        rows, columns = (jax.lax.broadcasted_iota(jnp.uint32, like.shape, axis) for axis in (0, 1))
        return sampling.uniform(
            random_words(stage << 24 | rows << 12 | columns, key[:, None, None])
        )

    deaths = draw.binomial(luck(0, hazard), state.counts, hazard * step[None, None])
    meals = draw.binomial(luck(1, hazard), deaths, efficiency * hunted / (death + hunted))
    grown = efficiency * kills[:, :1] * step[None, None]
    births = draw.multinomial(luck(2, kills), meals.sum(axis=1), kills)
    births = births.at[:, :1].set(draw.poisson(luck(3, grown), grown))
    if variant.lifelong:
        mutants = draw.binomial(luck(4, births), births, settings.mutation)
        choosing, by_prey = mutants.sum(axis=1) + state.newcomers, effort.swapaxes(0, 1)
        births += draw.multinomial(luck(5, by_prey), choosing, by_prey).swapaxes(0, 1) - mutants
    else:
        births = (births.sum(axis=1) + state.newcomers)[:, None]
    effort = jnp.where(remaining[None, None] > 0, effort, state.effort)
    counts = state.counts - deaths + births
    return state._replace(counts=counts, newcomers=0 * state.newcomers, effort=effort), step


def _kill_rates(
    web: Web, population: jax.Array, foragers: jax.Array, variant: Variant
) -> tuple[jax.Array, jax.Array]:
    """F_ij, the rate at which i kills j; and the hazard of being killed, for each cell of counts.

    With a refuge only the hungry are exposed, and their number is found by iterating twice.
    """
    b, crowding = web.rates.saturation, response.pressure(web, foragers)
    exposed, hungry = population, jnp.ones((1, 1, 1))
    if variant.refuge and not variant.lifelong:
        searching = ratio(foragers, b * population[None] + crowding)
        searching = ratio(searching, total(searching * crowding, 1)[:, None])
        for _ in range(2):
            exposed = (
                (population / (1 + b * total(searching * exposed[None], 1)))
                .at[0]
                .set(population[0])
            )
        kills = web.score * exposed[None] * searching * exposed[:, None]
        return kills, ratio(total(kills, 0), population)[:, None]
    for _ in range(2 * variant.refuge):
        hungry = ratio(crowding, b * exposed[None] + crowding)
        exposed = total(foragers * hungry, 1).at[0].set(population[0])
    kills = ratio(web.score * exposed[None] * foragers, b * exposed[None] + crowding)
    return kills, hungry * ratio(total(kills, 0), exposed)[:, None]


def _population(counts: jax.Array, resources: jax.Array) -> jax.Array:
    return total(counts, 1).at[0].set(resources)


def _mixed(key: jax.Array, number: jax.Array) -> jax.Array:
    """A new key of shape (2, replicate), from a key and a counter."""
    number = number.astype(jnp.uint32)
    return jnp.stack([random_words(number, key), random_words(number, ~key[::-1])])
