"""When each species died out, from the last iteration at which it was there.

`counts` and `last_seen` have the shape (replicate, species). One that was never there has −1.
"""

import numpy as np


def at_start(counts: np.ndarray) -> np.ndarray:
    return np.where(counts > 0, 0, -1)


def after(last_seen: np.ndarray, history: np.ndarray, stop: int) -> np.ndarray:
    """`history` holds the counts of successive iterations on its second axis, up to `stop`."""
    last_seen = np.where(history[:, -1] > 0, stop, last_seen)
    replicate, species = np.nonzero((history[:, -1] == 0) & (history.max(axis=1) > 0))
    last_seen[replicate, species] = stop - np.argmax(history[replicate, ::-1, species] > 0, axis=1)
    return last_seen


def across_event(
    last_seen: np.ndarray, before: np.ndarray, counts: np.ndarray, step: int
) -> np.ndarray:
    """A species that the event wipes out is absent from its `step` on."""
    return np.where(counts > 0, step, np.where(before > 0, step - 1, last_seen))


def extinction_time(last_seen: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.where(counts > 0, np.nan, last_seen + 1)
