"""Read a web that is written as a table, square or not, with or without names."""

import re
from collections import Counter

import numpy as np

from foodweb_jax.readers.cells import Grid, is_number
from foodweb_jax.readers.files import FileProblem
from foodweb_jax.readers.webs.links import Links, limit_species
from foodweb_jax.readers.webs.settings import WebSettings

# Headings that only number the columns, as R and pandas write them.
_COUNTER = re.compile(r"(v|x|var|col|column|unnamed)?\d+")


def read(grid: Grid, settings: WebSettings, notes: list[str]) -> Links:
    header, body = _split_header(grid, settings, notes)
    labels = _label_columns(header, body)
    numbers = body.cut(slice(None), slice(labels, None))
    limit_species(max(numbers.codes.shape))
    if not numbers.codes.size:
        raise FileProblem("it has no table of numbers; if it is a list of links, set layout=list")
    if header and "" in header[labels:]:
        raise FileProblem(f"column {header.index('', labels) + 1} has values but no name")
    values = numbers.numbers(settings.decimal)
    if not (header or labels or settings.layout) and values.shape[1] in (2, 3):
        ends = values[:, :2]
        if (
            (ends % 1 == 0).all()
            and ends.min() >= (len(values) == values.shape[1])
            and ends.max() > 1
        ):
            raise FileProblem(
                "it may be a table, or a list of numbered species; set layout to table or list"
            )

    columns = header[labels:] if header else None
    candidates = [body.column(i) for i in range(labels)]
    names, rows, columns_at = _match(candidates, columns, values.shape, settings.match, notes)
    # A missing value on the diagonal is no cannibalism, but it is no self-regulation to assume.
    excused = (rows[:, None] == columns_at) & ~(values < 0).any()
    unknown = np.isnan(values) & ~numbers.blank & ~excused
    if unknown.any() and not settings.missing_as_zero:
        line = numbers.lines[unknown.any(axis=1).argmax()]
        raise FileProblem(
            f"line {line} has a missing value; if that means no link, set missing_as_zero=true"
        )
    if (short := body.lengths < np.median(body.lengths)).any() and not numbers.blank[~short].any():
        raise FileProblem(f"line {body.lines[short.argmax()]} has fewer cells than the others")
    limit_species(len(names))
    i, j = np.nonzero(np.nan_to_num(values))
    return Links(names, rows[i], columns_at[j], values[i, j], table=True)


def _split_header(
    grid: Grid, settings: WebSettings, notes: list[str]
) -> tuple[list[str] | None, Grid]:
    """Drop a title and footnotes, and part the row of names from the rows of values."""
    filled, numeric = (~grid.blank).sum(axis=1), grid.numeric
    words = (~(numeric | grid.missing)).sum(axis=1)
    # A row of values has numbers, and a name or two at most. So may a title, but it is short.
    fewest = np.median(numeric.sum(axis=1)) / 2 if not grid.blank[len(filled) // 2 :].any() else 0
    data = np.flatnonzero(
        (numeric.sum(axis=1) > fewest)
        & (words <= 2)
        & (numeric[:, 1:].any(axis=1) | (grid.codes.shape[1] == 1))
    )
    if not len(data):
        raise FileProblem(
            "no table of numbers or list of links is found; if it has one, set layout and delimiter"
        )
    named = [row for row in range(data[0]) if filled[row] > 1 or grid.blank[row, 0]]
    top = named[-1] if named else data[0]
    end = data[-1] + 1
    if grid.blank[data].any():  # rows of a name alone are species with no links
        while (
            end < len(filled)
            and grid.lines[end] == grid.lines[end - 1] + 1
            and (grid.lengths[end] > 1 or grid.row(end)[0] in grid.row(top))
        ):
            end += 1
    if (filled[end:] > 1).any() and (filled[end:] >= filled[data].min()).any():
        grid.cut(slice(end, None), slice(1, None)).numbers()  # says which cell is at fault
    if end < len(filled):
        notes.append(f"Line {grid.lines[end]} is taken for a remark, and left out.")
    grid = grid.cut(slice(top, end))
    grid = grid.cut(slice(None), ~grid.blank.all(axis=0))
    first, body = grid.row(0), grid.cut(slice(1, None))
    if not (
        settings.header if settings.header is not None else bool(named) or _is_header(first, body)
    ):
        return None, grid
    if len(body.codes) and not first[-1] and (body.lengths == grid.lengths[0] + 1).all():
        first = ["", *first[:-1]]  # R leaves out the corner
    return first, body


def _is_header(first: list[str], body: Grid) -> bool:
    """Whether a first row that holds numbers is the species' numbers, and no row of values."""
    if not len(body.codes):
        return False
    text = ~(body.numeric | body.missing).all(axis=0)
    if any(word and not is_number(word) and not text[i] for i, word in enumerate(first)):
        return True
    numbers = [word for word in first if is_number(word)]
    if len(set(numbers)) < len(numbers) or not all(map(str.isdigit, numbers)) or len(numbers) < 2:
        return False
    counting = [int(n) - int(numbers[0]) for n in numbers] == list(range(len(numbers)))
    listed = set(numbers) == set(body.column(0))
    # Two or three columns with no zero in them may be a list of numbered species.
    plain = len(numbers) > 3 or not is_number(first[0]) or "0" in body.words[body.codes]
    fits = (listed or counting) and plain and len(numbers) == len(body.codes)
    return not first[0] or not first[-1] or fits


def _label_columns(header: list[str] | None, body: Grid) -> int:
    """How many leading columns name the rows."""
    text = ~(body.numeric | body.missing)
    lettered = np.array([any(map(str.isalpha, word)) for word in body.words])
    text[:, 1:3] &= lettered[body.codes[:, 1:3]]  # "(0.5)" is a bad number, and no name
    labels = max(
        (
            i + 1
            for i in range(min(3, text.shape[1] - 1))
            if text[:, i].mean() >= 0.5 or (i == 0 and text[:, 0].any())
        ),
        default=0,
    )
    if header is None:
        return labels
    while labels < len(header) - 1 and not header[labels]:
        labels += 1
    spare = len(header) - labels == len(body.codes) + 1
    distinct = len(set(body.column(min(labels, len(header) - 1)))) == len(body.codes)
    corner = _key(header[labels]) in (
        "id",
        "no",
        "number",
        "species",
        "name",
        "x",
        "node",
        "index",
        "row",
    )
    return labels + bool(
        distinct and (corner or (spare and not labels)) and labels < len(header) - 1
    )


def _key(name: str) -> str:
    """A name as it survives other software: R turns "2 spot" into "X2.spot"."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", name.casefold())) or name


def _match(
    labels: list[list[str]],
    columns: list[str] | None,
    shape: tuple[int, int],
    how: str | None,
    notes: list[str],
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The species' names, and the species of each row and of each column."""
    height, width = shape
    texts = [column for column in labels if not all(map(is_number, column))]
    shown = texts[0] if texts else labels[-1] if labels else None
    if texts and len(set(texts[0])) < height:
        shown = texts[-1]  # the first is a group, such as a guild
    if columns is None or shown is None:
        return _by_position(shown, columns, shape, how, notes)

    # Names are compared loosely, unless that would confuse two of them.
    key = (
        _key
        if all(len(set(map(_key, side))) == len(set(side)) for side in (shown, columns))
        else str
    )
    column_keys = list(map(key, columns))
    row_keys = max(
        ([key(n) for n in side] for side in (shown, *labels)),
        key=lambda keys: len(set(keys) & set(column_keys)),
    )
    common = set(row_keys) & set(column_keys)
    aligned = len({a for a, b in zip(row_keys, column_keys, strict=False) if a == b})
    if how is None and height == width and len(common) < height:
        counted = [
            all(_COUNTER.fullmatch(_key(name)) for name in side) for side in (columns, shown)
        ]
        if aligned == len(common) >= 2 or (not common and any(counted)):
            how = "position"
        elif 2 * aligned > len(common):
            raise FileProblem(
                "only some of its columns are named as their rows are; set match to names or "
                "position"
            )
    if how == "position":
        if differing := sum(a != b for a, b in zip(row_keys, column_keys, strict=False)):
            notes.append(
                f"{differing} columns are not named as their rows are, so they are matched by "
                "position. If they are other species, set match=names."
            )
        return _by_position(shown if texts else columns, None, shape, how, notes)

    for side, given in (("row", shown), ("column", columns)):
        _require_distinct(given, side)
    place = {name: i for i, name in enumerate(row_keys)}
    extra = [name for name, k in zip(columns, column_keys, strict=True) if k not in place]
    place |= {key(name): height + i for i, name in enumerate(extra)}
    notes.append(
        f"It is a table of {height} rows and {width} columns, matched by name: {len(common)} "
        "species are in both."
    )
    return [*shown, *extra], np.arange(height), np.array([place[k] for k in column_keys])


def _by_position(
    rows: list[str] | None,
    columns: list[str] | None,
    shape: tuple[int, int],
    how: str | None,
    notes: list[str],
) -> tuple[list[str], np.ndarray, np.ndarray]:
    height, width = shape
    if height == width:
        names = rows or columns or [str(i + 1) for i in range(height)]
        notes.append(f"It is a square table of {height} species.")
    elif how == "position":
        raise FileProblem(
            f"it has {height} rows and {width} columns, so match=position cannot be used"
        )
    else:
        names = rows or [f"row {i + 1}" for i in range(height)]
        names = [*names, *(columns or [f"column {i + 1}" for i in range(width)])]
        notes.append(
            f"It has {height} rows and {width} columns, which are taken as different species."
        )
    _require_distinct(names, "row or column")
    return names, np.arange(height), np.arange(width) + (height != width) * height


def _require_distinct(names: list[str], side: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if "" in names:
        raise FileProblem(f"{side} {names.index('') + 1} of the table has no name")
    if count > 1:
        raise FileProblem(f'more than one {side} is named "{name}"')
