"""A landscape from the user's map. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import functools
import hashlib
import re
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax import cells, files
from foodweb_jax.files import FileProblem
from foodweb_jax.landscapes.binary_maps import read_image, read_netcdf, read_npy
from foodweb_jax.landscapes.landscape import Share, highest_share
from foodweb_jax.landscapes.raster import Place, Raster
from foodweb_jax.landscapes.text_maps import read_ascii_grid, read_table
from foodweb_jax.parameters import Count, ParameterError, Role, check_fields

_USUAL_NO_DATA = -9999


@dataclass(frozen=True, kw_only=True)
class FileLandscape:
    """Habitat is the `classes`, the values from `threshold` up, the highest `share`, or above 0.

    No-data cells are outside the landscape: they are not habitat, and do not count as area.
    """

    path: Annotated[str, Role.EXECUTION]
    classes: Annotated[tuple[float, ...], Role.EXECUTION] = ()
    threshold: Annotated[float | None, Role.EXECUTION] = None
    share: Share | None = None
    coarsen: Annotated[Count, Role.EXECUTION] = 1
    nodata: Annotated[float | None, Role.EXECUTION] = None
    band: Annotated[Count | None, Role.EXECUTION] = None
    variable: files.Text = None
    sheet: files.Text = None
    header: Annotated[bool | None, Role.EXECUTION] = None
    encoding: files.Text = None
    delimiter: Annotated[files.Delimiter | None, Role.EXECUTION] = None
    decimal: Annotated[files.Decimal | None, Role.EXECUTION] = None
    contents: str = dataclasses.field(default="", init=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self)
        rules = [
            name
            for name in ("classes", "threshold", "share")
            if getattr(self, name) not in (None, ())
        ]
        if len(rules) > 1:
            raise ParameterError(
                rules[1], getattr(self, rules[1]), f"cannot be used with {rules[0]}"
            )
        raster, notes, digest = files.load(self, "path", _read)
        vars(self).update(contents=digest, _raster=raster, _notes=notes)

    @property
    def height(self) -> int:
        return self.mapped.shape[0]

    @property
    def width(self) -> int:
        return self.mapped.shape[1]

    @property
    def mapped(self) -> np.ndarray:
        """Booleans of shape (height, width), false on no-data cells."""
        return vars(self)["_raster"].mapped

    @property
    def place(self) -> Place | None:
        return vars(self)["_raster"].place

    @property
    def notes(self) -> list[str]:
        """How the file was understood, in words."""
        return vars(self)["_notes"]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        values = vars(self)["_raster"].values
        if self.share is None:
            return values.copy()
        habitat = np.zeros_like(self.mapped)
        habitat[self.mapped] = highest_share(values[self.mapped], self.share, rng)
        return habitat


@functools.lru_cache(maxsize=4)
def _read(settings: FileLandscape, version: object) -> tuple[Raster, list[str], str]:
    """The habitat as booleans or, for a `share`, the values to rank."""
    notes: list[str] = []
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
    digest = hashlib.sha256(repr((mapped.shape, place)).encode())
    digest.update(np.packbits(mapped).tobytes() + chosen.tobytes())
    return Raster(chosen, mapped, place), notes, digest.hexdigest()


def _raster(settings: FileLandscape, notes: list[str]) -> Raster:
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
    values: np.ndarray, mapped: np.ndarray, settings: FileLandscape, notes: list[str]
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
