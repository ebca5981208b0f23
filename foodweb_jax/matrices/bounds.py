"""Where the eigenvalues of May's matrices lie when there are many species.

With entries of mean μ, variance V and covariance κ between a_ij and a_ji, the eigenvalues fill an
ellipse about −1 − μ with the semi-axes √(mV)·(1 ± κ/V). If |mμ| > √(mV), one more lies outside it.
"""

import math
from typing import NamedTuple

# For each pattern: the mean sign of an entry, and the mean product of a pair's signs.
_SIGNS = {
    "random": (0, 0),
    "predator_prey": (0, -1),
    "competition": (-1, 1),
    "mutualism": (1, 1),
    "mixture": (0, 1),
}


class Bounds(NamedTuple):
    centre: float
    real_radius: float
    imaginary_radius: float
    outlier: float | None

    @property
    def leading_eigenvalue(self) -> float:
        return max(self.centre + self.real_radius, self.outlier or -math.inf)


def spectral_bounds(species: int, connectance: float, strength: float, pattern: str) -> Bounds:
    sign, product = _SIGNS[pattern]
    size = strength * math.sqrt(2 / math.pi)  # the mean of a half-normal
    mean = sign * connectance * size
    variance = connectance * strength**2 - mean**2
    covariance = product * connectance * size**2 - mean**2
    radius, stretch = math.sqrt(species * variance), covariance / variance if variance else 0
    outlier = None
    if abs(species * mean) > radius:
        outlier = -1 + (species - 1) * mean + covariance / mean
    return Bounds(-1 - mean, radius * (1 + stretch), radius * (1 - stretch), outlier)
