"""How richness fluctuates in an assembly chain (Wilmers, Sinha and Brede 2002, section III)."""

import itertools
from typing import NamedTuple

import numpy as np

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate

# The paper gives no range. At longer periods the spectrum flattens, as the chain is stationary.
FITTED_PERIODS = (4, 100)
_FEWEST_CASCADES = 20

DESCRIPTIONS = {
    "mean_richness": "mean richness",
    "richness_cv": "CV of richness",
    "return_time": "steps between crossings of the mean",
    "peak_return_time": "steps from an extreme back to the mean",
    "normalised_return_time": "return time over variance",
    "normalised_peak_return_time": "return time from extremes, over variance",
    "spectral_exponent": "exponent of the power spectrum",
    "cascade_exponent": "exponent of cascade sizes",
    "cascade_cutoff": "cut-off of cascade sizes",
}


class CascadeFit(NamedTuple):
    """N(S) ∝ S^−exponent · exp(−decay·S). The cut-off is 1 / decay."""

    exponent: Estimate
    decay: Estimate

    def probabilities(self, largest: int) -> np.ndarray:
        """Of the sizes from 1 to `largest`."""
        return _law(np.array([self.exponent.value, self.decay.value]), _statistics(largest))[
            :largest
        ]


def describe(richness: np.ndarray) -> dict[str, float]:
    """The measures of DESCRIPTIONS. One for which the chain is too short is NaN."""
    whole, from_peak = return_times(richness)
    fit, variance = fit_cascades(cascade_sizes(richness)), richness.var() or np.nan
    return {
        "mean_richness": richness.mean(),
        "richness_cv": richness.std() / richness.mean(),
        "return_time": whole,
        "peak_return_time": from_peak,
        "normalised_return_time": whole / variance,
        "normalised_peak_return_time": from_peak / variance,
        "spectral_exponent": spectral_exponent(richness),
        "cascade_exponent": fit.exponent.value,
        "cascade_cutoff": 1 / fit.decay.value if fit.decay.value else np.inf,
    }


def return_times(series: np.ndarray) -> tuple[float, float]:
    """The mean length of an excursion from the mean, and of its part after its first extreme."""
    deviation = series - series.mean()
    crossings = np.flatnonzero(np.diff(deviation > 0)) + 1
    if len(crossings) < 2:
        return np.nan, np.nan
    after = [b - a - abs(deviation[a:b]).argmax() for a, b in itertools.pairwise(crossings)]
    return float(np.diff(crossings).mean()), float(np.mean(after))


def spectrum(series: np.ndarray, segment: int = 1024) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and Welch's estimate of the power at each."""
    from scipy import signal

    frequency, power = signal.welch(series.astype(float), nperseg=min(segment, len(series)))
    return frequency[1:], power[1:]


def spectral_exponent(series: np.ndarray, periods: tuple[int, int] = FITTED_PERIODS) -> float:
    """Eq. 2: the slope of ln power on ln frequency, with each octave weighted equally."""
    if len(series) < 2 * periods[1]:
        return np.nan
    frequency, power = spectrum(series)
    used = (frequency >= 1 / periods[1]) & (frequency <= 1 / periods[0]) & (power > 0)
    x, y = frequency[used], power[used]
    return float(np.polyfit(np.log(x), np.log(y), 1, w=x**-0.5)[0]) if len(x) > 2 else np.nan


def cascade_sizes(richness: np.ndarray) -> np.ndarray:
    """The lengths of the runs of removals, without those that the chain's ends may have cut."""
    additions = np.flatnonzero(np.diff(richness) > 0)
    gaps = np.diff(additions) - 1
    return gaps[gaps > 0]


def fit_cascades(sizes: np.ndarray) -> CascadeFit:
    """Eq. 3 with its exponential cut-off, by maximum likelihood on the discrete sizes."""
    from scipy import optimize, special

    if len(sizes) < _FEWEST_CASCADES or len(np.unique(sizes)) < 3:
        return CascadeFit(UNKNOWN, UNKNOWN)
    statistics = _statistics(sizes.max())
    observed = statistics[sizes - 1].mean(axis=0)

    def misfit(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        value = parameters @ observed + special.logsumexp(-statistics @ parameters)
        return value, observed - _law(parameters, statistics) @ statistics

    bounds = [(None, None), (0, None)]
    best = optimize.minimize(misfit, [1, 0.1], jac=True, bounds=bounds, tol=1e-13).x
    information = len(sizes) * np.cov(statistics.T, aweights=_law(best, statistics), ddof=0)
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    return CascadeFit(*(Estimate(float(v), float(e)) for v, e in zip(best, errors, strict=True)))


def _statistics(largest: int) -> np.ndarray:
    """ln S and S, for sizes far beyond the largest seen."""
    sizes = np.arange(1, 20 * largest)
    return np.column_stack([np.log(sizes), sizes])


def _law(parameters: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    weights = -statistics @ parameters
    weights = np.exp(weights - weights.max())
    return weights / weights.sum()
