"""Keitt's (1997) interaction coefficients, and the outcomes that they give (section 2.1)."""

import functools
from typing import Literal

import numpy as np
from scipy import special

Distribution = Literal["sign", "normal", "uniform"]


def move_probability(a_ij: np.ndarray, a_ji: np.ndarray) -> np.ndarray:
    """Eq. 7: the probability that i takes the cell of j. a_ij is the effect of j on i."""
    return (a_ij - a_ji + abs(a_ij) + abs(a_ji)) / 4


def reproduction_probability(a_ij: np.ndarray, a_ji: np.ndarray) -> np.ndarray:
    """Eq. 8: the probability that i, having taken the cell of j, leaves a copy behind."""
    return np.maximum(a_ij, 0) * (0.5 + 0.25 * (1 - a_ji))


def draw_sizes(
    rng: np.random.Generator, count: int, strength: float, distribution: Distribution
) -> np.ndarray:
    """Absolute values of non-zero coefficients, at most 1, whose mean square is `strength` (P).

    The paper does not say how it drew them. `sign` gives them all the size √P. The others are
    clipped at 1, and are as wide as it takes for the mean square after clipping to be P.
    """
    if distribution == "sign" or strength in (0, 1):
        return np.full(count, np.sqrt(strength))
    if distribution == "normal":
        return np.minimum(abs(rng.standard_normal(count)) * _normal_width(strength), 1)
    width = np.sqrt(3 * strength) if strength <= 1 / 3 else 2 / (3 * (1 - strength))
    return np.minimum(rng.random(count) * width, 1)


@functools.cache
def _normal_width(strength: float) -> float:
    """The SD of the normal distribution that has this mean square once clipped to [−1, 1]."""
    from scipy import optimize

    def excess(log_width: float) -> float:
        variance = np.exp(2 * log_width)
        inside = variance * special.gammainc(1.5, 0.5 / variance)
        return inside + special.gammaincc(0.5, 0.5 / variance) - strength

    return float(np.exp(optimize.brentq(excess, np.log(strength) / 2 - 1, 50)))
