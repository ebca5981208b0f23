"""How the survivors' growth answers to a relative change in each biomass: the scaled Jacobian.

In relative changes, its scale does not depend on how the biomasses differ in size. It is a whole
matrix for a small region. For a large one, only its products with vectors are formed.
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy import linalg

from foodweb_jax.dynamics.regions.equations import Region

# Less than this, against the rates around it, is taken for rounding.
ROUNDING = 1e-11
# The most components, counted in every patch, for which several patches get the whole matrix.
LARGEST_MATRIX = 400


@jax.jit
def jacobian(region: Region, y: jax.Array) -> jax.Array:
    """With the derivative as a last row: a call costs more than its arithmetic."""
    matrix = jax.jacfwd(region.derivative)(y).reshape(y.size, y.size)
    return jnp.vstack([matrix, region.derivative(y).ravel()])


@jax.jit
def _product(region: Region, y: jax.Array, change: jax.Array) -> jax.Array:
    return jax.jvp(region.derivative, (y,), (change,))[1]


@jax.jit
def _blocks(region: Region, y: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Each patch's own Jacobian, without its immigrants; and the derivative."""
    apart = region._replace(moves=None)
    blocks = jax.jacfwd(lambda change: apart.derivative(y + change[None]))(jnp.zeros(y.shape[1]))
    return blocks, region.derivative(y)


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


class ByProducts:
    """The same, by GMRES and by Arnoldi's method. It finds only the leading eigenvalues."""

    accuracy = 1e-9

    def __init__(self, region: Region, y: np.ndarray, alive: np.ndarray, threshold: float) -> None:
        self.region, self.y, self.alive = jax.device_put(region), jax.device_put(y), alive
        blocks, derivative = map(np.asarray, _blocks(self.region, self.y))
        units = np.maximum(y, threshold)
        self.unit, growth = units[alive], derivative / units * alive
        self.growth, self.own = growth[alive], growth * (y > threshold)
        blocks = blocks * (units * alive)[:, None] / units[:, :, None] * alive[:, :, None]
        self.blocks = blocks - self.own[:, :, None] * np.eye(y.shape[1])
        self.pace = np.maximum(abs(self.blocks).max(axis=2), abs(growth))[alive]

    def newton_step(self) -> np.ndarray:
        """Each patch's own block is nearly the whole of its rows, and so guides the search."""
        from scipy.sparse.linalg import LinearOperator, gmres

        pace, shape = np.where(self.pace > 0, self.pace, 1), (len(self.pace),) * 2
        rows = self.blocks / np.where(self.alive, self._spread(pace), 1)[:, :, None]
        inverse = np.linalg.inv(rows - 1e-9 * np.eye(rows.shape[1]))

        def guided(vector: np.ndarray) -> np.ndarray:
            return (inverse @ self._spread(vector)[:, :, None])[:, :, 0][self.alive]

        both = LinearOperator(shape, lambda vector: self._times(guided(vector)) / pace, dtype=float)
        return guided(gmres(both, -self.growth / pace, rtol=1e-6, restart=100, maxiter=3)[0])

    def eigenvalues(self) -> np.ndarray:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

        # Its accuracy is a share of each eigenvalue, so a neutral one is moved off 0.
        shift, size = 1000 * self.accuracy * self.pace.max(), len(self.pace)
        shifted = LinearOperator((size, size), lambda v: self._times(v) - shift * v, dtype=float)
        options = {"which": "LR", "ncv": min(40, size), "maxiter": 1000, "tol": 1e-4}
        start = np.random.default_rng(0).standard_normal(size)
        try:
            return eigs(shifted, 1, v0=start, return_eigenvectors=False, **options) + shift
        except ArpackError:
            return np.full(1, np.nan)

    def _times(self, vector: np.ndarray) -> np.ndarray:
        product = np.asarray(_product(self.region, self.y, self._spread(vector * self.unit)))
        return product[self.alive] / self.unit - self.own[self.alive] * vector

    def _spread(self, vector: np.ndarray) -> np.ndarray:
        whole = np.zeros(self.alive.shape)
        whole[self.alive] = vector
        return whole


def linearised(
    region: Region, y: np.ndarray, alive: np.ndarray, threshold: float
) -> Whole | ByProducts:
    is_small = len(y) == 1 or y.size <= LARGEST_MATRIX or alive.sum() < 10
    return (Whole if is_small else ByProducts)(region, y, alive, threshold)
