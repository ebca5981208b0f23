"""Reaction orders from growth curves (Keitt and Johnson 1995, Eq. 9)."""

import numpy as np

# Eqs. 7 and 8 hold only far below the carrying capacity.
FULLEST = 0.1
FEWEST_STEPS = 3


def fitted_steps(counts: np.ndarray, capacity: float) -> tuple[np.ndarray, np.ndarray]:
    """N_t and N_t − N_t−1, for the steps with growth that end under a tenth of capacity."""
    size, growth = counts[1:], np.diff(counts)
    usable = (growth > 0) & (size < FULLEST * capacity)
    return size[usable], growth[usable]


def count_fitted_steps(counts: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """For each replicate's curve. The fewer, the more the order rests on upward noise."""
    return np.array(
        [len(fitted_steps(*pair)[0]) for pair in zip(counts, capacity, strict=True)], np.int32
    )


def reaction_order(counts: np.ndarray, capacity: float) -> float:
    """The slope of ln(N_t − N_t−1) on ln N_t, or NaN with fewer than three steps to fit."""
    return log_slope(*fitted_steps(counts, capacity))


def log_slope(size: np.ndarray, growth: np.ndarray) -> float:
    if len(np.unique(size)) < FEWEST_STEPS:
        return np.nan
    return float(np.polyfit(np.log(size), np.log(growth), 1)[0])
