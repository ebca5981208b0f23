"""Read any file of a map: pick its reader, then say which cells are habitat."""

import re

import numpy as np

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.files import FileProblem
from foodweb_jax.readers.maps.binary import read_image, read_netcdf, read_npy
from foodweb_jax.readers.maps.raster import Raster
from foodweb_jax.readers.maps.settings import MapSettings
from foodweb_jax.readers.maps.text import read_ascii_grid, read_table

_USUAL_NO_DATA = -9999


def read_map(settings: MapSettings, notes: list[str]) -> Raster:
    """The habitat as booleans or, for a `share`, the values to rank."""
    values, mapped, place = _raster(settings, notes)
    if not mapped.any():
        raise FileProblem("it has no cell with data")
    chosen = (
        np.where(mapped, values, 0).astype(float)
        if settings.share
        else _habitat(values, mapped, settings, notes)
    )
    if settings.share:
        notes.append(
            f"Habitat is the highest {settings.share:.0%} of the cells, with ties drawn at random."
        )
    if (k := settings.coarsen) > 1:
        area, total = _block_sums(mapped, k), _block_sums(chosen, k)
        mapped = 2 * area >= _block_sums(np.ones_like(mapped), k)
        chosen = (
            np.where(mapped, total / np.maximum(area, 1), 0)
            if settings.share
            else mapped & (2 * total >= area)
        )
        place = place and place._replace(dx=place.dx * k, dy=place.dy * k)
        notes.append(f"Blocks of {k} × {k} cells are merged, each by the majority of its cells.")
    if not (round(settings.share * mapped.sum()) if settings.share else chosen.any()):
        raise FileProblem("no habitat is left; lower coarsen, or raise share")
    return Raster(chosen, mapped, place)


def _raster(settings: MapSettings, notes: list[str]) -> Raster:
    kind = files.signature(settings.path)
    if kind in ("tiff", "png"):
        raster = read_image(settings, kind, notes)
    elif kind == "netcdf":
        raster = read_netcdf(settings, notes)
    elif kind == "npy":
        raster = read_npy(settings.path, notes)
    elif kind == "xlsx":
        raster = read_table(cells.read_sheet(settings.path, settings.sheet), settings, notes)
    else:
        text = files.read_text(settings.path, settings.encoding, notes)
        if re.search(r"(?im)^\W*ncols\b", text[:2000]):
            raster = read_ascii_grid(text, settings, notes)
        else:
            raster = read_table(cells.split_text(text, settings.delimiter), settings, notes)

    values, mapped, place = raster
    mapped = mapped & np.isfinite(values)
    if settings.nodata is not None:
        mapped &= values != settings.nodata
    elif (
        values.dtype.kind in "if"
        and (usual := mapped & (values == np.float32(_USUAL_NO_DATA))).any()
    ):
        notes.append(
            f"{_USUAL_NO_DATA} is taken as no data. If it is a value, set nodata to another."
        )
        mapped &= ~usual
    return Raster(values, mapped, place)


def _habitat(
    values: np.ndarray, mapped: np.ndarray, settings: MapSettings, notes: list[str]
) -> np.ndarray:
    if settings.classes:
        matches = {value: mapped & (values == value) for value in settings.classes}
        habitat, rule = np.logical_or.reduce(list(matches.values())), "the classes "
        rule += ", ".join(f"{value:.12g}" for value in matches)
        if absent := [f"{value:.12g}" for value, found in matches.items() if not found.any()]:
            notes.append(f"No cell has the class {' or '.join(absent)}.")
    elif settings.threshold is not None:
        habitat, rule = (
            mapped & (values >= settings.threshold),
            f"values of {settings.threshold:g} or more",
        )
    else:
        habitat, rule = mapped & (values > 0), "values above 0"
    if not habitat.any():
        low, high = (float(end(values[mapped])) for end in (np.min, np.max))
        raise FileProblem(
            f"it has no habitat ({rule}), for its values run from {low:g} to {high:g}; set "
            "classes or threshold"
        )
    notes.append(f"Habitat is {rule}: {habitat.sum() / mapped.sum():.2%} of the cells with data.")
    return habitat


def _block_sums(values: np.ndarray, side: int) -> np.ndarray:
    for axis in (1, 0):
        starts = np.arange(0, values.shape[axis], min(side, values.shape[axis]))
        values = np.add.reduceat(values, starts, axis, np.int32 if values.dtype == bool else None)
    return values
