"""The closed form for a large random Lotka-Volterra community (Bunin 2017; Galla 2018)."""

import numpy as np
from scipy import optimize, stats


def equilibrium(mean: float, strength: float, correlation: float) -> tuple[float, float]:
    """The share of species that survive, and the mean biomass over all, for growth rates of 1.

    Both are NaN where there is no single stable equilibrium.
    """

    def moments(delta: float) -> tuple[float, float, float]:
        w0 = stats.norm.cdf(delta)
        w1 = delta * w0 + stats.norm.pdf(delta)
        return w0, w1, w0 + delta * w1

    def excess(delta: float) -> float:
        w0, _, w2 = moments(delta)
        return strength * (w2 + correlation * w0) - np.sqrt(w2)

    if strength == 0:
        return (1.0, 1 / (1 - mean)) if mean < 1 else (np.nan, np.nan)
    if excess(0) >= 0:  # σ ≥ √2/(1 + γ)
        return np.nan, np.nan
    delta = optimize.brentq(excess, 0, 10 + 10 / strength)
    w0, w1, w2 = moments(delta)
    inverse = delta * w2 / (w1 * (w2 + correlation * w0)) - mean
    return (float(w0), float(1 / inverse)) if inverse > 0 else (np.nan, np.nan)
