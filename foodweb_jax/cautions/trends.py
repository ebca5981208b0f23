"""Whether the species of a model with chance are still changing at the end of a run."""

import numpy as np

# A change counts if it is over this share of the earlier mean, and over so many standard errors.
_SHARE, _ERRORS = 0.1, 3
# One that is over these counts in a single replicate, however many others there are.
_PLAIN_SHARE, _PLAIN_ERRORS = 0.2, 8
_ENOUGH_REPLICATES, _ENOUGH_RECORDS = 4, 10
_SAFE_DEVIATIONS = 6.5


def changing(
    series: np.ndarray, times: np.ndarray, event: float = 0, alike: bool = True
) -> np.ndarray:
    """Booleans for each species, from its `series` of shape (replicate, time, species).

    The last fifth of the run is compared with the fifth before. After a late `event`, what follows
    it is the last part. Replicates are averaged only if they are `alike`, with the same species.
    """
    start = min(max(0.8 * times[-1], event), times[-1])
    late = (times > start) | (times == times[-1]) | (times == event) & (event >= start)
    early = (times > 0.6 * times[-1]) & ~late
    if (early & (times >= event)).any():
        early &= times >= event  # or what the event did at once would pass for a trend
    if not early.any():  # the records are far apart
        early[max(np.argmax(late) - 1, 0)] = True
    if (early | late).sum() < _ENOUGH_RECORDS:  # too few for one replicate to show its own scatter
        return _on_average(series, times, early, late)
    before = series[:, early].mean(axis=1)
    change = abs(series[:, late].mean(axis=1) - before)
    error = np.array([_scatter(one[early | late], times[early | late]) for one in series])
    plain = ((change > _PLAIN_SHARE * before) & (change > _PLAIN_ERRORS * error)).any(axis=0)
    if alike:
        return plain | _on_average(series, times, early, late)
    # Among many webs, chance gives a few such a species. So it must be common.
    likely = (change > _SHARE * before) & (change > _ERRORS * error)
    webs = likely.any(axis=1).sum()
    is_common = 3 * webs > len(series) and webs >= min(2, len(series))
    return plain | (likely.any(axis=0) & is_common)


def _on_average(
    series: np.ndarray, times: np.ndarray, early: np.ndarray, late: np.ndarray
) -> np.ndarray:
    """Whether each species' mean over the replicates differs between the two sets of records."""
    before, after = series[:, early], series[:, late]
    differences = after.mean(axis=1) - before.mean(axis=1)
    if len(series) >= _ENOUGH_REPLICATES:
        error = differences.std(axis=0, ddof=1) / np.sqrt(len(series))
    else:
        # Successive records are much alike, so a fifth of them is worth only about two.
        error = _scatter(series[:, early | late].mean(axis=0), times[early | late])
    change = abs(differences.mean(axis=0))
    return (change > _SHARE * before.mean(axis=(0, 1))) & (change > _ERRORS * error)


def _scatter(records: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The SD of each species' records about their straight line."""
    line = np.column_stack([np.ones(len(times)), times / times[-1]])
    return (records - line @ np.linalg.lstsq(line, records)[0]).std(axis=0)


def precarious(series: np.ndarray, times: np.ndarray, event: float, one_web: bool) -> np.ndarray:
    """Booleans for each species: whether it is alive, but swings so near 0 that chance may end it.

    A dip of z standard deviations comes about once in exp(z²/2) swings. But a species that has
    dipped recovers badly, so the limit is higher than that suggests. On the manual's ponds, species
    at z = 5.8 were lost in runs a hundred times as long, and none at 6.9 or above.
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
