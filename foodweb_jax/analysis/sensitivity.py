"""Partial rank correlations, which say how a measure follows each of several settings."""

import numpy as np
from scipy import stats

from foodweb_jax.analysis.estimates import RESOLUTION


def without_rounding(values: np.ndarray, scale: float = 0) -> np.ndarray:
    """Values that agree within the RESOLUTION become equal, so that they get one rank.

    It is a share of each value, or of `scale` where that is larger: 1 − a/b has the scale 1.
    """
    levelled, lowest = np.array(values, float), np.nan
    for n in np.argsort(levelled):
        if levelled[n] - lowest <= RESOLUTION * max(abs(lowest), scale):
            levelled[n] = lowest
        else:
            lowest = levelled[n]
    return levelled


def partial_rank_correlation(
    x: np.ndarray, y: np.ndarray, others: np.ndarray
) -> tuple[float, float, float]:
    """Of x and y, given the columns of `others`; and its 95% interval, by Fisher's transform.

    All are NaN if there are too few points, or if the others leave nothing of x or y to explain.
    """
    given = np.column_stack([np.ones(len(x)), stats.rankdata(others, axis=0)])
    spare = len(x) - 2 - (np.linalg.matrix_rank(given) if len(x) else 1)
    if spare < 1:
        return np.nan, np.nan, np.nan
    ranks = stats.rankdata([x, without_rounding(y)], axis=1).T
    residuals = ranks - given @ np.linalg.lstsq(given, ranks)[0]
    if (residuals.std(axis=0) < 1e-9 * len(x)).any():
        return np.nan, np.nan, np.nan
    r = float(np.corrcoef(residuals.T)[0, 1])
    # Fieller, Hartley and Pearson (1957) found the variance for ranks 1.06 times the usual.
    z, half = np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12)), 1.96 * np.sqrt(1.06 / spare)
    return r, float(np.tanh(z - half)), float(np.tanh(z + half))
