"""The equations of a region: one patch or more.

y has the shape (patch, species), with any nutrients after the species.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.dispersal import Moves

Flows = tuple[jax.Array, jax.Array]


class Region(NamedTuple):
    """dB_ip/dt = f_i(B_p) − m_i·B_ip + m_i·Σ_q D_qp·(A_q/A_p)·B_iq, with f the local model."""

    local: Callable[[Any, jax.Array, Any], Flows]  # the model's `gains_and_losses`
    system: Any  # the rates that it is given
    quality: np.ndarray  # of each patch
    share: np.ndarray  # its area, over that which the run began with
    emigration: np.ndarray  # m, of shape (1, species)
    leaving: np.ndarray  # (patch, species): m without those that land at home, and any harvest
    moves: Moves | None

    @classmethod
    def of_one_place(cls, local: Any, system: Any, species: int, quality: float = 1) -> "Region":
        """With no migration and no harvest."""
        none = np.zeros((1, species))
        return cls(local, system, np.full(1, quality, float), np.ones(1), none, none, None)

    @property
    def species(self) -> int:
        return self.leaving.shape[-1]

    def gains_and_losses(self, y: jax.Array) -> Flows:
        """The positive terms of dy/dt, and the negative ones."""
        if len(y) == 1:  # products with one vector are much quicker than with a matrix of one row
            gain, loss = (flow[None] for flow in self.local(self.system, y[0], self.quality[0]))
        else:
            gain, loss = jax.vmap(self.local, (None, 0, 0))(self.system, y, self.quality)
        biomass = y[:, : self.species]
        if self.moves is not None:
            gain += widened(self.emigration * self.moves.inflow(biomass), y)
        return gain, loss + widened(self.leaving * biomass, y)

    def derivative(self, y: jax.Array) -> jax.Array:
        gain, loss = self.gains_and_losses(y)
        return gain - loss

    def regional(self, y: jax.Array) -> jax.Array:
        """Σ A·y over the area that the run began with."""
        if len(y) == 1:
            return self.share[0] * y[0]
        return jnp.dot(self.share, y, precision="highest")

    def densest(self, y: Any) -> Any:
        """Each species' density in its densest patch."""
        return y[:, : self.species].max(axis=0)


def widened(of_species: jax.Array, y: jax.Array) -> jax.Array:
    """With zeros for any nutrients of `y`."""
    return jnp.pad(of_species, [(0, 0), (0, y.shape[1] - of_species.shape[1])])
