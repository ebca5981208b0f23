"""In which cells each species has prey, and in which it has a consumer.

Cells are bits, in arrays of shape (species, words).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.kernels import one_kernel
from foodweb_jax.metacommunity.bits import ALL
from foodweb_jax.webs import FoodWeb, trophic

_row: Callable[..., jax.Array] = functools.partial(
    jax.lax.dynamic_index_in_dim, keepdims=False, allow_negative_indices=False
)


class Links(NamedTuple):
    """A web's feeding links. Those that lie in a loop come last, and then padding.

    While the newcomers of an invasion are absent, the loops are those of the residents' own web.
    """

    consumers: jax.Array
    resources: jax.Array
    total: jax.Array  # the number of links
    loops_from: jax.Array  # the number of the first link that lies in a loop
    own_loops_from: jax.Array  # and of the first that does so without the newcomers
    producer: jax.Array  # (species,)
    newcomer: jax.Array  # (species,)

    @classmethod
    def of(cls, web: FoodWeb, newcomer: np.ndarray, size: int) -> "Links":
        consumers, resources = trophic.links(web)
        species = len(newcomer)
        in_a_loop = trophic.in_a_loop(consumers, resources, species)
        own = ~newcomer[consumers] & ~newcomer[resources] & in_a_loop
        if newcomer.any():
            own[own] = trophic.in_a_loop(consumers[own], resources[own], species)
        order = np.lexsort((own, in_a_loop))
        padded = (np.pad(ends[order], (0, size - len(order))) for ends in (consumers, resources))
        numbers = (*padded, len(order), np.sum(~in_a_loop), np.sum(~own))
        producer = ~np.isin(np.arange(species), consumers)
        return cls._make([*(np.asarray(n, np.int32) for n in numbers), producer, newcomer])


def fed(cells: jax.Array, counts: jax.Array, links: Links, vectorised: bool) -> jax.Array:
    """Where each species has food. A loop cannot feed itself.

    So a prey in the same loop counts only where it is fed itself. That is worked out from the
    loop's outside prey upward, until nothing changes.
    """
    spread = _through_matrix if vectorised else _along_links
    invaded = (links.newcomer & (counts > 0)).any()
    loops_from = jnp.where(invaded, links.loops_from, links.own_loops_from)
    ends = links.consumers, links.resources
    producers = jnp.where(links.producer[:, None], ALL, jnp.zeros_like(cells))
    from_outside = spread(producers, cells, *ends, 0, loops_from)

    def one_link_further(state: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        found = spread(state[0], cells & state[0], *ends, loops_from, links.total)
        return found, (cells & (found ^ state[0])).any()

    first = from_outside, loops_from < links.total
    return jax.lax.while_loop(lambda state: state[1], one_link_further, first)[0]


def hunted(cells: jax.Array, links: Links, wanted: jax.Array, vectorised: bool) -> jax.Array:
    """Where each species has a consumer; or nowhere, at no cost, if that is not `wanted`."""
    spread = _through_matrix if vectorised else _along_links
    none = jnp.zeros_like(cells)
    return spread(none, cells, links.resources, links.consumers, 0, links.total * wanted)


def _along_links(
    start: jax.Array,
    cells: jax.Array,
    to: jax.Array,
    of: jax.Array,
    first: jax.Array | int,
    stop: jax.Array,
) -> jax.Array:
    """`start`, and for each species `to` the cells of any species `of` that is linked to it.

    Only the links from the number `first` up to `stop` count.
    """
    if len(cells) == 1:  # it has no link, and XLA aborts on a kernel that ignores its arguments
        return start

    def add(link: jax.Array, found: jax.Array) -> jax.Array:
        joined = _row(found, _row(to, link)) | _row(cells, _row(of, link))
        return jax.lax.dynamic_update_index_in_dim(
            found, joined, _row(to, link), 0, allow_negative_indices=False
        )

    return one_kernel(lambda found: jax.lax.fori_loop(first, stop, add, found), start)


def _through_matrix(
    start: jax.Array,
    cells: jax.Array,
    to: jax.Array,
    of: jax.Array,
    first: jax.Array | int,
    stop: jax.Array,
) -> jax.Array:
    """The same with no loop, for accelerators."""
    numbers = jnp.arange(len(to))
    counted = (first <= numbers) & (numbers < stop)
    linked = jnp.zeros((len(cells),) * 2, bool).at[to, of].max(counted)
    each = jnp.where(linked[:, :, None], cells[None], np.uint32(0))
    return start | jax.lax.reduce(each, np.uint32(0), jax.lax.bitwise_or, (1,))
