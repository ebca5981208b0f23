"""A phase plane from many runs. `density` and `change` have the shape (run, 2): prey, predators."""

import numpy as np

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate

# The width, in density, of the neighbourhood in which growth rates are taken to be linear.
_BANDWIDTH = 0.05
_FEWEST_RUNS = 10
_RESAMPLES = 40


def vector_field(density: np.ndarray, change: np.ndarray, bins: int) -> np.ndarray:
    """The mean change of prey, that of predators, and the number of runs: (3, predator, prey)."""

    def total(weights: np.ndarray | None) -> np.ndarray:
        prey, predators = density.T
        return np.histogram2d(predators, prey, bins, [[0, 1], [0, 1]], weights=weights)[0]

    runs = total(None)
    occupied = np.where(runs > 0, runs, np.nan)
    return np.stack([total(change[:, 0]) / occupied, total(change[:, 1]) / occupied, runs])


def centre(density: np.ndarray, change: np.ndarray) -> tuple[Estimate, Estimate]:
    """The densities, both above zero, at which neither changes. The errors are bootstrapped."""
    both = (density > 0).all(axis=1)
    density, rates = density[both], change[both] / density[both]
    if len(density) < _FEWEST_RUNS:
        return UNKNOWN, UNKNOWN
    point = _rest_point(density, rates, density.mean(axis=0))
    if np.isnan(point).any():
        return UNKNOWN, UNKNOWN
    picks = np.random.default_rng(0).integers(len(density), size=(_RESAMPLES, len(density)))
    again = np.array([_rest_point(density[pick], rates[pick], point) for pick in picks])
    again = again[~np.isnan(again).any(axis=1)]
    if len(again) < _RESAMPLES * 0.75:
        return UNKNOWN, UNKNOWN
    errors = again.std(axis=0, ddof=1)
    return Estimate(point[0], errors[0]), Estimate(point[1], errors[1])


def _rest_point(density: np.ndarray, rates: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Newton's method, on planes fitted to the per-capita growth rates of the nearby runs."""
    for _ in range(200):
        offset = density - point
        distance = np.linalg.norm(offset, axis=1)
        width = max(_BANDWIDTH, np.partition(distance, _FEWEST_RUNS - 1)[_FEWEST_RUNS - 1])
        # The rarer species' rate is the noisier, in inverse proportion to its numbers.
        weight = np.exp(-0.5 * (distance / width) ** 2) * density.min(axis=1)
        design = np.column_stack([np.ones(len(offset)), offset])
        weighted = design.T * weight
        try:
            planes = np.linalg.solve(weighted @ design, weighted @ rates)
            step = -np.linalg.solve(planes[1:].T, planes[0])
        except np.linalg.LinAlgError:
            break
        length = np.linalg.norm(step)
        if length < 1e-6:
            inside = point.min() > 0 and point.sum() < 1
            return point if inside else np.full(2, np.nan)
        point = point + step * min(0.5, _BANDWIDTH / length)
    return np.full(2, np.nan)
