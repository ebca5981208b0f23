"""Variables as long tables, written a job at a time: species.csv, and `foodweb export`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.readers.files import in_full
from runners.errors import warn
from runners.storage.folder import whole_file
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.tables import cell, inert, status_in_words

_ROWS_AT_ONCE = 100_000
_BY_SPECIES = ("replicate", "species")
_STATUSES = ("status", "control_status")


def write_species(results: Results) -> None:
    """A row for each job, replicate and species. A file of the user's own is left alone."""
    path = results.folder.path / "species.csv"
    each = {
        job.id: [name for name, layout in job.layouts.items() if layout.dims == _BY_SPECIES]
        for job in results.finished()
    }
    names = list(dict.fromkeys(name for found in each.values() for name in found))
    if path.exists():
        with path.open("rb") as old:
            top = old.readline(100_000)
        if not (top.startswith(b"job,") and b"replicate,species," in top):
            if names:
                warn(f"{path} was not written by foodweb, so it is left as it is.")
            return
    if not names:
        path.unlink(missing_ok=True)
        return
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        statuses = [n for n in _STATUSES if any(n in job.columns for job in results.finished())]
        labels = ["job", *results.dimensions.values(), *_BY_SPECIES]
        own = dict.fromkeys(name for job in each for name in results.reading(job).traits)
        traits = {
            name: f"trait_{name}" if name in {*labels, *names, *statuses} else name for name in own
        }
        columns = write_headings(file, [*labels, *names, *statuses, *traits.values()])
        for point, job in results.with_points():
            if each[job.id]:
                fixed = {"job": job.id} | {results.dimensions[k]: v for k, v in point.items()}
                more = _statuses(job) | _traits(job, results, traits)
                found = _with(each[job.id], job, results).assign(more)
                write_rows(file, columns, fixed, found, [*each[job.id], *more])


def _traits(job: Outline, results: Results, headings: dict[str, str]) -> dict[str, tuple]:
    """The user's own columns, for each replicate."""
    table, shape = results.reading(job.id).table, [len(job.coords[dim]) for dim in _BY_SPECIES]
    if table.empty:
        return {}
    table = table.reindex(job.coords["species"].astype(str))
    cells = {name: _as_cells(values) for name, values in table.items()}
    return {
        headings[str(name)]: (_BY_SPECIES, np.broadcast_to(v, shape)) for name, v in cells.items()
    }


def _as_cells(values: pd.Series) -> pd.Series:
    """Whole numbers may be codes, so they get no decimal point."""
    if values.dtype.kind == "f" and values.min() >= 0 and (values.dropna() % 1 == 0).all():
        values = values.map(in_full, na_action="ignore")
    return values if values.dtype.kind in "fib" else values.fillna("")


def _statuses(job: Outline) -> dict[str, tuple]:
    """How each replicate ended, in words, for each of its species."""
    found, species = {}, len(job.coords["species"])
    for name in (name for name in _STATUSES if name in job.columns):
        each = np.array([status_in_words(code) for code in job.columns[name].tolist()])
        found[name] = _BY_SPECIES, np.repeat(each[:, None], species, axis=1)
    return found


def _with(names: list[str], job: Outline, results: Results) -> xr.Dataset:
    if not job.arrays.keys() >= set(names):
        return results.load_by_species(job)
    variables = {name: (_BY_SPECIES, job.arrays[name]) for name in names}
    return xr.Dataset(variables, {dim: job.coords[dim] for dim in _BY_SPECIES})


def write_headings(file: TextIO, columns: list[str]) -> list[str]:
    pd.DataFrame(columns=list(map(inert, columns))).to_csv(file, index=False, lineterminator="\n")
    return columns


def write_rows(
    file: TextIO,
    columns: list[str],
    fixed: dict[str, Any],
    result: xr.Dataset,
    names: Sequence[str],
) -> None:
    """The variables `names` share their dimensions. `fixed` has the job's own columns."""
    for piece in _pieces(result, names):
        table = pd.DataFrame(piece | {key: cell(value) for key, value in fixed.items()})
        table.reindex(columns=columns).to_csv(file, header=False, index=False, lineterminator="\n")


def _pieces(result: xr.Dataset, names: Sequence[str]) -> Iterator[dict[str, np.ndarray]]:
    dims, shape = result[names[0]].dims, result[names[0]].shape
    labels = {str(dim): _inert(result[dim].values) for dim in dims}
    values = {name: result[name].values.ravel() for name in names}
    for first in range(0, math.prod(shape), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, math.prod(shape)))
        places = np.unravel_index(rows, shape) if shape else ()
        piece = {dim: labels[dim][at] for dim, at in zip(labels, places, strict=True)}
        yield piece | {name: _inert(flat[rows]) for name, flat in values.items()}


def _inert(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind not in "OUT":
        return values
    return np.array([inert(str(value)) for value in values], object)
