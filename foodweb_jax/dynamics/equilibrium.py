"""Whether a community has come to rest at a stable equilibrium.

A small derivative proves nothing, since a slow species may still be far from its end. So the
equilibrium itself is sought, by Newton's method, and its distance is measured.
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy import linalg

from foodweb_jax.dynamics.integrator import System

# An equilibrium is near if it lies within this share of each survivor's biomass.
NEAR = 1e-3
_NEWTON_STEPS = 8
# Less than this, against the rates around it, is taken for rounding.
_ROUNDING = 1e-11


@jax.jit
def derivative(system: System, y: jax.Array) -> jax.Array:
    return system.derivative(y)


@jax.jit
def linearised(system: System, y: jax.Array) -> jax.Array:
    """The Jacobian, with the derivative as a last row: a call costs more than its arithmetic."""
    return jnp.vstack([jax.jacfwd(system.derivative)(y), system.derivative(y)])


def per_capita_growth(system: System, y: np.ndarray) -> np.ndarray:
    """(dB/dt)/B of each survivor."""
    return np.asarray(derivative(system, y))[y > 0] / y[y > 0]


def leading_eigenvalue(system: System, y: np.ndarray) -> float:
    """The largest real part among the survivors at `y`, or NaN if no stable equilibrium is near.

    A neutral one counts as stable, as when two consumers are alike in every way.
    """
    equilibrium = nearest(system, y)
    if equilibrium is None:
        return np.nan
    matrix = _survivors_jacobian(system, y)
    # In relative changes, the scale does not depend on how the biomasses differ in size.
    leading, scale = _leading(matrix), np.abs(matrix * y[y > 0] / y[y > 0, None]).max()
    distance = np.abs(equilibrium[y > 0] / y[y > 0] - 1).max()
    if leading < -10 * distance * scale:  # so short a way cannot change its sign
        return leading
    stable = _leading(_response(system, equilibrium)[1]) <= _ROUNDING * scale
    return leading if stable else np.nan


def instability(system: System, equilibrium: np.ndarray) -> float:
    """The size of the largest eigenvalue that grows there, or 0 if none does."""
    response = _response(system, equilibrium)[1]
    values = np.linalg.eigvals(response)
    return np.abs(values[values.real > _ROUNDING * np.abs(response).max()]).max(initial=0)


def fastest_rate(system: System, y: np.ndarray) -> float:
    """About the size of the largest eigenvalue at `y`, from the diagonal and from pairs."""
    matrix = _survivors_jacobian(system, y)
    return float(np.sqrt(np.abs(matrix * matrix.T).sum(axis=1).max(initial=0)))


def nearest(system: System, y: np.ndarray) -> np.ndarray | None:
    """An equilibrium of the survivors that is near `y`, if there is one."""
    alive, sought = y > 0, y.copy()
    for _ in range(_NEWTON_STEPS):
        growth, response = _response(system, sought)
        # Each row is taken on its own time scale, so that slow species count as much as fast ones.
        pace = np.maximum(np.abs(response).max(axis=1), np.abs(growth))
        if not np.isfinite(pace).all():
            return None
        if (np.abs(growth) <= _ROUNDING * pace).all():
            return sought
        pace[pace == 0] = 1
        # By least squares, since neutral equilibria make the matrix singular.
        change = linalg.lstsq(response / pace[:, None], -growth / pace, 1e-9, lapack_driver="gelsy")
        sought[alive] *= 1 + change[0]
        if np.abs(sought[alive] / y[alive] - 1).max() > NEAR:
            return None
    return None


def _response(system: System, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each survivor's per-capita growth, and its answer to a relative change in each biomass."""
    both, biomass = np.asarray(linearised(system, y))[:, y > 0], y[y > 0]
    growth, matrix = both[-1] / biomass, both[:-1][y > 0]
    return growth, matrix * biomass / biomass[:, None] - np.diag(growth)


def _survivors_jacobian(system: System, y: np.ndarray) -> np.ndarray:
    return np.asarray(linearised(system, y))[np.ix_(y > 0, y > 0)]


def _leading(matrix: np.ndarray) -> float:
    return np.linalg.eigvals(matrix).real.max()
