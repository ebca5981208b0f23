"""A table of sites: each one's name and place, and perhaps its area and its quality."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.cells import Grid
from foodweb_jax.readers.files import FileProblem, listed, plain
from foodweb_jax.readers.maps.points import axis_columns, is_latitude, names_both_axes
from foodweb_jax.readers.webs.vocabulary import SUMS

MOST_SITES = 10_000
_LARGEST_FILE = 20_000_000
_UNIT = re.compile(r"[(\[].*[)\]]|(?i:k?m|°\w?|deg\w*)")
_NAMES = ("name", "site", "sitename", "siteid", "patch", "patchid", "id")


class Table(NamedTuple):
    names: list[str]
    x: np.ndarray
    y: np.ndarray
    area: np.ndarray
    quality: np.ndarray | None
    degrees: bool | None  # None if neither the headings nor the user say
    notes: tuple[str, ...]


def read(settings: Any) -> Table:
    notes: list[str] = []
    grid, _ = _grid(settings, notes).without_side_notes(notes)
    headings, body = _headings_and_rows(grid.trimmed(), settings)
    x, y = _coordinates(headings, settings)
    body = body.without_remarks((x, y), notes, _UNIT)
    if not 0 < len(body.lines) <= MOST_SITES:
        raise FileProblem(
            f"it has {len(body.lines):,} sites, and may have from 1 to {MOST_SITES:,}"
        )
    columns = {"x": x, "y": y} | {
        kind: _column(
            headings, settings, kind, [i for i, h in enumerate(headings) if _first_word(h) == kind]
        )
        for kind in ("area", "quality")
    }
    numeric = {kind: n for kind, n in columns.items() if n is not None}
    values = dict(
        zip(
            numeric,
            body.cut(slice(None), list(numeric.values())).numbers(settings.decimal).T,
            strict=True,
        )
    )
    for kind, column in values.items():
        bad = np.isnan(column) if kind in "xy" else ~(column > 0)
        needs = "a number" if kind in "xy" else "a number above 0"
        body.refuse(bad, f'needs {needs} under "{headings[numeric[kind]]}"')
        body.refuse(
            abs(column) >= 1e30, f'has too large a number under "{headings[numeric[kind]]}"'
        )
    names = _names(headings, body, set(numeric.values()), settings)
    files.refuse_garbled(names, notes)
    degrees = settings.degrees
    if degrees is None and is_latitude(headings[y]):
        degrees = True
    if degrees and not ((abs(values["y"]) <= 90) & (abs(values["x"]) <= 360)).all():
        raise FileProblem(
            "its coordinates are no degrees of longitude and latitude; set degrees=false"
        )
    said = ", ".join(f'"{headings[n]}" is the {kind}' for kind, n in numeric.items())
    notes.append(f"It has {len(names):,} site{'' if len(names) == 1 else 's'}: {said}.")
    notes += ["They are in degrees."] if degrees else []
    notes += [] if "area" in values else ["Each has the area 1; area_column can name a column."]
    area = values.get("area", np.ones(len(names)))
    return Table(
        names, values["x"], values["y"], area, values.get("quality"), degrees, tuple(notes)
    )


def _grid(settings: Any, notes: list[str]) -> Grid:
    kind = files.signature(settings.path)
    if kind not in ("xlsx", "text"):
        raise FileProblem(f"sites cannot be read from {kind}; save them as CSV or xlsx")
    if (size := Path(settings.path).stat().st_size) > _LARGEST_FILE:
        raise FileProblem(
            f"it has {size / 1e6:,.0f} MB; the limit for sites is {_LARGEST_FILE / 1e6:.0f} MB"
        )
    files.note_idle(settings, ["encoding", "delimiter"] if kind == "xlsx" else ["sheet"], notes)
    if kind == "xlsx":
        return cells.read_sheet(settings.path, settings.sheet)
    text = files.read_text(settings.path, settings.encoding, notes)
    return cells.split_text(cells.uncommented(text, names_both_axes), settings.delimiter)


def _headings_and_rows(grid: Grid, settings: Any) -> tuple[list[str], Grid]:
    """Titles may stand above the headings."""
    for top in range(min(30, len(grid.lines))):
        headings = grid.headings(top)
        if settings.x_column in headings if settings.x_column else names_both_axes(headings):
            return headings, grid.cut(slice(top + 1, None))
    raise FileProblem(
        "it needs the headings x and y, or longitude and latitude; or set x_column and y_column to "
        f"two of its own: {listed(grid.row(0))}"
    )


def _coordinates(headings: list[str], settings: Any) -> tuple[int, int]:
    likely = axis_columns(headings) or [[], []]
    x, y = (
        _column(headings, settings, kind, found) for kind, found in zip("xy", likely, strict=True)
    )
    if x is None or y is None or x == y:
        raise FileProblem(f"set x_column and y_column to two of its headings: {listed(headings)}")
    return x, y


def _column(headings: list[str], settings: Any, kind: str, likely: list[int]) -> int | None:
    """The one that its key names; or else the only one that is `likely`, if any."""
    key = f"{kind}_column"
    if (named := getattr(settings, key)) is not None:
        likely = [n for n, heading in enumerate(headings) if heading == files.tidy(named)]
        if not likely:
            raise FileProblem(f"{key}={named} is none of its headings: {listed(headings)}")
    if len(likely) > 1:
        raise FileProblem(
            f"several columns may be the {kind}; set {key} to one of "
            f"{listed(headings[n] for n in likely)}"
        )
    return likely[0] if likely else None


def _first_word(heading: str) -> str:
    return re.split(r"[\W_]+", heading.lower().strip())[0]


def _names(headings: list[str], body: Grid, taken: set[int], settings: Any) -> list[str]:
    """From a column with a usual heading, or else from a first column that has no other use."""
    words = list(map(plain, headings))
    likely = next(([words.index(word)] for word in _NAMES if word in words), [])
    column = _column(headings, settings, "name", likely or ([] if 0 in taken else [0]))
    if column is None:
        return [str(n + 1) for n in range(len(body.lines))]
    names = body.column(column)
    seen: set[str] = set()
    for line, name in zip(body.lines, names, strict=True):
        if not name or name in seen:
            what = f'repeats the name "{name[:60]}"' if name else "has no name"
            raise FileProblem(
                f'line {line} {what} under "{headings[column]}"; mend it, or set name_column'
            )
        if SUMS.fullmatch(plain(name)) and not settings.name_column:
            raise FileProblem(
                f'"{name}" on line {line} looks like a total; delete it or, if it is a site, set '
                f"name_column to its column: {headings[column]}"
            )
        seen.add(name)
    return names
