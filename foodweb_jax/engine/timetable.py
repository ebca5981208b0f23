"""The iterations, or the times, at which a run is recorded."""

import functools
from typing import Annotated

import numpy as np

from foodweb_jax.parameters import About, Range, Role

Iterations = Annotated[
    int, Range(1, 10**9), Role.OBSERVATION, About(meaning="The length of the run.")
]
_RECORDS = About(
    meaning="The iterations between two records. By default there are at most 100 intervals."
)
Interval = Annotated[int | None, Range(1), Role.OBSERVATION, _RECORDS]

# Without a stated interval, a run is recorded at no more than this many intervals.
MOST_INTERVALS = 100


def interval(iterations: int, every: int | None) -> int:
    """`every`, or else the shortest of 1, 2, 5, 10, 20, … that keeps within MOST_INTERVALS."""
    rounded = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    return every or next(step for step in rounded if step * MOST_INTERVALS >= iterations)


@functools.lru_cache(16)  # so that the jobs of a sweep share one array
def times(iterations: int, every: int | None) -> np.ndarray:
    """Iteration 0, each multiple of the `interval`, and the last iteration."""
    every = interval(iterations, every)
    return np.append(np.arange(0, iterations, min(every, iterations)), iterations).astype(np.int32)


@functools.lru_cache(16)
def moments(duration: float, every: float | None) -> np.ndarray:
    """The same in continuous time."""
    power = np.floor(np.log10(duration / MOST_INTERVALS))
    rounded = (float(f"{digit}e{power:.0f}") for digit in (1, 2, 5, 10, 20))
    every = every or next(step for step in rounded if step * MOST_INTERVALS >= duration)
    multiples = np.arange(max(1, np.ceil(duration / every - 1e-9))) * every
    return np.array([*(float(f"{time:.12g}") for time in multiples), duration])


def count(iterations: int, every: int | None) -> int:
    """At least the number of `times`, without making them."""
    return iterations // interval(iterations, every) + 2


def due(times: np.ndarray, step: int, stop: int, first: int) -> np.ndarray:
    """The sorted `times` after `step` and up to `stop`. A run's `first` step counts too."""
    return times[slice(*np.searchsorted(times, [step - (step == first), stop], "right"))]
