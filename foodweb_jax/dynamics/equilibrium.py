"""Whether a region has come to rest at a stable equilibrium.

A small derivative proves nothing, since a slow species may still be far from its end. So the
equilibrium itself is sought, by Newton's method, and its distance is measured.
"""

import jax
import numpy as np

from foodweb_jax.dynamics.linearised import ROUNDING, linearised
from foodweb_jax.dynamics.regions.equations import Region

# An equilibrium is near if it lies within this share of each survivor's biomass, in every patch.
# A trace that is under the threshold is measured against that.
NEAR = 1e-3
_NEWTON_STEPS = 8

derivative = jax.jit(Region.derivative)


def fastest_change(region: Region, y: np.ndarray, threshold: float) -> float:
    """The largest |dB/dt|/B among the survivors, in any patch."""
    change = abs(np.asarray(derivative(region, y))) / np.maximum(y, threshold)
    return change[y > 0].max(initial=0)


def nearest(region: Region, y: np.ndarray, threshold: float) -> np.ndarray | None:
    """An equilibrium of the survivors that is near `y`, if there is one."""
    alive, sought = y > 0, y.copy()
    for _ in range(_NEWTON_STEPS):
        there = linearised(region, sought, alive, threshold)
        if not np.isfinite(there.pace).all():
            return None
        if (abs(there.growth) <= ROUNDING * there.pace).all():
            return sought
        sought[alive] = np.maximum(sought[alive] + there.unit * there.newton_step(), 0)
        if not (abs(sought - y) <= NEAR * np.maximum(y, threshold)).all():
            return None
    return None


def stability(
    region: Region, rest: np.ndarray, alive: np.ndarray, threshold: float
) -> tuple[float, float]:
    """At an equilibrium: the leading real part, and the size of the largest eigenvalue that grows.

    That is 0 at a neutral one, as when two consumers are alike in every way. Both are NaN if the
    region is too large and too slow for them to be found.
    """
    there = linearised(region, rest, alive, threshold)
    values = there.eigenvalues()
    growing = ~(values.real <= there.accuracy * there.pace.max())
    return values.real.max(), abs(values[growing]).max(initial=0)


def leading_eigenvalue(region: Region, y: np.ndarray, threshold: float) -> float:
    """The largest real part among the survivors, or NaN if no stable equilibrium is near `y`."""
    rest = nearest(region, y, threshold)
    if rest is None:
        return np.nan
    leading, growing = stability(region, rest, y > 0, threshold)
    return leading if growing == 0 else np.nan
