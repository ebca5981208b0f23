"""See a result at its outcome, and follow it there. One without an outcome is left as it is."""

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.datasets import Use
from foodweb_jax.perturbations.fork import CONTROL
from runners.storage.results import Results
from runners.storage.roles import name_for

_MOST_REPLICATES, _LATER_TIMES = 1000, 80
# An amount has more to show after the recorded run if it ends this far outside its lasting range.
_MOVES = 1.02


def at_outcome(result: xr.Dataset) -> xr.Dataset:
    """With each lasting variable under the name, and with the role, of its like at `duration`."""
    swapped = {}
    for values in result.variables.values():
        if (name := values.attrs.get("at_duration")) in result:
            words = {"long_name": values.attrs["long_name"]}
            swapped[name] = xr.Variable(values.dims, values.values, result[name].attrs | words)
    return result.assign(swapped) if swapped else result


def table_at_outcomes(results: Results) -> pd.DataFrame:
    """The same for the table of all replicates."""
    table = results.table.copy()
    for job in results.finished():
        for name in job.columns:
            if (lasting := job.lasting_name(name)) != name:
                table.loc[table.job == job.id, name] = table[lasting]
    return table


def followed(result: xr.Dataset) -> xr.Dataset:
    """`at_outcome`, with the amounts and the richness carried on in time, where that shows more.

    The attribute `recorded_until` then has the end of the recorded run.
    """
    later, amount = name_for(result, Use.LATER_AMOUNT), name_for(result, Use.AMOUNT_SERIES)
    runs = ("", CONTROL) if CONTROL + later in result else ("",)
    if not later or not any(_goes_on(result, run) for run in runs):
        return at_outcome(result)
    result = result.isel(replicate=slice(_MOST_REPLICATES))
    times, duration = name_for(result, Use.LATER_TIME), float(result.time[-1])
    end = max(float(result[run + times].fillna(0).max()) for run in runs)
    grid = np.geomspace(duration, end, _LATER_TIMES + 1)[1:]
    longer = {"time": xr.Variable("time", np.append(result.time, grid), result.time.attrs)}
    lasting, died = at_outcome(result), name_for(result, Use.EXTINCTION_TIME)
    for run in runs:
        recorded = result[run + amount].variable
        each = zip(
            recorded.values, result[run + times].values, result[run + later].values, strict=True
        )
        whole = np.array([_carried_on(*one, duration, grid) for one in each])
        whole[:, -len(grid) :] *= ~(grid[:, None] >= lasting[run + died].values[:, None])
        longer[run + amount] = xr.Variable(recorded.dims, whole, recorded.attrs)
        richness = result[run + name_for(result, Use.SERIES)]
        counts = np.where(np.isnan(whole).any(axis=2), np.nan, (whole > 0).sum(axis=2))
        longer[str(richness.name)] = xr.Variable(richness.dims, counts, richness.attrs)
    return at_outcome(result.drop_dims("time").assign(longer)).assign_attrs(recorded_until=duration)


def _goes_on(result: xr.Dataset, run: str) -> bool:
    last, low, high = (
        result[run + name_for(result, role)] for role in (Use.AMOUNT, Use.LOWEST, Use.HIGHEST)
    )
    return bool(((last > _MOVES * high) | (_MOVES * last < low)).any())


def _carried_on(
    recorded: np.ndarray, times: np.ndarray, later: np.ndarray, duration: float, grid: np.ndarray
) -> np.ndarray:
    """One replicate's records, and then its amounts at the `grid`. After its outcome they stay.

    One that dies keeps its last amount, for the caller to end at the right time.
    """
    if np.isnan(times).any():
        return np.vstack([recorded, np.full((len(grid), recorded.shape[1]), np.nan)])
    known = (
        pd.DataFrame(np.vstack([recorded[-1], later])).replace(0, np.nan).ffill().fillna(0).values
    )
    place = np.interp(grid, [duration, *times], np.arange(len(known)))
    before, after = known[np.floor(place).astype(int)], known[np.ceil(place).astype(int)]
    share = place[:, None] % 1
    return np.vstack([recorded, before ** (1 - share) * after**share])
