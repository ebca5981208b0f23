"""A rule's outcomes as a table, in which the serial loop looks them up.

Most rules have only a few different probabilities. These cut luck into bands, and all luck in one
band has the same outcome. Finding the bands takes vector operations, and leaves half as many steps
for each visit.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.kernels import take
from foodweb_jax.lattice.board import EMPTY
from foodweb_jax.lattice.draws import CERTAIN
from foodweb_jax.lattice.rule import Outcomes, Rule

# Enough for any `keitt95`, and for any `keitt97` whose links are all of one size.
BANDS = 8
# On a smaller lattice, making the table can take longer than it saves.
FEWEST_CELLS = 1000
# The table has a row and a column for whatever a byte can hold, which spares the bounds checks.
_KINDS = 256


class Lookup(NamedTuple):
    """`table[actor, occupant, band]` is what is then in the two cells.

    `starts` has the least luck of each band. A band that starts at CERTAIN is not in use.
    """

    starts: np.ndarray | jax.Array
    table: np.ndarray | jax.Array

    def bands(self, luck: jax.Array) -> jax.Array:
        """The band of each luck."""
        # A processor compares signed numbers in fewer steps.
        before, luck = (self.starts - 1).astype(jnp.int32), luck.astype(jnp.int32)
        passed = [(luck > before[band]).astype(jnp.uint32) for band in range(1, BANDS)]
        return sum(passed[1:], passed[0])

    def meet(
        self, actor: jax.Array, occupant: jax.Array, band: jax.Array, /
    ) -> tuple[jax.Array, jax.Array]:
        """As for any rule, but given the band of the luck. Only `serial` finds the bands."""
        band = band % BANDS  # the same number, but one that needs no bounds check
        return (
            take(self.table, actor, occupant, band, 0),
            take(self.table, actor, occupant, band, 1),
        )


def tabulated(rule: Rule) -> Rule:
    """The `rule` as a `Lookup`, unless it has too many species or probabilities."""
    if type(rule) is not Outcomes or len(rule.thresholds) > _KINDS:
        return rule
    breeds, moves, survives = thresholds = np.moveaxis(np.asarray(rule.thresholds), -1, 0).copy()
    if thresholds.max() > CERTAIN:
        return rule
    kinds = len(moves)
    actor, occupant = np.indices((kinds, kinds), np.uint8)
    starts = np.full(BANDS, CERTAIN, np.uint32)
    table = np.zeros((_KINDS, _KINDS, BANDS, 2), np.uint8)
    luck = 0
    for band in range(BANDS):
        has_moved = luck < moves
        remains = (luck < breeds) ^ has_moved ^ (luck < survives)  # as in `Outcomes.meet`
        starts[band] = luck
        table[:kinds, :kinds, band, 0] = np.where(remains, actor, EMPTY)
        table[:kinds, :kinds, band, 1] = np.where(has_moved, actor, occupant)
        # On to the least threshold above this luck. The numbers are unsigned, so the distance to
        # a lower one is huge. That is several times as quick as picking out the higher ones.
        luck += 1 + int((thresholds - np.uint32(luck + 1)).min())
        if luck >= CERTAIN:
            return Lookup(starts, table)
    return rule
