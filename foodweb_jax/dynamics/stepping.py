"""A region under chance, by fixed midpoint steps: with noise, individuals, or both."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics import tally
from foodweb_jax.dynamics.migration import Migration
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.dynamics.solver import OPTIONS, fits_a_kernel
from foodweb_jax.engine import sampling
from foodweb_jax.engine.hashing import random_words
from foodweb_jax.engine.kernels import in_one_row, one_kernel, put, ratio

# The draws of a step. Each has its own keys, so the noise is the same with individuals or without.
WEATHER, DEATHS, RECRUITS, LEAVING, LANDING = DRAWS = range(5)


class Weather(NamedTuple):
    """ε over its SD: an Ornstein-Uhlenbeck field, of shape (patch, species)."""

    effect: np.ndarray  # s times that SD, of shape (1, species)
    memory: np.ndarray  # its correlation from one step to the next
    own: np.ndarray | None  # factors on a draw, and on its mean over the species; None if ρ = 0
    spread: np.ndarray | None  # a square root of its correlations between patches, if any

    def drawn(self, words: jax.Array) -> jax.Array:
        """A field from the stationary distribution."""
        field = (2**0.5 * jax.lax.erf_inv(2 * sampling.uniform(words) - 1)).astype(float)
        if self.own is not None:
            field = self.own[0] * field + self.own[1] * field.mean(axis=1, keepdims=True)
        return field if self.spread is None else jnp.dot(self.spread, field, precision="highest")

    def after_a_step(self, field: jax.Array, words: jax.Array) -> jax.Array:
        return self.memory * field + jnp.sqrt(1 - self.memory**2) * self.drawn(words)


class Chance(NamedTuple):
    step: np.ndarray
    keys: np.ndarray  # (draw, 2, 2) words
    weather: Weather | None
    individual: np.ndarray | None  # the density of one, M/(Ω·A), of shape (patch, species)
    threshold: np.ndarray  # 0 with individuals
    ceiling: np.ndarray  # each species' y beyond which it has diverged
    migration: Migration | None  # of individuals, which the region's equations then leave out


class State(NamedTuple):
    done: jax.Array  # steps
    now: jax.Array  # y; with individuals, their numbers in place of the species' densities
    field: jax.Array
    died: jax.Array  # when, for each species; NaN for the living
    peak: jax.Array  # each species' highest y so far
    hasty: jax.Array  # whether a step was ever longer than the species took to turn over there
    tallies: jax.Array


def begin(y: np.ndarray, died: np.ndarray) -> State:
    shape = len(y), len(died)
    fields = 0, y, np.zeros(shape), died, np.zeros(len(died)), np.zeros(shape, bool)
    return State._make(map(np.asarray, (*fields, tally.empty(y))))


def _with_nutrients(species: jax.Array, nutrients: jax.Array) -> jax.Array:
    return jnp.concatenate([species, nutrients], axis=1) if nutrients.shape[1] else species


def densities(chance: Chance, y: jax.Array) -> jax.Array:
    if chance.individual is None:
        return y
    species = chance.individual.shape[1]
    return _with_nutrients(y[:, :species] * chance.individual, y[:, species:])


def step(region: Region, chance: Chance, windows: jax.Array, state: State) -> State:
    species, h, field = region.species, chance.step, state.field

    def words(draw: int, rows: int = len(field)) -> jax.Array:
        place = jnp.arange(rows * species, dtype=jnp.uint32).reshape(rows, species)
        number = state.done.astype(jnp.uint32)
        return random_words(
            place, jnp.stack([random_words(number, key) for key in chance.keys[draw]])
        )

    luck = 0 * field
    if chance.weather is not None:  # it forgets the start, so the first field is stationary too
        weather = chance.weather._replace(memory=chance.weather.memory * (state.done > 0))
        field = weather.after_a_step(field, words(WEATHER))
        luck = weather.effect * field

    def terms(y: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        """The species' gains and losses, and then both of those of the nutrients."""
        gain, loss = region.gains_and_losses(y)
        nutrients = jnp.stack([gain, loss])[:, :, species:]
        gain, loss, biomass = gain[:, :species], loss[:, :species], y[:, :species]
        if chance.weather is not None:
            gain += jnp.maximum(luck, 0) * biomass
            loss += jnp.maximum(-luck, 0) * biomass
        return gain, loss, nutrients

    def nutrients_after(length: np.ndarray, y: jax.Array, flows: jax.Array) -> jax.Array:
        """At the rate of loss in y, exactly. A scarce nutrient turns over far within one step."""
        supplied, used = flows
        hazard = jnp.maximum(length * ratio(used, y[:, species:]), 1e-12)
        lasting = -jnp.expm1(-hazard) / hazard
        return start[:, species:] * jnp.exp(-hazard) + length * supplied * lasting

    start = densities(chance, state.now)
    gain, loss, nutrients = terms(start)
    # Half a step empties no patch, so that each individual has a rate of loss at the midpoint.
    biomass = jnp.maximum(start[:, :species] + h / 2 * (gain - loss), 0.1 * start[:, :species])
    middle = _with_nutrients(biomass, nutrients_after(h / 2, start, nutrients))
    gain, loss, nutrients = terms(middle)
    if chance.individual is None:
        amounts = jnp.maximum(start[:, :species] + h * (gain - loss), 0)
    else:
        hazard = h * ratio(loss, biomass)
        born = h * gain * (1 / chance.individual)
        amounts = in_one_row(
            _survivors_and_recruits,
            state.now[:, :species],
            hazard,
            born,
            words(DEATHS),
            words(RECRUITS),
        )
    hasty = state.hasty | (h * loss > biomass)
    if chance.migration is not None:
        to_leave, to_land = words(LEAVING), words(LANDING, len(field) + 1)
        hasty |= (chance.migration.leaving > 1 - 1 / np.e) & (amounts > 0)
        amounts = chance.migration.after_a_step(amounts, to_leave, to_land)

    densest, done = amounts.max(axis=0), state.done + 1
    dead = densest <= chance.threshold
    y = _with_nutrients(jnp.where(dead[None], 0, amounts), nutrients_after(h, middle, nutrients))

    def with_this_step(window: jax.Array, tallies: jax.Array) -> jax.Array:
        added = tally.added(tallies[window], region, densities(chance, y), jnp.ones(()))
        return put(tallies, window, added)

    return State(
        done,
        y,
        field,
        jnp.where(dead & jnp.isnan(state.died), done * h, state.died),
        jnp.maximum(state.peak, densest),
        hasty,
        jax.lax.fori_loop(*tally.those_open(done * h > windows), with_this_step, state.tallies),
    )


def _survivors_and_recruits(
    counts: jax.Array,
    hazard: jax.Array,
    born: jax.Array,
    for_deaths: jax.Array,
    for_recruits: jax.Array,
) -> jax.Array:
    """Each survives with exp(−hazard). Of those `born` in the step, (1 − that)/hazard last."""
    series = 1 + hazard * (1 / 2 + hazard * (1 / 6 + hazard * (1 / 24)))  # (exp(hazard) − 1)/hazard
    lasting = series / (1 + hazard * series)
    deaths = sampling.binomial_of_words(for_deaths, counts, hazard * lasting)
    return counts - deaths + sampling.poisson_of_words(for_recruits, born * lasting)


def follow(
    region: Region,
    chance: Chance,
    state: State,
    stops: jax.Array,
    count: jax.Array,
    windows: jax.Array,
) -> tuple[State, jax.Array]:
    """Record the regional y after each of the first `count` numbers of steps in `stops`.

    Once a species has diverged, the records are NaN.
    """

    def to_a_record(n: jax.Array, carried: tuple[State, jax.Array]) -> tuple[State, jax.Array]:
        one = functools.partial(step, region, chance, windows)
        state = jax.lax.while_loop(lambda state: state.done < stops[n], one, carried[0])
        record = region.regional(densities(chance, state.now))
        is_bounded = (state.peak < chance.ceiling).all()
        return state, put(carried[1], n, jnp.where(is_bounded, record, jnp.nan))

    return jax.lax.fori_loop(
        0, count, to_a_record, (state, jnp.zeros((len(stops), state.now.shape[1])))
    )


@functools.partial(jax.jit, static_argnames="vectorised", compiler_options=OPTIONS)
def leap(
    region: Region, chance: Chance, state: State, *shared: Any, vectorised: bool = False
) -> tuple[State, jax.Array]:
    """`follow` for one replicate; or, if `vectorised`, for all along the first axis."""
    if vectorised:
        return jax.vmap(lambda *own: follow(*own, *shared))(region, chance, state)
    if fits_a_kernel(region, state.now) and chance.migration is None:
        return one_kernel(follow, region, chance, state, *shared)
    return follow(region, chance, state, *shared)
