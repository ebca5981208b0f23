"""How much the fixed midpoint step adds to a community's oscillations.

A step h multiplies a mode of the Jacobian by 1 + λh + (λh)²/2, and not by exp(λh). So one that
turns through ω radians in a unit of time gains a false rate of growth, of about ω⁴h³/8. That is
small, but so may be its true damping, and its variance under noise goes with 1 over the difference.
"""

import numpy as np

from foodweb_jax.dynamics import linearised, outcomes, tally
from foodweb_jax.dynamics.regions.equations import Region


def step_excess(region: Region, tallies: np.ndarray, y: np.ndarray, step: float) -> float:
    """The most that any oscillation's false growth is, over its true rate of decay or growth.

    It is of the species that live in the last state `y`, as if in one place, at their mean biomass
    in the run's last half. It is NaN for a community too large for its eigenvalues to be cheap.
    """
    area, half = region.share.sum(), tallies[0]
    mean = half[tally.MEAN, : y.shape[1]][None] / (area or 1)
    alive = y.any(axis=0) & (mean > 0)
    if not 0 < alive.sum() <= linearised.LARGEST_MATRIX or not np.isfinite(mean).all():
        return np.nan
    quality = region.share @ region.quality / area
    place = Region.of_one_place(region.local, region.system, region.species, quality)
    with outcomes.on_the_cpu():
        linear = linearised.Whole(place, mean * alive, alive, 0)
    if not np.isfinite(linear.matrix).all():
        return np.nan
    rates = linear.eigenvalues()
    rates = rates[rates.imag > abs(rates.real)]
    false_growth = np.log(abs(1 + rates * step + (rates * step) ** 2 / 2)) / step - rates.real
    # A mode that has no damping gathers the false growth only for as long as the run lasts.
    length = half[tally.WEIGHT, 0] * step
    return float((false_growth / np.maximum(abs(rates.real), 1 / length)).max(initial=0))
