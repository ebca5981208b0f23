"""A number with its standard error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    value: float
    error: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate."""
        return Estimate(self.value - other.value, math.hypot(self.error, other.error))

    def __str__(self) -> str:
        """The error to two significant digits, and the value to match."""
        if math.isnan(self.value):
            return "undefined"
        if math.isnan(self.error):
            return f"{self.value:.5g}"
        if not 1e-9 * abs(self.value) < self.error < math.inf:
            return f"{self.value:.5g} ± {0 if self.error < math.inf else self.error:g}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))
        if decimals > 9:
            return f"{self.value:.3g} ± {self.error:.2g}"
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


UNKNOWN = Estimate(math.nan, math.nan)


def mean(values: ArrayLike) -> Estimate:
    """The mean of the values that are not NaN. With one value, the error is NaN."""
    known = np.asarray(values, float).ravel()
    known = known[~np.isnan(known)]
    if len(known) == 0:
        return UNKNOWN
    if len(known) == 1 or not np.isfinite(known).all():
        return Estimate(float(known.mean()), math.nan)
    return Estimate(float(known.mean()), float(known.std(ddof=1) / math.sqrt(len(known))))


def binomial_interval(successes: ArrayLike, trials: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% interval for a share, which stays honest at 0 and at 1."""
    from statsmodels.stats.proportion import proportion_confint

    return proportion_confint(np.asarray(successes), np.asarray(trials), method="wilson")
