"""The stability of a community matrix, in float64.

Eigenvalues come from LAPACK on the host, whatever the device: TPUs have no routine for them, and
JAX's routine for GPUs calls LAPACK too.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from foodweb_jax.parameters import ParameterError

# A real part is zero if it is within this share of the matrix's largest entry.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Stability:
    """The measures of one matrix, or of each of a stack. Each is computed when first asked for.

    `stability` makes it from a `matrix` and a `tolerance`, and explains them.
    """

    matrix: np.ndarray
    tolerance: float = TOLERANCE

    @functools.cached_property
    def eigenvalues(self) -> np.ndarray:
        """All of them, as complex numbers."""
        return np.linalg.eigvals(self.matrix).astype(complex)

    @property
    def leading_eigenvalue(self) -> np.ndarray:
        """The largest real part."""
        return self.eigenvalues.real.max(axis=-1)

    @property
    def stable(self) -> np.ndarray:
        """Whether the largest real part is below zero."""
        return self.leading_eigenvalue < -self._zero

    @property
    def unstable(self) -> np.ndarray:
        """Whether it is above zero."""
        return self.leading_eigenvalue > self._zero

    @property
    def verdict(self) -> np.ndarray:
        """ "stable", "unstable", or "neutral" where the largest real part is zero."""
        return np.select([self.stable, self.unstable], ["stable", "unstable"], "neutral")[()]

    @property
    def resilience(self) -> np.ndarray:
        """The rate at which a perturbation finally decays. It is negative if one grows."""
        return -self.leading_eigenvalue

    @functools.cached_property
    def reactivity(self) -> np.ndarray:
        """The fastest that a perturbation can grow at first: the top eigenvalue of (A + A′)/2."""
        return np.linalg.eigvalsh((self.matrix + self.matrix.swapaxes(-1, -2)) / 2)[..., -1][()]

    @property
    def reactive(self) -> np.ndarray:
        """Whether some perturbation grows at first."""
        return self.reactivity > self._zero

    @functools.cached_property
    def _zero(self) -> np.ndarray:
        return self.tolerance * abs(self.matrix).max(axis=(-1, -2))

    def __repr__(self) -> str:
        names = ("verdict", "leading_eigenvalue", "resilience", "reactivity")
        return f"Stability({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


def stability(matrix: ArrayLike, tolerance: float = TOLERANCE) -> Stability:
    """Judge a community `matrix`, whose [i, j] is the effect of j on i, or a stack of them.

    A real part counts as zero if it is within `tolerance` times the matrix's largest entry.
    """
    try:
        values = np.array(matrix).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ParameterError("matrix", matrix, "must be a table of real numbers") from None
    if values.ndim < 2 or not values.shape[-1] == values.shape[-2] > 0:
        raise ParameterError("matrix.shape", values.shape, "must be square")
    if not np.isfinite(values).all():
        raise ParameterError("matrix", values[~np.isfinite(values)][0], "must be finite throughout")
    if not 0 <= tolerance < 1:
        raise ParameterError("tolerance", tolerance, "must be from 0 to below 1")
    return Stability(values, tolerance)
