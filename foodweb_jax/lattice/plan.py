"""An iteration's plan: who is visited when, where they try to go, and their luck.

None of it depends on the state of the lattice, so it is computed with vector operations, a block
of visits at a time. A visit depends on its rank alone, and not on the size of the blocks.
"""

import operator
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.hashing import random_words
from foodweb_jax.lattice import movement as moves
from foodweb_jax.lattice import order
from foodweb_jax.lattice.board import NOWHERE, Board

KEY_WORDS = order.KEY_WORDS + 2 + moves.KEY_WORDS


class Habitat(NamedTuple):
    """One replicate's table of habitat cells (see `order`), and how much of it is in use."""

    cells: np.ndarray | jax.Array
    size: np.ndarray | jax.Array


class Visits(NamedTuple):
    """A block of consecutive visits. Idle visits have NOWHERE as their source."""

    source: jax.Array
    target: jax.Array
    luck: jax.Array


def plan_block(
    board: Board,
    habitat: Habitat,
    movement: moves.Movement,
    key: jax.Array,
    first: jax.Array,
    length: int,
    call: Callable[..., jax.Array] = operator.call,
) -> Visits:
    """The visits of ranks `first` to `first + length`. Skip ranks outside the table.

    `first` is a uint32, and may have wrapped around from below zero. See `order.shuffled` for
    `call`.
    """
    order_key, luck_key, move_key = jnp.split(key, [order.KEY_WORDS, order.KEY_WORDS + 2])

    narrow = board.index_type
    narrow_rank = first.astype(narrow) + jnp.arange(length, dtype=narrow)
    place = order.shuffled(board, jnp.asarray(habitat.size), narrow_rank, order_key, call)
    source = jnp.asarray(habitat.cells).at[place].get(mode="clip", wrap_negative_indices=False)

    rank = first + jnp.arange(length, dtype=jnp.uint32)
    target = movement.targets(board, source.astype(jnp.uint32), rank, move_key).astype(source.dtype)
    blocked = (target == source) | (source == NOWHERE)
    return Visits(source, jnp.where(blocked, NOWHERE, target), random_words(rank, luck_key) >> 1)
