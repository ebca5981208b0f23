"""Maps that are written as a list of cells: x, y, value."""

import re

import numpy as np

from foodweb_jax.readers.cells import Grid
from foodweb_jax.readers.files import FileProblem, listed, plain
from foodweb_jax.readers.maps.raster import Place, Raster, limit_cells
from foodweb_jax.readers.maps.settings import MapSettings

_AXIS = (
    r"(utm|point|cell|grid|coords?|centre|center|decimal)?({})(coord(inate)?s?|m|km|utm|deg|dd)?"
)
_X, _Y = (
    re.compile(_AXIS.format(words))
    for words in (
        r"x|east(ing)?|lon|long|lng|longitude|col|column",
        r"y|north(ing)?|lat|latitude|row",
    )
)
_NO_VALUE = ("", "id", "fid", "objectid", "pointid", "cell", "index")
_TITLE_LINES = 30


def read_points(whole: Grid, settings: MapSettings, notes: list[str]) -> Raster | None:
    """None if the file is no such list."""
    grid = whole.trimmed()
    if settings.layout == "table" or not grid.codes.size:
        return None
    for top in range(min(_TITLE_LINES, len(grid.codes) - 1)):
        headings = grid.row(top)
        if not headings[-1] and grid.lengths[top + 1] == grid.lengths[top] + 1:
            headings = ["", *headings[:-1]]  # R leaves out the corner
        found = [
            [i for i, h in enumerate(headings) if axis.fullmatch(plain(h))] for axis in (_X, _Y)
        ]
        if all(found):
            return _with_headings(headings, found, _rows(grid, top + 1), settings, notes)
    body = _rows(grid, 0).trimmed()
    if body.codes.shape[1] != 3 or not body.numeric[:, :2].all():
        if settings.layout == "points":
            raise FileProblem("as points it needs three columns, or the headings x and y")
        return None
    x, y, values = body.numbers(settings.decimal).T
    if settings.layout is None:
        # The pairs of a list of cells are distinct, and fill a good part of their grid.
        distinct = len(np.unique(np.column_stack([x, y]), axis=0)) == len(x)
        sides = [len(np.unique(axis)) for axis in (x, y)]
        full = len(x) == sides[0] * sides[1]
        if not (distinct and min(sides) > 1 and len(x) >= 2 * max(sides)):
            return None
        if len(x) < (9 if full else 20):
            raise FileProblem(
                "it may be a map of three columns, or a list of x, y and value; set layout to "
                "table or points"
            )
    notes.append("It is a list of points: x, y and value.")
    return _raster(x, y, values, None)


def _rows(grid: Grid, start: int) -> Grid:
    """From the first row of numbers to the last: not the titles, units and footnotes."""
    rows = np.flatnonzero(grid.numeric.sum(axis=1) > 1)
    rows = rows[rows >= start]
    return grid.cut(slice(rows[0], rows[-1] + 1) if len(rows) else slice(0))


def _with_headings(
    headings: list[str], found: list[list[int]], body: Grid, settings: MapSettings, notes: list[str]
) -> Raster:
    axes = {i for side in found for i in side}
    others = [
        i for i, name in enumerate(headings) if i not in axes and plain(name) not in _NO_VALUE
    ]
    chosen = [i for i in others if plain(settings.variable or headings[i]) == plain(headings[i])]
    if len(chosen) != 1 or not len(body.codes):
        shown = listed(headings[i] for i in others) or "it has none"
        raise FileProblem(
            f"it is a list of points; set variable to one of its columns of values: {shown}"
        )
    # Of several pairs, such as x, y and lon, lat, the first of each is taken.
    columns = [found[0][0], found[1][0], *chosen]
    x, y, values = body.cut(slice(None), columns).numbers(settings.decimal).T
    names = [headings[i] for i in columns]
    notes.append('It is a list of points: "{}", "{}" and "{}".'.format(*names))
    if np.isnan([x, y]).any():
        raise FileProblem(f"line {body.lines[np.isnan(x + y).argmax()]} has no place")
    if "row" in plain(names[1]):  # rows count downwards, and are no place
        return _raster(x, -y, values, None)._replace(place=None)
    return _raster(x, y, values, "EPSG:4326" if "lat" in plain(names[1]) else None)


def _raster(x: np.ndarray, y: np.ndarray, values: np.ndarray, crs: str | None) -> Raster:
    """North is up. A cell that is not listed has no data."""
    (column, dx), (row, dy) = _steps(x, "x"), _steps(-y, "y")
    shape = int(row.max()) + 1, int(column.max()) + 1
    limit_cells(shape)
    cells = np.full(shape, np.nan)
    at = row.astype(int), column.astype(int)
    cells[at] = values
    if (clash := ~np.isclose(cells[at], values, rtol=0, atol=0, equal_nan=True)).any():
        n = clash.argmax()
        raise FileProblem(f"the point {x[n]:.12g}, {y[n]:.12g} has two values; keep one")
    if crs:
        import pyproj

        crs = pyproj.CRS(crs).to_wkt()
    dx, dy = dx or dy or 1.0, dy or dx or 1.0
    place = Place(float(x.min()) - dx / 2, float(y.max()) + dy / 2, dx, -dy, crs)
    return Raster(cells, np.ones(shape, bool), place)


def _steps(along: np.ndarray, name: str) -> tuple[np.ndarray, float]:
    """Each point's cell along one axis, and the cells' size. Coordinates may have been rounded."""
    places, at = np.unique(along, return_inverse=True)
    if len(places) == 1:
        return np.zeros(len(along)), 0.0
    gaps = np.diff(places)
    cells = np.append(0, np.cumsum(np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())))
    size = float((places[-1] - places[0]) / cells[-1])
    # Scattered points fit any grid that is fine enough, and leave most of its lines empty.
    if abs(places - places[0] - cells * size).max() > 0.1 * size or cells[-1] > 4 * len(places):
        raise FileProblem(
            f"its points are not evenly spaced along {name}; put them on a grid first"
        )
    return cells[at], size
