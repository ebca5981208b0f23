"""Whether the species of a model with chance are still changing at the end of a run."""

import numpy as np

# A change counts if it is over this share of the earlier mean, and over so many standard errors.
_SHARE, _ERRORS = 0.1, 3
_ENOUGH_REPLICATES = 4
_SAFE_DEVIATIONS = 5


def changing(series: np.ndarray, times: np.ndarray, event: float = 0) -> np.ndarray:
    """Booleans for each species, from its `series` of shape (replicate, time, species).

    The last fifth of the run is compared with the fifth before. After a late `event`, what follows
    it is the last part.
    """
    start = min(max(0.8 * times[-1], event), times[-1])
    late = (times > start) | (times == times[-1]) | (times == event) & (event >= start)
    early = (times > 0.6 * times[-1]) & ~late
    if not early.any():  # the records are far apart
        early[max(np.argmax(late) - 1, 0)] = True
    before, after = series[:, early], series[:, late]
    differences = after.mean(axis=1) - before.mean(axis=1)
    if len(series) >= _ENOUGH_REPLICATES:
        error = differences.std(axis=0, ddof=1) / np.sqrt(len(series))
    else:
        means = before.mean(axis=0), after.mean(axis=0)
        error = np.sqrt(sum(part.var(axis=0) / max(len(part) - 1, 1) for part in means))
    change = abs(differences.mean(axis=0))
    return (change > _SHARE * before.mean(axis=(0, 1))) & (change > _ERRORS * error)


def precarious(series: np.ndarray, times: np.ndarray, event: float, one_web: bool) -> np.ndarray:
    """Booleans for each species: whether it is alive, but swings so near 0 that chance may end it.

    A dip of z standard deviations comes about once in exp(z²/2) swings. A run has some tens of
    them, so at z = 5 a species would probably outlast one that is a hundred times as long.
    """
    late = series[:, (times > 0.6 * times[-1]) & (times >= event)]
    if late.shape[1] < 2:
        return np.zeros(series.shape[2], bool)
    alive = late[:, -1] > 0
    near = alive & (late.mean(axis=1) < _SAFE_DEVIATIONS * late.std(axis=1, ddof=1))
    if one_web:  # the replicates measure the same thing, each of them roughly
        return 3 * near.sum(axis=0) > alive.sum(axis=0)
    # Among hundreds of generated species some always are, which hardly moves a mean.
    return near.any(axis=0) & (100 * near.sum() > alive.sum())
