"""The migration of whole individuals, which creates none, and loses only those that die."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.dispersal import Moves
from foodweb_jax.engine import sampling
from foodweb_jax.engine.kernels import in_one_row, one_kernel


class Migration(NamedTuple):
    """Emigrants that would land in their own patch never leave it."""

    moves: Moves
    leaving: np.ndarray  # (patch, species): the probability of that in one step
    away: np.ndarray  # (patch, species or 1): the share of the emigrants that do not land at home
    area: np.ndarray  # (patch, 1)

    def after_a_step(self, counts: jax.Array, to_leave: jax.Array, to_land: jax.Array) -> jax.Array:
        """Each patch's emigrants are drawn. One multinomial for each species shares them out.

        The last two are random words. `to_land` has one more row than there are patches.
        """
        emigrants = in_one_row(
            sampling.binomial_of_words, to_leave, counts, jnp.asarray(self.leaving)
        )
        senders = self.away * self.area
        expected = self.area * self.moves.inflow(emigrants / jnp.where(senders > 0, senders, 1))
        total = emigrants.sum(axis=0)
        lost = total - expected.sum(axis=0)
        lost = jnp.where(lost > 1e-12 * total, lost, 0)  # less is rounding
        weights = jnp.concatenate([lost[None], expected])
        landed = one_kernel(sampling.multinomial, sampling.uniform(to_land), total, weights)
        return counts - emigrants + landed[1:]
