"""How the survivors' growth answers to a relative change in each biomass: the scaled Jacobian.

In relative changes, its scale does not depend on how the biomasses differ in size.
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy import linalg

from foodweb_jax.dynamics.regions.equations import Region

# Less than this, against the rates around it, is taken for rounding.
ROUNDING = 1e-11


@jax.jit
def jacobian(region: Region, y: jax.Array) -> jax.Array:
    """With the derivative as a last row: a call costs more than its arithmetic."""
    matrix = jax.jacfwd(region.derivative)(y).reshape(y.size, y.size)
    return jnp.vstack([matrix, region.derivative(y).ravel()])


class Whole:
    """For those that are `alive`: their `unit` of biomass, and their `growth` for each unit.

    Each row's `pace` is its own time scale, so that slow species count as much as fast ones.
    """

    accuracy = ROUNDING

    def __init__(self, region: Region, y: np.ndarray, alive: np.ndarray, threshold: float) -> None:
        both, self.unit = np.asarray(jacobian(region, y)), np.maximum(y[alive], threshold)
        self.growth = both[-1, alive.ravel()] / self.unit
        self.matrix = both[np.ix_(*np.nonzero(alive.ravel()) * 2)] * self.unit / self.unit[:, None]
        self.matrix -= np.diag(self.growth * (y[alive] > threshold))
        self.pace = np.maximum(abs(self.matrix).max(axis=1), abs(self.growth))

    def newton_step(self) -> np.ndarray:
        """By least squares, since neutral equilibria make the matrix singular."""
        pace = np.where(self.pace > 0, self.pace, 1)
        rows = self.matrix / pace[:, None]
        return linalg.lstsq(rows, -self.growth / pace, 1e-9, lapack_driver="gelsy")[0]

    def eigenvalues(self) -> np.ndarray:
        return np.linalg.eigvals(self.matrix)
