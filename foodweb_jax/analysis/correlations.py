"""Lagged correlations between populations (Powell and Boland 2008, Table II)."""

from typing import NamedTuple

import numpy as np


class Correlation(NamedTuple):
    """x(t) goes best with y(t + lag). So, as in the paper, a positive lag means that x leads."""

    r_squared: float
    lag: float
    gradient: float  # of the major axis, which treats the two series alike
    slope: float  # of the least-squares regression of y on x

    @property
    def reduced(self) -> float:
        """The reduced major axis: the sign of r, times the SD of y over that of x."""
        return self.slope / self.r_squared**0.5


def best_lag(x: np.ndarray, y: np.ndarray, interval: float, longest: float = 3.0) -> Correlation:
    """The lag with the highest r², for series of shape (replicate, time) at this `interval`."""
    x, y = x - x.mean(), y - y.mean()
    length = x.shape[1]
    most = min(round(longest / interval), length // 2)
    if not (x.any() and y.any()):
        return Correlation(*[np.nan] * 4)
    lags = np.arange(-most, most + 1)
    covariances = [
        np.mean(x[:, max(n, 0) : length + min(n, 0)] * y[:, max(-n, 0) : length - max(n, 0)])
        for n in lags
    ]
    best = int(np.argmax(np.abs(covariances)))
    xy, xx, yy = covariances[best], np.mean(x**2), np.mean(y**2)
    gradient = np.tan(np.arctan2(2 * xy, xx - yy) / 2)
    return Correlation(xy**2 / (xx * yy), -lags[best] * interval, gradient, xy / xx)
