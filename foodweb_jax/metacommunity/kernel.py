"""Dispersal over a distance.

Colonisation is linear in the rain s = Σ k(x, y)·n(y). So in place of that sum, each cell draws one
source y from the kernel, and looks whether it is occupied. The probability is the same, and the
cost does not grow with the distance.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.kernels import at, one_kernel
from foodweb_jax.landscapes.ground import REACH, kernel_weights
from foodweb_jax.metacommunity.bits import Packing

Shape = tuple[float, float]
Draw = Callable[[jax.Array, jax.Array], jax.Array]
_BLOCK = 128  # words
_LOST = 2**16 - 1  # a step along a row that leaves any lattice


class Sources(NamedTuple):
    """Walker's alias tables of one quadrant of each distinct kernel, all of one size, end to end.

    Slot n gives `steps[2n]` with the probability `keep[n]`/2³², and else `steps[2n + 1]`.
    """

    table: np.ndarray  # of each species
    keep: np.ndarray
    steps: np.ndarray  # rows × 2¹⁶ + columns

    @classmethod
    @functools.lru_cache(4)  # every batch of a job asks for them
    def of(cls, distances: tuple[float, ...], packing: Packing, cell: Shape = (1, 1)) -> "Sources":
        """`cell` is a cell's height and width, in the unit of the `distances`."""
        cell = (cell[1], cell[0]) if packing.is_on_its_side else cell
        distinct, table = np.unique(distances, return_inverse=True)
        size = table_size(distinct.max(), packing)
        keep, steps = zip(
            *(_alias(*_quadrant(d, packing, cell), size) for d in distinct), strict=True
        )
        return cls(table.astype(np.uint32), np.array(keep), np.array(steps).reshape(len(keep), -1))

    def occupied(
        self, asked: jax.Array, cells: jax.Array, packing: Packing, draw: Draw, vectorised: bool
    ) -> jax.Array:
        """The cells `asked` whose source has the species. Both have the shape (species, words).

        Each word asks for one of its cells a turn, so the turns go on until the fullest word is
        done. On a CPU the words go in small blocks, whose fullest is seldom as full as that of all.
        `draw(n, places)` gives the nth random number of the words at those places.
        """
        size = asked.size
        block = size if vectorised else min(_BLOCK, size)

        def run(asked: jax.Array) -> jax.Array:
            def one_block(n: jax.Array, found: jax.Array) -> jax.Array:
                first = jnp.minimum(n * block, size - block)  # the last may overlap the one before
                words = jax.lax.dynamic_slice(asked.ravel(), [first], [block])
                answers = self._in_turns(words, first, cells, packing, draw)
                return jax.lax.dynamic_update_slice(found, answers, [first])

            blocks = jnp.uint32(math.ceil(size / block))
            found = jax.lax.fori_loop(jnp.uint32(0), blocks, one_block, asked.ravel())
            return found.reshape(asked.shape)

        # It is flattened only inside, or XLA would flatten the step too, and not vectorise that.
        return one_kernel(run, asked)

    def _in_turns(
        self, asked: jax.Array, first: jax.Array, cells: jax.Array, packing: Packing, draw: Draw
    ) -> jax.Array:
        """`asked` has some consecutive words, from the place `first` on."""
        size, words = self.keep.shape[1], packing.words
        places = first + jnp.arange(len(asked), dtype=jnp.uint32)
        species, column = places // words, places % words
        tables = _take(self.table, species) * size

        def source_of(cell: jax.Array, step: jax.Array, signs: jax.Array) -> jax.Array:
            band = jax.lax.population_count(cell - 1) & 31
            source = _moved(band * words + column, step, signs, packing)
            return source % words << 5 | source // words

        def one_turn(turn: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            left, found = state
            # Sums are kept apart from look-ups, which would stop them from being vectorised.
            word, luck = one_kernel(lambda n: (draw(n, places), draw(n + 1, places)), 2 * turn)
            slot = tables + (word >> 2 & size - 1)
            step = _take(self.steps, 2 * slot + (luck >= _take(self.keep, slot)))
            cell = left & -left
            source = one_kernel(source_of, cell, step, word)
            bit = _take(cells, species * words + (source >> 5)) >> (source & 31) & 1
            return left ^ cell, found | cell * bit

        # In two stages, since XLA is slow to reduce more than 32 numbers at once.
        turns = jax.lax.population_count(asked).reshape(-1, 8).max(axis=0).max()
        start: tuple[jax.Array, ...] = asked, jnp.zeros_like(asked)
        return jax.lax.fori_loop(jnp.uint32(0), turns, one_turn, start)[1]


def _moved(cell: jax.Array, step: jax.Array, signs: jax.Array, packing: Packing) -> jax.Array:
    """The cell that is a `step` away, in the quadrant that the lowest two bits of `signs` pick."""
    down, along, stride = step >> 16, step & 0xFFFF, packing.stride
    # Negative places wrap around to large ones, so one comparison finds both edges.
    y = cell // stride + jnp.where(signs & 1, down, -down)
    x = cell % stride + jnp.where(signs & 2, along, -along)
    inside = (y < packing.rows) & (x < stride)
    return jnp.where(inside, y * stride + x, stride - 1)  # the cell after a row is empty


def table_size(distance: float, packing: Packing) -> int:
    """A power of four, so that a sweep over distances seldom compiles again."""
    side = int(REACH * distance + 1e-9) + 1
    entries = min(side, packing.rows) * min(side, packing.stride) + 1
    return 4 ** max(5, math.ceil(math.log(entries, 4)))


def _take(table: jax.Array | np.ndarray, index: jax.Array) -> jax.Array:
    return at(jnp.ravel(table), index)


def _quadrant(distance: float, packing: Packing, cell: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The steps and their probabilities. The last stands for all that overshoot the lattice."""
    offsets = np.arange(int(REACH * distance + 1e-9) + 1)
    mirrored = np.where(offsets > 0, 2, 1)
    total, rows = 0.0, []
    for down in offsets:
        weights = mirrored[down] * mirrored * kernel_weights(down, offsets, distance, cell)
        total += weights.sum()
        if down < packing.rows:
            rows.append(weights[: packing.stride].copy())
    kept = np.array(rows) / total
    down, along = np.indices(kept.shape)
    return np.append(down << 16 | along, _LOST), np.append(kept, max(0, 1 - kept.sum()))


def _alias(steps: np.ndarray, shares: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """A slot under 1/size is filled from the next one over it, which may then need filling."""
    steps = np.pad(steps, (0, size - len(steps)), constant_values=_LOST)
    keep = np.pad(shares * size, (0, size - len(shares)))
    light, heavy = np.flatnonzero(keep < 1), np.flatnonzero(keep >= 1)
    lack, spare = np.append(0, np.cumsum(1 - keep[light])), np.cumsum(keep[heavy] - 1)
    other = np.empty(size, int)
    other[light] = heavy[np.searchsorted(spare, lack[:-1], "right").clip(max=len(heavy) - 1)]
    other[heavy] = np.append(heavy[1:], heavy[-1])
    keep[heavy] = 1 - (lack[np.searchsorted(lack, spare).clip(max=len(light))] - spare)
    threshold = np.clip(np.rint(keep * 2.0**32), 0, 2**32 - 1).astype(np.uint32)
    return threshold, np.column_stack([steps, steps[other]]).astype(np.uint32)
