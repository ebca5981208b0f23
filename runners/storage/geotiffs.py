"""A variable of a result as a GeoTIFF, for a GIS."""

import contextlib
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import xarray as xr

from foodweb_jax import Use
from runners.errors import UserError
from runners.storage.folder import whole_file
from runners.storage.roles import name_for

_SIGNATURE = {"TIFFTAG_SOFTWARE": "foodweb-jax"}
# What a GIS keeps beside a map, and trusts over it: its statistics and CRS, overviews and masks.
_SIDECARS = (".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".vat.dbf")


def bands_of(result: xr.Dataset, name: str) -> dict[str, np.ndarray]:
    """A job's map by the names of its bands: each the mean over the replicates."""
    values = result[name]
    if not {"y", "x"} <= set(values.dims):
        maps = ", ".join(str(k) for k, v in result.data_vars.items() if {"y", "x"} <= set(v.dims))
        raise UserError(
            f"{name}: it is no map. "
            + (f"The maps are {maps}." if maps else "This model has none.")
        )
    values = values if "replicate" in values.dims else values.expand_dims("replicate")
    others = [dim for dim in values.dims if dim not in ("replicate", "y", "x")]
    array = values.transpose("replicate", *others, "y", "x").values
    if values.attrs.get("comment", "").startswith("-1 is not habitat"):
        if name_for(result, Use.LATTICE):  # a mean of the species' numbers would mean nothing
            return _of_a_lattice(result, name, array, others)
        array = np.maximum(array, 0)
    if not others:
        return {name: array.mean(axis=0)}
    means = array.mean(axis=0)
    return {_band(values, others, place): means[place] for place in np.ndindex(means.shape[:-2])}


def _band(values: xr.DataArray, dims: list, place: tuple[int, ...]) -> str:
    labels = ((dim, values[dim].values[n]) for dim, n in zip(dims, place, strict=True))
    return ", ".join(label if isinstance(label, str) else f"{dim} {label}" for dim, label in labels)


def _of_a_lattice(
    result: xr.Dataset, name: str, codes: np.ndarray, others: list
) -> dict[str, np.ndarray]:
    """For each species, the share of the replicates in which it holds the cell."""
    if others and len(codes) > 1:
        raise UserError(
            f"{name}: its cells hold the species' numbers, which have no mean. Add replicate=0."
        )
    if others:
        return {_band(result[name], others, (n,)): frame for n, frame in enumerate(codes[0])}
    if "species" not in result.dims:
        return {"prey": (codes == 1).mean(axis=0), "predators": (codes == 2).mean(axis=0)}
    names = (_band(result.species, ["species"], (n,)) for n in range(result.sizes["species"]))
    return {label: (codes == n + 1).mean(axis=0) for n, label in enumerate(names)}


def write_geotiff(bands: dict[str, np.ndarray], grid: xr.Dataset, path: Path) -> None:
    """On the coordinates of the `grid`, with its CRS, and with no data where it is not `mapped`."""
    import rasterio

    profile: dict[str, Any] = _place(grid) | {
        "count": len(bands),
        "dtype": "float32",
        "nodata": np.nan,
    }
    mapped = grid.mapped.values > 0 if "mapped" in grid else True
    options = {
        "driver": "GTiff",
        "compress": "deflate",
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    # GDAL raises nothing when a disk fails it, so it writes to memory.
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile, **options) as file:
            file.update_tags(**_SIGNATURE)
            for number, (name, values) in enumerate(bands.items(), 1):
                file.write(np.where(mapped, values, np.nan).astype(np.float32), number)
                file.set_band_description(number, name)
        content = memory.read()
    _replace(path, content, None if _stored_crs(profile) else profile["crs"])


def _place(grid: xr.Dataset) -> dict[str, Any]:
    """The part of a GeoTIFF's profile that says where its cells are."""
    import rasterio

    (x, dx), (y, dy) = _edge_and_size(grid.x), _edge_and_size(grid.y)
    if grid.y.attrs.get("long_name") == "row":  # it has no place. A GIS draws y upward.
        y, dy = grid.sizes["y"], -1
    return {
        "height": grid.sizes["y"],
        "width": grid.sizes["x"],
        "crs": grid.crs.attrs["crs_wkt"] if "crs" in grid else None,
        "transform": rasterio.Affine(dx, 0, x, 0, dy, y),
    }


def _stored_crs(place: dict[str, Any]) -> Any:
    """The CRS as it is read back from a GeoTIFF. It is None if the format cannot hold it."""
    import rasterio

    one_cell = place | {"height": 1, "width": 1, "count": 1, "dtype": "float32"}
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile() as memory:
        memory.open(driver="GTiff", **one_cell).close()
        with memory.open() as file:
            return file.crs


def _replace(path: Path, content: bytes, crs_beside: str | None) -> None:
    """A CRS that the format cannot hold, such as a rotated pole's, goes in a sidecar."""
    stale = [path.with_name(path.name + suffix) for suffix in _SIDECARS]
    with contextlib.ExitStack() as files:  # both are written before either takes its place
        if crs_beside:
            text = f"<PAMDataset><SRS>{escape(crs_beside)}</SRS></PAMDataset>\n"
            files.enter_context(whole_file(stale.pop(0))).write_text(text, encoding="utf-8")
        files.enter_context(whole_file(path)).write_bytes(content)
    for sidecar in stale:
        sidecar.unlink(missing_ok=True)


def is_our_geotiff(path: Path, result: xr.Dataset, more_names: Iterable[str]) -> bool:
    """Whether `write_geotiff` wrote it, in this release or in one that did not sign its files.

    Their layout is common, so an unsigned file must also be on the grid of the job's `result`, and
    each band must have a name that an export of it could have, or one of `more_names`.
    """
    import rasterio

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_PAM_ENABLED=False),  # so without what a GIS has noted beside it
            rasterio.open(path, driver="GTiff") as file,
        ):
            profile, bands, band_tags = file.profile, file.descriptions, file.tags(1)
            tags = {key: text for key, text in file.tags().items() if key != "AREA_OR_POINT"}
    except rasterio.errors.RasterioError:
        return False
    # A GIS copies the signature into the maps that it derives from ours, but seldom the layout.
    layout = [str(profile.get(key)) for key in ("dtype", "nodata", "compress", "interleave")]
    if layout != ["float32", "nan", "deflate", "band"] or not all(bands):
        return False
    if tags:
        return tags == _SIGNATURE
    names = {*_band_names(result), *more_names}
    return not band_tags and names.issuperset(bands) and _is_on(profile, _place(result))


def _band_names(result: xr.Dataset) -> set[str]:
    """Those that `bands_of` can give, for any of the maps."""
    names = set()
    for name, values in result.data_vars.items():
        if {"y", "x"} <= set(values.dims):
            others = [dim for dim in values.dims if dim not in ("replicate", "y", "x")]
            places = np.ndindex(*(values.sizes[dim] for dim in others))
            names |= {_band(values, others, place) or str(name) for place in places}
    if "species" in result.dims:
        names |= {_band(result.species, ["species"], (n,)) for n in range(result.sizes["species"])}
    elif name_for(result, Use.LATTICE):
        names |= {"prey", "predators"}
    return names


def _is_on(profile: dict[str, Any], place: dict[str, Any]) -> bool:
    ours = place["transform"]
    return bool(
        (profile["height"], profile["width"]) == (place["height"], place["width"])
        and profile["transform"].almost_equals(ours, precision=1e-6 * abs(ours.a))
        and profile["crs"] == _stored_crs(place)
    )


def _edge_and_size(centres: xr.DataArray) -> tuple[float, float]:
    """A file of an earlier release has only the centres."""
    if "cell_size" in centres.attrs:
        return float(centres.attrs["first_edge"]), float(centres.attrs["cell_size"])
    if centres.attrs.get("long_name") in ("row", "column"):
        return 0, 1
    if centres.size < 2:
        raise UserError(
            "this older result does not hold the size of its cells; run it into a new output."
        )
    size = float(centres[-1] - centres[0]) / (centres.size - 1)
    return float(centres[0]) - size / 2, size
