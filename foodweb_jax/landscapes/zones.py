"""Zones of a landscape: its patches of habitat, square blocks, or those of a user's raster."""

import dataclasses
import hashlib
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from foodweb_jax.landscapes.file import FileLandscape
from foodweb_jax.landscapes.neutral import Uniform
from foodweb_jax.landscapes.overlay import require_same_grid, turned_alike
from foodweb_jax.parameters import ParameterError
from foodweb_jax.readers import files
from foodweb_jax.readers.maps.raster import Place
from foodweb_jax.readers.maps.reading import block_sums, read_values
from foodweb_jax.readers.maps.settings import MapSettings

_KEY = "perturbation.zones"


class Zones(NamedTuple):
    """`labels` has each cell's zone, or 0 for none. `name` tells these zones from any others."""

    labels: np.ndarray
    name: str
    notes: tuple[str, ...] = ()
    readings: Mapping[str, files.Reading] = {}


# The jobs of a sweep share their zones, so that its memory does not grow with their number.
_LATEST: dict[tuple[Any, ...], Zones] = {}


def zones_of(given: int | str, landscape: Any) -> Zones:
    """`given` is "patches", the side of square blocks, or the path of a raster."""
    shape = landscape.height, landscape.width
    reading = None if isinstance(given, int) or given == "patches" else _read(str(given))
    label = (
        given,
        shape,
        reading and (reading.found.name, reading.found.place, *reading.files),
        getattr(landscape, "contents", type(landscape)),
    )
    if label not in _LATEST:
        if reading:
            zones = _fitted(reading, str(given), landscape)
        elif isinstance(given, int):
            rows, columns = (np.arange(side, dtype=np.int32) // min(given, side) for side in shape)
            zones = Zones(1 + rows[:, None] * (columns[-1] + 1) + columns, f"blocks of {given}")
        elif (habitat := fixed_habitat(landscape)) is not None:
            zones = Zones(ndimage.label(habitat)[0], "patches")
        else:
            problem = "each replicate draws its own habitat, and so its own patches; use blocks"
            raise ParameterError(_KEY, given, f"{problem}, as {_KEY}=10")
        if len(_LATEST) > 3:
            _LATEST.clear()
        _LATEST[label] = zones
    return _LATEST[label]


def fixed_habitat(landscape: Any) -> np.ndarray | None:
    """The habitat, if it is the same in every replicate."""
    is_a_map = isinstance(landscape, FileLandscape) and landscape.share is None
    return (
        landscape.draw(np.random.default_rng(0))
        if is_a_map or isinstance(landscape, Uniform)
        else None
    )


class _Raster(NamedTuple):
    labels: np.ndarray
    place: Place | None
    name: str
    notes: tuple[str, ...]


def _read(path: str) -> files.Reading:
    try:
        return files.load(MapSettings(path=path), "path", _whole_numbers)
    except ParameterError as error:
        problem = error.problem
        if not os.path.exists(files.whole_path(path)):  # noqa: PTH110
            problem = (
                'must be "patches", the side of square blocks, or a file; there is no such file'
            )
        raise ParameterError(_KEY, path, problem) from None


def _whole_numbers(settings: MapSettings) -> _Raster:
    # No zone is taken for a usual code of no data, such as 255 or 9999, but for −9999. And with a
    # threshold, no colour of a palette need be chosen.
    every_value = dataclasses.replace(settings, nodata=-9999, threshold=0)
    try:
        values, mapped, place, *_ = read_values(every_value, [])
    except files.FileProblem as problem:
        advice = "Zones take none of a map's keys, so save them as a GeoTIFF or an ASCII grid"
        raise files.FileProblem(f"{problem}. {advice}") from None
    values = np.where(mapped, values, 0)
    if (odd := (values % 1 != 0) | (abs(values.astype(float)) >= 2**31)).any():
        raise files.FileProblem(
            f"zones are whole numbers, and a cell has {files.in_full(values[odd][0])}"
            + ("" if values[odd][0] % 1 else f"; the largest may be {2**31 - 1}")
        )
    labels = values.astype(np.int32)
    count = np.count_nonzero(np.unique(labels))
    notes = [
        f"It has {count:,} zone{'' if count == 1 else 's'}. Cells with 0, or with no data, are in "
        "none."
    ]
    return _Raster(labels, place, hashlib.sha256(labels.tobytes()).hexdigest(), tuple(notes))


def _fitted(reading: files.Reading, path: str, landscape: Any) -> Zones:
    """It may have the cells of the landscape's map from before that was coarsened."""
    labels, place, name, notes = reading.found
    turned, place = turned_alike(labels, place, landscape)
    labels, name = turned, name if turned is labels else f"{name}, turned"
    shape, side = (landscape.height, landscape.width), getattr(landscape, "coarsen", 1)
    if labels.shape != shape and tuple(-(-n // side) for n in labels.shape) == shape:
        fine, labels = labels, _commonest(labels, side, shape)
        place = place and place._replace(dx=place.dx * side, dy=place.dy * side)
        notes += (
            f"A block of {side} × {side} cells is in its commonest zone, if half of it is in any.",
        )
        if len(lost := np.setdiff1d(fine, np.append(labels, 0))):
            notes += (
                f"So these zones are too small to get one, and are left out: {files.listed(lost)}.",
            )
    require_same_grid(_KEY, path, labels, place, landscape)
    return Zones(labels, name, notes, {"zones": reading})


def _commonest(labels: np.ndarray, side: int, shape: tuple[int, int]) -> np.ndarray:
    rows, columns = np.nonzero(labels)
    cells = pd.DataFrame(
        {"block": rows // side * shape[1] + columns // side, "zone": labels[rows, columns]}
    )
    counts = cells.groupby(["block", "zone"]).size().sort_values(ascending=False, kind="stable")
    commonest = counts.reset_index().drop_duplicates("block")
    found = np.zeros(shape, np.int32)
    found.flat[commonest.block] = commonest.zone
    zoned, whole = (block_sums(cells, side) for cells in (labels != 0, np.ones(labels.shape, bool)))
    return np.where(2 * zoned >= whole, found, 0)
