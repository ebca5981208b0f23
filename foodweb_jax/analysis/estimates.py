"""A number with its standard error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# Values that differ by less than this share are the same, but for rounding and a solver's error.
RESOLUTION = 1e-6


class Estimate(NamedTuple):
    value: float
    error: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate. It keeps the count of the less complete."""
        difference = Estimate(self.value - other.value, math.hypot(self.error, other.error))
        counts = [(part.used, part.given) for part in (self, other) if isinstance(part, Incomplete)]
        if not counts or math.isnan(difference.value):
            return difference
        return resting_on(difference, *min(counts, key=lambda count: count[0] / count[1]))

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


class Incomplete(Estimate):
    """An estimate that rests on `used` of the `given` values, and says so when it is printed."""

    used: int
    given: int

    def __str__(self) -> str:
        return f"{super().__str__()} (from {self.used:,} of {self.given:,})"


def resting_on(estimate: Estimate, used: int, given: int) -> Estimate:
    if used == given:
        return estimate
    marked = Incomplete(*estimate)
    marked.used, marked.given = used, given
    return marked


def mean(values: ArrayLike) -> Estimate:
    """The mean of the values that are not NaN. With one value, the error is NaN."""
    given = np.asarray(values, float).ravel()
    known = given[~np.isnan(given)]
    if len(known) == 0:
        return UNKNOWN
    spread = known.std(ddof=1) if len(known) > 1 and np.isfinite(known).all() else math.nan
    found = Estimate(float(known.mean()), float(spread / math.sqrt(len(known))))
    return resting_on(found, len(known), len(given))


def binomial_interval(successes: ArrayLike, trials: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% interval for a share, which stays honest at 0 and at 1."""
    from statsmodels.stats.proportion import proportion_confint

    return proportion_confint(np.asarray(successes), np.asarray(trials), method="wilson")
