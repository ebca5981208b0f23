"""Read any file of a map: pick its reader, then say which cells are habitat."""

import re

import numpy as np

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.files import FileProblem, in_full
from foodweb_jax.readers.maps.binary import read_image, read_netcdf, read_npy
from foodweb_jax.readers.maps.no_data import without_no_data
from foodweb_jax.readers.maps.points import names_both_axes, read_points
from foodweb_jax.readers.maps.raster import Raster
from foodweb_jax.readers.maps.settings import MapSettings
from foodweb_jax.readers.maps.text import read_ascii_grid, read_table

_ADVICE = "save it as a GeoTIFF"


def read_map(settings: MapSettings, notes: list[str]) -> Raster:
    """The habitat as booleans or, for a `share`, the values to rank."""
    values, mapped, place, *_ = read_values(settings, notes)
    absent = tuple(value for value in settings.classes if not (mapped & (values == value)).any())
    if not mapped.any():
        raise FileProblem("it has no cell with data")
    if settings.share:
        chosen, highest = np.where(mapped, values, 0).astype(float), f"{settings.share:.0%}"
        notes.append(f"Habitat is the highest {highest} of the cells, with ties drawn at random.")
    else:
        chosen = _habitat(values, mapped, settings, notes)
    land = values[mapped if settings.share else mapped & ~chosen]
    mixed_land = bool(land.size and (land != land[0]).any())
    if (k := settings.coarsen) > 1:
        area, total = block_sums(mapped, k), block_sums(chosen, k)
        mapped = 2 * area >= block_sums(np.ones_like(mapped), k)
        mean = np.where(mapped, total / np.maximum(area, 1), 0)
        chosen = mean if settings.share else mapped & (2 * total >= area)
        place = place and place._replace(dx=place.dx * k, dy=place.dy * k)
        share = settings.share or chosen.sum() / max(mapped.sum(), 1)
        notes.append(
            f"Blocks of {k} × {k} cells are merged, each by the majority of its cells. The run "
            f"then has {share:.2%} of habitat."
        )
    if not (round(settings.share * mapped.sum()) if settings.share else chosen.any()):
        raise FileProblem("no habitat is left; lower coarsen, or raise share")
    return Raster(chosen, mapped, place, mixed_land, absent)


def read_values(settings: MapSettings, notes: list[str]) -> Raster:
    """The cells as the file has them."""
    kind = files.signature(settings.path)
    is_table, is_image = kind == "xlsx", kind in ("tiff", "png")
    used = {"sheet": is_table, "band": is_image or kind == "netcdf", "variable": not is_image}
    used |= dict.fromkeys(("encoding", "delimiter"), kind == "text")
    used["header"] = kind in ("text", "xlsx")
    files.note_idle(settings, [key for key in used if not used[key]], notes)
    if is_image:
        raster = read_image(settings, kind, notes)
    elif kind == "netcdf":
        raster = read_netcdf(settings, notes)
    elif kind == "npy":
        raster = read_npy(settings.path, notes)
    elif kind == "xlsx":
        raster = _of_grid(cells.read_sheet(settings.path, settings.sheet), settings, notes)
    elif kind == "text":
        cells.limit_text(settings.path)
        text = files.read_text(settings.path, settings.encoding, notes)
        if re.search(r"(?im)^\W*ncols\b", text[:2000]):
            files.note_idle(settings, ["variable", "header"], notes)
            raster = read_ascii_grid(text, settings, notes)
        elif re.match(r'\s*(\{\s*"|<)', text):
            raise FileProblem(
                f"a map cannot be read from JSON or XML, such as GeoJSON or KML; {_ADVICE}"
            )
        else:
            is_table, text = True, cells.uncommented(text, names_both_axes)
            raster = _of_grid(cells.split_text(text, settings.delimiter), settings, notes)
    else:
        raise FileProblem(f"a map cannot be read from {kind}; {_ADVICE}")
    for key in ("layout", "x_column", "y_column"):
        if getattr(settings, key) and not is_table:
            raise FileProblem(f"it is no table or list of points, so {key} must be left out")
    return raster._replace(mapped=without_no_data(raster.values, raster.mapped, settings, notes))


def _of_grid(grid: cells.Grid, settings: MapSettings, notes: list[str]) -> Raster:
    return read_points(grid, settings, notes) or read_table(grid, settings, notes)


def _habitat(
    values: np.ndarray, mapped: np.ndarray, settings: MapSettings, notes: list[str]
) -> np.ndarray:
    if settings.classes:
        matches = {value: mapped & (values == value) for value in settings.classes}
        habitat, rule = np.logical_or.reduce(list(matches.values())), "the classes "
        rule += ", ".join(map(in_full, matches))
        if absent := [in_full(value) for value, found in matches.items() if not found.any()]:
            notes.append(f"No cell has the class {' or '.join(absent)}.")
    elif settings.threshold is not None:
        habitat = mapped & (values >= settings.threshold)
        rule = f"values of {in_full(settings.threshold)} or more"
    else:
        habitat, rule = mapped & (values > 0), "values above 0"
    if not habitat.any():
        low, high = (in_full(1 * end(values[mapped])) for end in (np.min, np.max))
        raise FileProblem(
            f"it has no habitat ({rule}), for its values run from {low} to {high}; set "
            "classes or threshold"
        )
    share = f"{habitat.sum() / mapped.sum():.2%} of the cells with data"
    notes.append(f"Habitat is {rule}: {share}{', before coarsening' * (settings.coarsen > 1)}.")
    return habitat


def block_sums(values: np.ndarray, side: int) -> np.ndarray:
    for axis in (1, 0):
        starts = np.arange(0, values.shape[axis], min(side, values.shape[axis]))
        values = np.add.reduceat(values, starts, axis, np.int32 if values.dtype == bool else None)
    return values
