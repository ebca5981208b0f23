"""The functional response and the ESS (Powell and Boland 2008, Eqs. 3 and 4).

Arrays are indexed [consumer, prey, replicate] or [species, replicate]. The replicate comes last so
that a CPU's vector lanes run along it. Where replicates share a web, that axis of it has length 1.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from foodweb_jax.engine.kernels import ratio
from foodweb_jax.webworld.community import Community, Rates, least_effort

_MOST_UNROLLED = 64


class Web(NamedTuple):
    score: Any
    competition: Any
    rates: Rates
    least_effort: float

    @classmethod
    def of(cls, community: Community) -> "Web":
        squares = community.score[..., None], community.competition[..., None]
        return cls(*squares, community.rates, least_effort(community.resources))


def total(array: jax.Array, axis: int) -> jax.Array:
    """A sum over species. Written out term by term, XLA vectorises it along the replicates."""
    if array.shape[axis] > _MOST_UNROLLED:
        return array.sum(axis)
    first, *rest = jnp.unstack(array, axis=axis)
    return sum(rest, first)


def pressure(web: Web, foragers: jax.Array) -> jax.Array:
    """C_ij = Σ_k α_ik S_kj x_kj, where x_kj is the number of k that feed on j."""
    scored = web.score * foragers
    if len(scored) > _MOST_UNROLLED:
        if web.competition.shape[-1] == 1:
            return jnp.einsum("ik,kjr->ijr", web.competition[..., 0], scored, precision="highest")
        return jnp.einsum("ikr,kjr->ijr", web.competition, scored, precision="highest")
    first, *rest = (web.competition[:, k, None] * scored[None, k] for k in range(len(scored)))
    return sum(rest, first)


def functional_response(web: Web, population: jax.Array, effort: jax.Array) -> jax.Array:
    """Eq. 3: g_ij, the rate at which one i eats j."""
    crowding = pressure(web, effort * population[:, None])
    return ratio(
        effort * web.score * population[None], web.rates.saturation * population[None] + crowding
    )


def sweep(web: Web, population: jax.Array, effort: jax.Array) -> jax.Array:
    """Eq. 4, once. Each possible link keeps the least effort, so that it can be taken up again."""
    gain = functional_response(web, population, effort)
    return with_least_effort(web, population, ratio(gain, total(gain, 1)[:, None]))


def with_least_effort(web: Web, population: jax.Array, effort: jax.Array) -> jax.Array:
    possible = (web.score > 0) & (population[None] > 0)
    return jnp.where(possible, jnp.maximum(effort, web.least_effort), 0)
