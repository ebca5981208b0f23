"""What bounds a run of biomass dynamics."""

from typing import NamedTuple

import numpy as np

FINEST_TOLERANCE = 1e-12
# The most records that one call of a compiled function can make.
RECORDS = 128


class Limits(NamedTuple):
    threshold: np.ndarray  # a species dies when its densest patch falls to this
    tolerance: np.ndarray  # relative; the absolute one is that times the threshold
    max_steps: np.ndarray
    ceiling: np.ndarray  # growth beyond it is taken to be unbounded
