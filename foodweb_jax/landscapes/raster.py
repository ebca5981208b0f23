"""Read a map as one band of values, with its no-data cells and its place on the Earth."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax import cells, files
from foodweb_jax.files import FileProblem

if TYPE_CHECKING:
    from foodweb_jax.landscapes.file import FileLandscape

MOST_CELLS = 400_000_000
_USUAL_NO_DATA = -9999
_GRID_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?"


class Place(NamedTuple):
    """The top left corner, the signed size of a cell, and the CRS as WKT, if it is known."""

    x: float
    y: float
    dx: float
    dy: float
    crs: str | None = None


class Raster(NamedTuple):
    values: np.ndarray
    mapped: np.ndarray  # false on no-data cells
    place: Place | None = None


def read_raster(settings: "FileLandscape", notes: list[str]) -> Raster:
    kind = files.signature(settings.path)
    if kind in ("tiff", "png"):
        raster = _image(settings, kind, notes)
    elif kind == "netcdf":
        raster = _netcdf(settings, notes)
    elif kind == "npy":
        raster = _npy(settings.path, notes)
    elif kind == "xlsx":
        raster = _table(cells.read_sheet(settings.path, settings.sheet), settings, notes)
    else:
        text = files.read_text(settings.path, settings.encoding, notes)
        if re.search(r"(?im)^\W*ncols\b", text[:2000]):
            raster = _ascii_grid(text, settings, notes)
        else:
            raster = _table(cells.split_text(text, settings.delimiter), settings, notes)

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


def _limit(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise FileProblem(f"it has the shape {shape}, and a map has rows and columns")
    if shape[0] * shape[1] > MOST_CELLS:
        raise FileProblem(f"it has {shape[0]:,} × {shape[1]:,} cells; the limit is {MOST_CELLS:,}")


def _image(settings: "FileLandscape", kind: str, notes: list[str]) -> Raster:
    import rasterio
    from rasterio.enums import ColorInterp

    driver = {"tiff": "GTiff", "png": "PNG"}[kind]  # named, so that GDAL opens no other format
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(Path(settings.path), driver=driver) as source,
        ):
            _limit(source.shape)
            bands = [n + 1 for n, use in enumerate(source.colorinterp) if use != ColorInterp.alpha]
            coloured = source.colorinterp[0] == ColorInterp.red and settings.band is None
            if not coloured and (settings.band or (len(bands) == 1)) not in bands:
                raise FileProblem(f"set band to one of its bands, from 1 to {len(bands)}")
            band = settings.band or 1
            values = source.read(bands[:3] if coloured else band)
            mapped = (source.dataset_mask() if coloured else source.read_masks(band)) > 0
            if kind == "png" and source.colorinterp[0] == ColorInterp.palette:
                palette = np.array(
                    [rgba for _, rgba in sorted(source.colormap(1).items())], np.uint8
                )
                mapped &= palette[values, 3] > 0
                if (np.ptp(palette[np.unique(values), :3], axis=1) == 0).all():
                    values = palette[values, 0]  # black and white, whichever comes first
            if (source.scales[band - 1], source.offsets[band - 1]) != (1, 0):
                values = values * source.scales[band - 1] + source.offsets[band - 1]
            grid, crs = source.transform, source.crs
    except rasterio.errors.RasterioError as error:
        raise FileProblem(f"it cannot be read as {driver} ({error.__cause__ or error})") from None
    if grid.b or grid.d:
        raise FileProblem("its grid is rotated; warp it to north-up first")
    notes.append(f"It is a {'GeoTIFF' if kind == 'tiff' else 'PNG image'}.")
    place = (
        None
        if grid.is_identity
        else Place(grid.c, grid.f, grid.a, grid.e, crs.to_wkt() if crs else None)
    )
    return Raster(_colours(values, mapped, settings) if coloured else values, mapped, place)


def _colours(rgb: np.ndarray, mapped: np.ndarray, settings: "FileLandscape") -> np.ndarray:
    """Grey is its own value. Any other colour is the class 65536·red + 256·green + blue."""
    if (rgb[0] == rgb[1:])[:, mapped].all():
        return rgb[0]
    classes = rgb[0].astype(np.int32) << 16 | rgb[1].astype(np.int32) << 8 | rgb[2]
    if not settings.classes:
        found, counts = np.unique(classes[mapped], return_counts=True)
        listed = ", ".join(f"{c} (#{c:06x})" for c in found[np.argsort(-counts)[:8]])
        raise FileProblem(
            f"it is in colour; set band, or set classes to some of its colours: {listed}"
        )
    return classes


def _netcdf(settings: "FileLandscape", notes: list[str]) -> Raster:
    try:
        with xr.open_dataset(settings.path, engine="netcdf4", decode_times=False) as file:
            bounds = {variable.attrs.get("bounds") for variable in file.variables.values()}
            grids = [
                str(n)
                for n, v in file.data_vars.items()
                if sum(size > 1 for size in v.shape) == 2 and n not in bounds
            ]
            chosen = [name for name in grids if settings.variable in (None, name)]
            if len(chosen) != 1:
                raise FileProblem(
                    "set variable to one of its maps with two dimensions: "
                    f"{', '.join(grids) or 'it has none'}"
                )
            grid = file[chosen[0]].squeeze()
            _limit(grid.shape)
            mapping = (
                dict(file[grid.attrs["grid_mapping"]].attrs)
                if grid.attrs.get("grid_mapping") in file.variables
                else {}
            )
            grid = grid.load()
    except (OSError, ValueError, RuntimeError) as error:
        raise FileProblem(f"it cannot be read as NetCDF ({error})") from None
    if grid.dtype.kind not in "biuf":
        raise FileProblem(f"its variable {chosen[0]} does not hold numbers")
    if (
        str(grid.dims[0]).lower() in ("x", "lon", "longitude", "easting")
        or grid[grid.dims[0]].attrs.get("axis") == "X"
    ):
        grid = grid.T
    notes.append(f"It is the NetCDF variable {chosen[0]}.")
    y, x = grid.dims
    if not all(dim in grid.coords and grid[dim].dtype.kind in "iuf" for dim in (y, x)):
        return Raster(grid.values, np.ones(grid.shape, bool))
    steps = [np.diff(grid[dim].values.astype(float)) for dim in (y, x)]
    if any(np.ptp(step) > 0.01 * abs(step.mean()) for step in steps):
        raise FileProblem("its cells are not evenly spaced; regrid it first")
    if not mapping and all(np.array_equal(grid[dim], np.arange(grid.sizes[dim])) for dim in (y, x)):
        return Raster(grid.values, np.ones(grid.shape, bool))  # they only number the cells
    grid = grid.sortby(y, ascending=False).sortby(x)
    dy, dx = (abs(float(step.mean())) for step in steps)
    place = Place(
        float(grid[x][0]) - dx / 2, float(grid[y][0]) + dy / 2, dx, -dy, _cf_crs(mapping, str(y))
    )
    return Raster(grid.values, np.ones(grid.shape, bool), place)


def _cf_crs(mapping: dict, y: str) -> str | None:
    import pyproj

    try:
        if mapping:
            return pyproj.CRS.from_cf(mapping).to_wkt()
    except pyproj.exceptions.CRSError as error:
        raise FileProblem(f"its grid mapping cannot be read ({error})") from None
    return pyproj.CRS("EPSG:4326").to_wkt() if y.lower() in ("lat", "latitude") else None


def _npy(path: str, notes: list[str]) -> Raster:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError) as error:
        raise FileProblem(f"it cannot be read as an array of numbers ({error})") from None
    _limit(values.shape)
    if values.dtype.kind not in "biuf":
        raise FileProblem(f"it holds {values.dtype}, and a map holds numbers")
    notes.append("It is a NumPy array.")
    return Raster(np.array(values), np.ones(values.shape, bool))


def _ascii_grid(text: str, settings: "FileLandscape", notes: list[str]) -> Raster:
    """GDAL reads a stray word, or a number with a decimal comma, as a wrong value in silence."""
    found = list(
        re.finditer(rf"(?im)^[^\w\n]*({_GRID_KEYS})\b[^\w\n.+-]+([\w.,+-]+).*$", text[:2000])
    )
    try:
        header = {
            m[1].lower().replace("centre", "center"): float(m[2].rstrip(",").replace(",", "."))
            for m in found
        }
        shape = int(header["nrows"]), int(header["ncols"])
        dx, dy = (header.get(key, header.get("cellsize", 1.0)) for key in ("dx", "dy"))
        x = header["xllcenter"] - dx / 2 if "xllcenter" in header else header["xllcorner"]
        y = header["yllcenter"] - dy / 2 if "yllcenter" in header else header["yllcorner"]
    except (KeyError, ValueError, OverflowError) as error:
        raise FileProblem(
            f"the header of this ASCII grid lacks a value, or has a bad one: {error}"
        ) from None
    _limit(shape)
    body = "\n" * text.count("\n", 0, found[-1].end()) + text[found[-1].end() :]
    grid = cells.split_text(body, settings.delimiter)
    values = grid.numbers(
        settings.decimal or ("comma" if "," in body and grid.delimiter != "comma" else None)
    )[~grid.blank]
    if values.size != shape[0] * shape[1]:
        raise FileProblem(
            f"its header promises {shape[0]} × {shape[1]} values, and it has {values.size:,}"
        )
    values = values.reshape(shape)
    projection = Path(settings.path).with_suffix(".prj")
    crs = _prj_crs(projection) if projection.is_file() else None
    notes.append("It is an ESRI ASCII grid.")
    nodata = header.get("nodata_value", header.get("nodata", np.nan))
    # The header and the cells may round a large no-data value differently.
    mapped = ~np.isclose(values, nodata, rtol=1e-5 * (abs(nodata) > 1e30), atol=0)
    return Raster(values, mapped, Place(x, y + shape[0] * dy, dx, -dy, crs))


def _prj_crs(path: Path) -> str:
    import rasterio

    try:
        return rasterio.CRS.from_wkt(
            files.read_text(str(path), None, []), morph_from_esri_dialect=True
        ).to_wkt()
    except rasterio.errors.CRSError:
        raise FileProblem(
            f"its projection, {path.name}, cannot be read; mend or remove it"
        ) from None


def _table(grid: cells.Grid, settings: "FileLandscape", notes: list[str]) -> Raster:
    """A title, headings and row numbers are dropped. An empty cell is no data."""
    whole, grid = grid, grid.cut(~grid.blank.all(axis=1))
    text = ~(grid.numeric | grid.missing)
    words = np.where(grid.numeric.sum(axis=1) > text.sum(axis=1), False, text.any(axis=1))
    rows = np.flatnonzero(~words)
    if not len(rows):
        raise FileProblem("it has no rows of numbers; if it has, set delimiter")
    headings = grid.row(rows[0] - 1) if rows[0] else []
    grid = grid.cut(slice(rows[0], rows[-1] + 1))
    used = np.asarray(~grid.blank.all(axis=0))
    if grid.blank[1:, used][:, 1:].any():
        # Empty cells mean no data in this file, so an empty row or column is part of the map.
        titled = rows[0] > 0 or not grid.row(0)[0]
        full = (whole.lengths == grid.lengths.max()) & whole.blank.all(axis=1)
        inside = (full & (whole.lines > grid.lines[0] * titled)) | np.isin(whole.lines, grid.lines)
        grid = whole.cut(inside, slice(grid.lengths.max()))
    else:
        if not used[used.argmax() : len(used) - used[::-1].argmax()].all():
            notes.append("Empty columns are left out. If they are no data, fill them with NA.")
        grid = grid.cut(slice(None), used)
    numbered = _counts([word for word in grid.row(0) if word], 2)
    if (
        numbered
        and grid.row(0)[0]
        and settings.header is None
        and not any(headings[1:])
        and len(grid.row(0)) > 3
    ):
        raise FileProblem(
            "its first row may be values, or the columns' numbers; set header to true or false"
        )
    if (
        settings.header
        if settings.header is not None and not any(headings[1:])
        else numbered and not grid.row(0)[0]
    ):
        headings, grid = grid.row(0), grid.cut(slice(1, None))  # as pandas numbers its columns
        notes.append("Its first row only numbers the columns, and is left out.")
    named = not (grid.numeric | grid.missing)[:, 0].any()
    if named or (
        any(headings[1:])
        and _counts(grid.column(0), 1 if not (headings[0] and headings[-1]) else 3)
    ):
        grid = grid.cut(slice(None), slice(1, None))
        notes.append("Its first column only names the rows, and is left out.")
    if (short := (grid.lengths < np.median(grid.lengths)) & grid.blank[:, -1]).any():
        raise FileProblem(f"line {grid.lines[short.argmax()]} has fewer cells than the others")
    if (long := grid.lengths > np.median(grid.lengths)).any() and grid.blank[~long, -1].all():
        raise FileProblem(f"line {grid.lines[long.argmax()]} has more cells than the others")
    _limit(grid.codes.shape)
    notes.append("It is a plain table.")
    return Raster(grid.numbers(settings.decimal), np.ones(grid.codes.shape, bool))


def _counts(words: list[str], fewest: int) -> bool:
    return len(words) >= fewest and any(
        words == [str(i + start) for i in range(len(words))] for start in (0, 1)
    )
