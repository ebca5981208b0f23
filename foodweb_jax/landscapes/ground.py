"""The size of a map's cells on the ground, and distances in cells and in metres."""

import dataclasses
import functools
import math
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Use
from foodweb_jax.notes import Note
from foodweb_jax.parameters import About, ParameterError, Range
from foodweb_jax.readers.maps.raster import Place

Unit = Annotated[
    Literal["cells", "m", "km"],
    About(
        meaning="The unit of the distance. With m or km it is on the ground, and needs a map that "
        "has the size of its cells."
    ),
]
REACH = 6  # of a kernel, in units of its distance
METRES = {"m": 1.0, "km": 1000.0}
# A projection's own lengths stand if they are within this share of those on the ground.
_TRUE_TO_SCALE = 0.01


class CellSize(NamedTuple):
    """In metres. They are only `assumed` to be metres if the map has no CRS."""

    height: float
    width: float
    assumed: bool

    @property
    def side(self) -> float:
        """The shorter one, in which distances are counted."""
        return min(self.height, self.width)

    def __str__(self) -> str:
        sides = [f"{side:,.4g}" if side < 1e4 else f"{side:,.0f}" for side in self[:2]]
        if sides[0] == sides[1]:
            return f"{sides[0]} × {sides[1]} m"
        return f"{sides[1]} m wide and {sides[0]} m high"


class InCells(NamedTuple):
    """Distances in the shorter side of a cell, and the cell's height and width in that too."""

    distances: tuple[float, ...]
    shape: tuple[float, float] = (1.0, 1.0)


def same_in_cells(treatment: Any, cells: InCells) -> Any:
    """The treatment that chooses the random keys: 20 m on cells of 10 m is the same as 2 cells."""
    if cells.shape != (1, 1):
        return treatment
    distance = cells.distances if len(set(cells.distances)) > 1 else cells.distances[0]
    return dataclasses.replace(treatment, distance=distance, unit="cells")


def cell_size(landscape: Any) -> CellSize | None:
    """At the middle of the map. It is None if the landscape has no coordinates."""
    place = getattr(landscape, "place", None)
    return measured(place, landscape.height, landscape.width) if place else None


@functools.lru_cache(64)
def measured(place: Place, rows: int, columns: int) -> CellSize:
    if not place.crs:
        return CellSize(abs(place.dy), abs(place.dx), assumed=True)
    import pyproj

    crs = pyproj.CRS.from_wkt(place.crs)
    unit = crs.axis_info[0].unit_conversion_factor if crs.axis_info else 1
    stated = CellSize(abs(place.dy) * unit, abs(place.dx) * unit, assumed=False)
    if not crs.geodetic_crs or not (earth := crs.get_geod()):  # a local grid
        return stated
    x = place.x + place.dx * (columns + np.array([0, -1, 0, 1])) / 2
    y = place.y + place.dy * (rows + np.array([-1, 0, 1, 0])) / 2
    if crs.is_geographic:
        lon, lat = np.degrees(x * unit), np.degrees(y * unit)
    else:
        lon, lat = pyproj.Proj(crs)(x, y, inverse=True)
    true = earth.inv(lon[:2], lat[:2], lon[2:], lat[2:])[2]
    if not (true > 0).all():  # the coordinates lie outside what the CRS covers
        return CellSize(abs(place.dy), abs(place.dx), assumed=True) if crs.is_geographic else stated
    if not crs.is_geographic and np.allclose(true, stated[:2], rtol=_TRUE_TO_SCALE, atol=0):
        return stated
    return CellSize(float(true[0]), float(true[1]), assumed=False)


def size_in_words(size: CellSize) -> str:
    if size.assumed:
        return f"A cell is {size}, if the map is in metres: it names no coordinate system."
    return f"A cell is {size} on the ground."


def in_cells(distance: Any, unit: str, landscape: Any, limits: Range) -> InCells:
    """A treatment's distance, or distances. Those outside the `limits`, in cells, are refused."""
    given = np.atleast_1d(distance)
    if unit == "cells":
        return InCells(tuple(given.tolist()))
    size = cell_size(landscape)
    if size is None:
        problem = (
            "needs a map that has the size of its cells, such as a GeoTIFF or an ASCII grid; on "
            "this landscape, give the distance in cells"
        )
        raise ParameterError("treatment.unit", unit, problem)
    side = size.side / METRES[unit]
    cells = tuple(_rounded(value / side) for value in given)
    if min(cells) < limits.low or max(cells) > limits.high:
        short = min(cells) < limits.low
        bound = (
            _outward(limits.low * side, math.ceil)
            if short
            else _outward(limits.high * side, math.floor)
        )
        problem = (
            f"the {'least' if short else 'most'} that this map allows is {bound:g} {unit}, or "
            f"{limits.low if short else limits.high:,g} of its cells. {size_in_words(size)[:-1]}"
        )
        raise ParameterError(
            "treatment.distance", f"{given.min() if short else given.max():g}", problem
        )
    return InCells(cells, (_rounded(size.height / size.side), _rounded(size.width / size.side)))


def distance_notes(cells: InCells, unit: str, landscape: Any) -> list[Note]:
    """The distance in both units, if the map has the size of its cells."""
    size = cell_size(landscape)
    if size is None:
        return []
    ends = sorted({min(cells.distances), max(cells.distances)})
    counted = " to ".join(f"{end:.4g}" for end in ends) + (" cell" if ends == [1] else " cells")
    ground = " to ".join(length(end * size.side) for end in ends)
    if unit == "cells":
        text = f"is {counted}, which is {ground} on this map. For metres, add treatment.unit=m."
    else:
        text = f"is {ground}, which is {counted}"
        text += ", by their shorter side" if cells.shape != (1, 1) else ""
        text += (
            ". The map names no coordinate system, and is taken to be in metres"
            if size.assumed
            else ""
        )
        text += "."
    return [Note("distance", f"treatment.distance {text}")]


def distance_variables(
    cells: InCells | None, landscape: Any, replicates: int
) -> dict[str, xr.Variable]:
    """Each species' distance, in both units."""
    if cells is None:
        return {}
    each, size = np.tile(cells.distances, (replicates, 1)), cell_size(landscape)
    found = {"used_distance_cells": Use.RATE.of(each, "dispersal distance, in cells")}
    if size:
        found["used_distance_m"] = Use.RATE.of(each * size.side, "dispersal distance", units="m")
    return found


def length(metres: float) -> str:
    return f"{metres / 1000:,.4g} km" if metres >= 1000 else f"{metres:.4g} m"


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _outward(value: float, rounding: Any) -> float:
    """To four digits, such that what is shown is itself allowed."""
    step = 10 ** (math.floor(math.log10(value)) - 3)
    return rounding(_rounded(value / step)) * step


def kernel_weights(down: Any, along: Any, distance: float, cell: tuple[float, float]) -> np.ndarray:
    """exp(−d/distance) for steps of so many cells, out to the kernel's reach; none stays home."""
    d = np.hypot(down * cell[0], along * cell[1])
    return np.exp(-d / distance) * ((d > 0) & (d <= REACH * distance + 1e-9))
