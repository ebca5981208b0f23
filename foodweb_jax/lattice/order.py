"""The random order of an iteration's visits, without a sort or a shuffle.

`jax.random.permutation` costs fifty times a visit. Here the ranks fill a table of rows and
columns, and a keyed Feistel network permutes the table: each round moves every column along by a
random amount, and then scrambles every row. That is a bijection whatever the key, and any part of
it can be computed alone. The table has at least as many places as there are habitat cells; the
spare places are idle visits. The cells are seated in the table by a true shuffle, once for each
replicate, so the table's rows and columns have nothing to do with the lattice's.
"""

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


def shuffled(board: Board, size: jax.Array, rank: jax.Array, key: jax.Array) -> jax.Array:
    """The place that is visited at each `rank`, in a table of `size` places."""
    bits = _column_bits(board)
    rows = (size >> bits).astype(jnp.uint16)
    # Sixteen-bit lanes: twice as many fit in a vector register.
    row = (rank >> bits).astype(jnp.uint16)
    column = rank.astype(jnp.uint16) & ((1 << bits) - 1)
    for step in range(0, len(key), 2):
        row = row + below(_scramble(column, key[step]), rows)
        row = jnp.minimum(row, row - rows)  # modulo rows, since unsigned integers wrap
        column = column ^ (_scramble(row, key[step + 1]) >> (16 - bits))
    return row.astype(rank.dtype) << bits | column.astype(rank.dtype)


def _column_bits(board: Board) -> int:
    return max(_FEWEST_COLUMN_BITS, ((board.height * board.width).bit_length() - 1) // 2)


def _scramble(x: jax.Array, key: jax.Array) -> jax.Array:
    x = (x + key.astype(jnp.uint16)) * jnp.uint16(0x88B5)
    return ((x ^ (x >> 7)) + (key >> 16).astype(jnp.uint16)) * jnp.uint16(0xDB2D)
