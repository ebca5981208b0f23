"""The random order of an iteration's visits, without a sort or a shuffle.

`jax.random.permutation` costs fifty times a visit. Here the ranks fill a table of rows and
columns, and a keyed Feistel network permutes the table: each round moves every column along by a
random amount, and then scrambles every row. That is a bijection whatever the key, and any part of
it can be computed alone. The table has at least as many places as there are habitat cells; the
spare places are idle visits. The cells are seated in the table by a true shuffle, once for each
replicate, so the table's rows and columns have nothing to do with the lattice's.
"""

import operator
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.lattice.board import NOWHERE, Board
from foodweb_jax.lattice.draws import below

# Each round has a row step and a column step. The tests tell one round from a true shuffle.
ROUNDS = 2
KEY_WORDS = 2 * ROUNDS
# A smaller table mixes poorly, so few cells get a table with many spare places.
_FEWEST_ROWS = 32
_FEWEST_COLUMN_BITS = 5


def places(board: Board, habitat: int) -> int:
    """The size of the table for this number of habitat cells."""
    bits = _column_bits(board)
    return max((habitat + (1 << bits) - 1) >> bits, _FEWEST_ROWS) << bits


def seat(board: Board, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The cell at each place of the table, or NOWHERE. The length depends on the board alone."""
    table = np.full(places(board, board.height * board.width), NOWHERE, board.index_type)
    table[rng.permutation(places(board, len(cells)))[: len(cells)]] = cells
    return table


def shuffled(
    board: Board,
    size: jax.Array,
    rank: jax.Array,
    key: jax.Array,
    call: Callable[..., jax.Array] = operator.call,
) -> jax.Array:
    """The place that is visited at each `rank`, in a table of `size` places.

    Each step is run as `call(step, *arguments)`. Given `one_kernel`, it is compiled as a short loop
    of its own, and a CPU gets through four short loops sooner than one long one.
    """
    bits = _column_bits(board)
    rows = (size >> bits).astype(jnp.uint16)

    def row_and_column(place: jax.Array) -> tuple[jax.Array, jax.Array]:
        # Sixteen-bit lanes: twice as many fit in a vector register.
        return (place >> bits).astype(jnp.uint16), place.astype(jnp.uint16) & ((1 << bits) - 1)

    def move_columns(place: jax.Array, word: jax.Array) -> jax.Array:
        row, column = row_and_column(place)
        row = row + below(_scramble(column, word), rows)
        row = jnp.minimum(row, row - rows)  # modulo rows, since unsigned integers wrap
        return row.astype(place.dtype) << bits | column.astype(place.dtype)

    def scramble_rows(place: jax.Array, word: jax.Array) -> jax.Array:
        row, _ = row_and_column(place)
        return place ^ (_scramble(row, word) >> (16 - bits)).astype(place.dtype)

    place = rank
    for column_word, row_word in key.reshape(-1, 2):
        place = call(move_columns, place, column_word)
        place = call(scramble_rows, place, row_word)
    return place


def _column_bits(board: Board) -> int:
    return max(_FEWEST_COLUMN_BITS, ((board.height * board.width).bit_length() - 1) // 2)


def _scramble(x: jax.Array, key: jax.Array) -> jax.Array:
    x = (x + key.astype(jnp.uint16)) * jnp.uint16(0x88B5)
    return ((x ^ (x >> 7)) + (key >> 16).astype(jnp.uint16)) * jnp.uint16(0xDB2D)
