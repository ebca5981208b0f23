"""A community as a list of its possible links (S > 0), and the exact ESS on it."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from foodweb_jax.engine.kernels import LARGE_SUM, at, ratio
from foodweb_jax.webworld.community import Rates

# The ESS is solved until the times that a meal takes agree to this share (Eq. 33).
_ESS_TOLERANCE, _MOST_ESS_STEPS = 1e-4, 2000


class Links(NamedTuple):
    consumer: Any
    prey: Any
    score: Any
    rivalry: Any  # [link, link]: α·S of the second, where both have the same prey
    owner: Any  # [species, link]: whether the species is the link's consumer
    rates: Rates
    mutation: float


def ess(links: Links, population: jax.Array, last: jax.Array) -> jax.Array:
    """Efforts such that a meal takes equally long on each link in use, and no less on the others.

    Foragers move towards the quicker meals (Eq. 30), by a damped Newton step. Unlike Eq. 4's
    iteration, this takes up an unused link at once.
    """
    consumers, prey = (at(population, ends) for ends in (links.consumer, links.prey))
    supply = links.score * prey
    start = jnp.where(supply > 0, last + 1e-15, 0)
    start = ratio(start, species_total(links, start))
    rivals = product(links.rivalry, start * consumers > 1e-6)
    mobility = supply / (rivals + links.score * (start * consumers <= 1e-6))
    slowness = (supply > 0) / jnp.maximum(supply, 1e-100)

    def improve(carried: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        steps, effort, _ = carried
        crowding = product(links.rivalry, effort * consumers)
        meal = (links.rates.saturation * prey + crowding) * slowness
        usual = species_total(links, effort * meal)
        moved = jnp.maximum(effort * consumers + mobility * (usual - meal), 0) * (consumers > 0)
        unsettled = abs(moved - effort * consumers) > _ESS_TOLERANCE * mobility * usual
        return steps + 1, ratio(moved, species_total(links, moved)), unsettled.any()

    first: tuple[jax.Array, ...] = (jnp.array(0), start, jnp.array(True))
    return jax.lax.while_loop(lambda c: c[2] & (c[0] < _MOST_ESS_STEPS), improve, first)[1]


def species_total(links: Links, values: jax.Array) -> jax.Array:
    """For each link, the sum over all the links of its consumer."""
    return at(product(links.owner, values), links.consumer)


def product(matrix: jax.Array, vector: jax.Array) -> jax.Array:
    """Matrix times vector, in a form that `one_kernel` takes at every size."""
    if matrix.size < LARGE_SUM:
        return (matrix * vector[None]).sum(axis=1)
    return jax.lax.fori_loop(
        0, len(vector), lambda k, sums: sums + matrix[:, k] * vector[k], jnp.zeros(len(matrix))
    )
