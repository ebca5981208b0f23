"""Bring a community of the parent model to equilibrium, with or without a newcomer.

A species uses about three of its possible links, so only links in use are carried. One that is
dormant is woken when it would pay: at the start, at every tenth step, and before stopping.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.kernels import ratio
from foodweb_jax.webworld.community import Community, Rates, least_effort, whole_effort

STEP = 0.2
# At equilibrium no population changes by more than this share in a unit of time.
TOLERANCE, MOST_STEPS = 1e-2, 5000
_ESS_TOLERANCE, _MOST_SWEEPS = 0.1, 100
# So that a link on the verge of paying is not woken and dropped without end.
_WORTH_WAKING = 1 + 1e-9


def relax(
    community: Community, tolerance: float = TOLERANCE, most_steps: int = MOST_STEPS
) -> tuple[Community, bool]:
    """The community after Euler steps, less species that fell below 1; and whether it settled."""
    settled = False
    while most_steps > 0 and not settled and community.richness:
        community, steps, settled = _steps(community, tolerance, most_steps)
        community, most_steps = community.among(community.population > 0), most_steps - steps
    return community, settled or not community.richness


def polish(community: Community) -> tuple[Community, bool]:
    """Relax much further, for a community that is to be measured, or to serve as a start."""
    return relax(community, 1e-7, 200_000)


def can_grow(community: Community, eats: np.ndarray, competition: np.ndarray) -> np.ndarray:
    """Whether a newcomer with these scores and α would increase while rare, on its best prey."""
    b, efficiency, death = community.rates
    population = community.population
    crowding = competition @ (community.score * community.effort * population[:, None])
    return efficiency * (eats * population / (b * population + crowding)).max(axis=-1) > death


def invade(before: Community, joined: Community) -> tuple[Community, bool]:
    """Relax `joined`, whose last species is new. If it alone dies at once, nothing has changed."""
    after, steps, _ = _steps(joined, TOLERANCE, MOST_STEPS)
    if steps == 1 and after.population[-1] == 0 and after.population[:-1].all():
        return before, True
    return relax(after.among(after.population > 0), most_steps=MOST_STEPS - steps + 1)


class _Sparse(NamedTuple):
    """Lists of the links in use, and of the pairs of them with one prey, filled up with zeros."""

    consumer: Any
    prey: Any
    score: Any
    pair_first: Any
    pair_second: Any
    pair_weight: Any  # α·S of the second


def _steps(community: Community, tolerance: float, most_steps: int) -> tuple[Community, int, bool]:
    """Step until a species dies, a link wants waking, or the community has settled."""
    floor = least_effort(community.resources)
    effort = _woken(community, floor)
    prey, consumer = np.nonzero(effort.T)
    first, second = np.nonzero(prey[:, None] == prey)
    score = community.score[consumer, prey]
    weight = community.competition[consumer[first], consumer[second]] * score[second]
    # Sizes are powers of two, since each is compiled.
    species = _room(len(effort), 32)
    links = _room(len(score), 4 * species)
    pairs = _room(len(weight), 4 * links)
    sparse = _Sparse(
        *(_filled(part, links) for part in (consumer, prey, score)),
        *(_filled(part, pairs) for part in (first, second, weight)),
    )
    arrays = _filled(community.population, species), _filled(effort[consumer, prey], links)
    dense = _filled(community.score, species), _filled(community.competition, species)
    limits = np.array([*community.rates, floor, tolerance, most_steps])
    steps, population, in_use, _, settled = map(np.asarray, euler(sparse, *dense, *arrays, limits))
    effort[consumer, prey] = in_use[: len(score)]
    return (
        community._replace(population=population[: len(effort)], effort=effort),
        int(steps),
        bool(settled),
    )


def _woken(community: Community, floor: float) -> np.ndarray:
    """Efforts with the least effort on each link that would pay, and none on idle ones."""
    population = community.population
    effort = whole_effort(community)
    crowding = community.competition @ (community.score * effort * population[:, None])
    payoff = community.score * population / (community.rates.saturation * population + crowding)
    pays = payoff > (effort * payoff).sum(axis=1, keepdims=True)
    return np.where(pays, np.maximum(effort, floor), effort * (effort > 1.01 * floor))


@jax.jit
def euler(
    links: _Sparse,
    score: jax.Array,
    competition: jax.Array,
    population: jax.Array,
    effort: jax.Array,
    limits: jax.Array,
) -> tuple[jax.Array, ...]:
    rates, (floor, tolerance, most_steps) = Rates(*limits[:3]), limits[3:]
    species = len(population)

    def by(index: jax.Array, values: jax.Array, size: int) -> jax.Array:
        return (
            jnp.zeros((size, *values.shape[1:]))
            .at[index]
            .add(values, mode="promise_in_bounds", wrap_negative_indices=False)
        )

    def gains(population: jax.Array, effort: jax.Array) -> jax.Array:
        """Eq. 3, for each link."""
        foragers, prey = effort * population[links.consumer], population[links.prey]
        crowding = by(
            links.pair_first, links.pair_weight * foragers[links.pair_second], len(effort)
        )
        return ratio(effort * links.score * prey, rates.saturation * prey + crowding)

    def ess(population: jax.Array, effort: jax.Array) -> jax.Array:
        def sweep(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            sweeps, old, _ = state
            gain = gains(population, old)
            new = jnp.maximum(ratio(gain, by(links.consumer, gain, species)[links.consumer]), floor)
            new = jnp.where(links.score > 0, new, 0)
            return sweeps + 1, new, (abs(new - old) > _ESS_TOLERANCE * old).any()

        first: tuple[jax.Array, ...] = (jnp.array(0), effort, jnp.array(True))
        return jax.lax.while_loop(lambda state: state[2] & (state[0] < _MOST_SWEEPS), sweep, first)[
            1
        ]

    def dormant_link_pays(population: jax.Array, effort: jax.Array, income: jax.Array) -> jax.Array:
        scored = links.score * effort * population[links.consumer]
        crowding = by(links.prey, competition[links.consumer] * scored[:, None], species).T
        pays = score * population[None] > _WORTH_WAKING * income[:, None] * (
            rates.saturation * population[None] + crowding
        )
        return pays.at[links.consumer, links.prey].set(False).any()

    def step(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        steps, population, effort, _, _ = state
        effort = ess(population, effort)
        gain = gains(population, effort)
        income, eaten = by(links.consumer, gain, species), gain * population[links.consumer]
        change = (rates.efficiency * income - rates.death) * population - by(
            links.prey, eaten, species
        )
        change = change.at[0].set(0)
        still = (abs(change) <= tolerance * population).all()
        new = population + STEP * change
        gone = ((new < 1) & (population > 0)).at[0].set(False)
        check = (still | (steps % 10 == 9)) & ~gone.any()
        wake = jax.lax.cond(
            check, lambda: dormant_link_pays(population, effort, income), lambda: False
        )
        broken = gone.any() | wake
        return steps + 1, jnp.where(gone, 0, new), effort, broken | still, still & ~broken

    first: tuple[jax.Array, ...] = (
        jnp.array(0),
        population,
        effort,
        jnp.array(False),
        jnp.array(False),
    )
    return jax.lax.while_loop(lambda state: ~state[3] & (state[0] < most_steps), step, first)


def _room(needed: int, least: int) -> int:
    return max(least, 1 << (needed - 1).bit_length())


def _filled(array: np.ndarray, side: int) -> np.ndarray:
    filled = np.zeros((side,) * array.ndim, np.uint32 if array.dtype.kind == "i" else float)
    filled[(slice(len(array)),) * array.ndim] = array
    return filled
