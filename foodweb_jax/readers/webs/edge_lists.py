"""Read a web that is written as a list, with one link in each row."""

import re

import numpy as np
import pandas as pd

from foodweb_jax.readers.cells import Grid, is_number
from foodweb_jax.readers.files import FileProblem, tidy
from foodweb_jax.readers.webs.links import Links, limit_species
from foodweb_jax.readers.webs.settings import WebSettings

_SUFFIX = r"(s?|s?(names?|species|sp|taxon|taxa|taxonomy|id))"
_RESOURCE = re.compile(rf"(resource|prey|res|food|eaten|host|plant|victim){_SUFFIX}")
_CONSUMER = re.compile(
    rf"(consumer|predator|pred|con|eater|parasite|parasitoid|herbivore){_SUFFIX}"
)
# These headings name the two ends without saying which eats.
_FIRST = re.compile(rf"(source|from|donor){_SUFFIX}|(v|x|var|node|species|sp|taxon|column)[1a]")
_SECOND = re.compile(rf"(target|to|recipient){_SUFFIX}|(v|x|var|node|species|sp|taxon|column)[2b]")
_WEIGHT = re.compile(
    r"(link|interaction)?(weight|strength|flow|flux|value|coefficient|effect|freq|frequency|count|link|interaction|presence|present|v3)s?"
)
_TITLE_LINES = 30


def is_list(grid: Grid, settings: WebSettings) -> bool:
    if settings.resource_column or settings.consumer_column:
        return True
    if (row := _header_row(grid, settings)) is not None:
        # A table may have species with such names, but then it has numbers under them.
        body = grid.cut(slice(row + 1, None))
        under = [i for pair in _ends(grid.row(row), settings) for i in pair]
        named_rows = not (body.numeric | body.blank)[:, 0].all() and 0 not in under
        zeros = all(word in ("0", "1", "") for i in under for word in body.column(i))
        square = len(body.codes) == len(
            [cell for cell in grid.row(row) if cell]
        ) and "0" in body.row(0)
        return not ((body.numeric | body.blank)[:, under].all() and (named_rows or zeros or square))
    body = _without_title(grid)
    if not body.row(0)[0] and body.row(0)[1:] == body.column(0)[1:]:
        return False
    text = ~(body.numeric | body.missing)[1:]
    if text.shape[1] > 1 and text.any(axis=0).sum() >= 2 and (body.row(0)[1] or text.shape[1] <= 3):
        return bool(
            (text.shape[1] <= 4 and text[:, :3].mean(axis=0).round().sum() >= 2)
            or text.shape[1] == 2
        )
    return len(body.codes) == 1 and not body.numeric[0, :2].any()


def read(grid: Grid, settings: WebSettings, notes: list[str]) -> Links:
    row = None if settings.header is False else _header_row(grid, settings)
    grid = _without_title(grid) if row is None else grid.cut(slice(row, None))
    grid = grid.cut(slice(None), ~grid.blank.all(axis=0))
    if grid.codes.shape[1] < 2:
        raise FileProblem("it has a single column; if that is wrong, set delimiter")
    has_header = row is not None or _has_header(grid, settings)
    body = grid.cut(slice(int(has_header), None))
    headings = grid.row(0) if has_header else [""] * grid.codes.shape[1]
    if (
        has_header
        and len(body.codes)
        and (body.lengths > grid.lengths[0]).all()
        and not headings[-1]
    ):
        headings = ["", *headings[:-1]] if _numbers_rows(body) else headings  # as R writes them
    body = body.cut((body.words[body.codes] != np.array(headings, object)).any(axis=1))
    first, second, weight, stated = _columns(headings, body, settings)
    body = _without_footnotes(body, notes)
    used = [first, second, *([] if weight is None else [weight])]
    for column in range(max(used) + 1, len(headings)):
        if not headings[column] and (extra := ~body.blank[:, column]).any():
            line = body.lines[extra.argmax()]
            raise FileProblem(
                f"line {line} has a cell under no heading; quote names that hold the delimiter, "
                "or add headings"
            )

    ends = np.array([body.column(first), body.column(second)], object).T
    whole = (ends != "").all(axis=1)
    numbers, names = pd.factorize(np.where(ends == "", np.nan, ends).ravel())
    limit_species(len(names))
    numbers = numbers.reshape(-1, 2)[whole]
    values = (
        np.ones(len(numbers)) if weight is None else _weights(body.cut(whole, [weight]), settings)
    )
    shown = [f'"{headings[i]}"' if headings[i] else f"column {i + 1}" for i in used]
    roles = ["the resource", "the consumer"] if stated else ["the first", "the second"]
    parts = [f"{name} is {role}" for name, role in zip(shown, [*roles, "the value"], strict=False)]
    notes.append(f"It is a list of links: {', '.join(parts)}.")
    if unused := [name for i, name in enumerate(headings) if name and i not in used]:
        notes.append(f"Unused columns: {', '.join(unused[:10])}. To use one, set weight_column.")
    if not whole.all():
        notes.append(
            f"{np.sum(~whole)} rows with one name, from line {body.lines[whole.argmin()]}, give "
            "a species and no link."
        )
    return Links(list(names), numbers[:, 0], numbers[:, 1], values, stated=stated)


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _matching(headings: list[str], pattern: re.Pattern[str], chosen: str | None) -> list[int]:
    if chosen is not None:
        found = [i for i, name in enumerate(headings) if name.casefold() == tidy(chosen).casefold()]
        return found or [i for i in range(len(headings)) if str(i + 1) == chosen]
    return [i for i, name in enumerate(headings) if pattern.fullmatch(_key(name))]


def _ends(headings: list[str], settings: WebSettings) -> tuple[list[int], list[int]]:
    """The columns that may hold the resource or the first, and the consumer or the second."""
    ends = _stated_ends(headings, settings)
    return (
        ends
        if all(ends)
        else (_matching(headings, _FIRST, None), _matching(headings, _SECOND, None))
    )


def _stated_ends(headings: list[str], settings: WebSettings) -> tuple[list[int], list[int]]:
    return (
        _matching(headings, _RESOURCE, settings.resource_column),
        _matching(headings, _CONSUMER, settings.consumer_column),
    )


def _header_row(grid: Grid, settings: WebSettings) -> int | None:
    """The first row with headings for both ends. In a list of names, they are no species."""
    if any(
        (column or "").isdigit() for column in (settings.resource_column, settings.consumer_column)
    ):
        return None
    for row in range(min(_TITLE_LINES, len(grid.codes))):
        if all(ends := _ends(grid.row(row), settings)):
            columns = [ends[0][0], ends[1][0]]
            below, names = grid.codes[row + 1 :, columns], grid.codes[row, columns]
            others = np.vstack([grid.codes[:row, columns], below[(below != names).any(axis=1)]])
            if not np.isin(names, others).any():
                return row
    return None


def _without_title(grid: Grid) -> Grid:
    return grid.cut(slice(int(np.argmax((~grid.blank).sum(axis=1) > 1)), None))


def _without_footnotes(body: Grid, notes: list[str]) -> Grid:
    """Last lines with one cell, that have no delimiter or follow a blank line, are remarks."""
    end = (
        len(body.codes) - int(np.argmax((~body.blank).sum(axis=1)[::-1] > 1))
        if len(body.codes)
        else 0
    )
    apart = np.cumsum(np.diff(body.lines, prepend=0)[end:] > 1) > 0
    remarks = np.concatenate([np.zeros(end, bool), apart | (body.lengths[end:] == 1)])
    if remarks.any():
        notes.append(f"Line {body.lines[remarks.argmax()]} is taken for a remark, and left out.")
    return body.cut(~remarks)


def _has_header(grid: Grid, settings: WebSettings) -> bool:
    if settings.header is not None:
        return settings.header
    if not all(
        (name or "1").isdigit() for name in (settings.resource_column, settings.consumer_column)
    ):
        return True
    top, rest = grid.row(0), grid.cut(slice(1, None))
    if not len(rest.codes):
        return False
    if not top[0] or any(
        word and not is_number(word) and rest.numeric[:, i].all() for i, word in enumerate(top)
    ):
        return True
    if (
        is_number(top[0])
        or any(map(is_number, top[2:]))
        or np.isin(grid.codes[0, :2], rest.codes).any()
    ):
        return False
    raise FileProblem(
        f'"{top[0]}, {top[1]}" on line {grid.lines[0]} may be headings or a link; set header to '
        "true or false"
    )


def _numbers_rows(body: Grid) -> bool:
    column = body.column(0)
    return (
        body.codes.shape[1] > 2
        and all(map(str.isdigit, column))
        and len(set(column)) == len(column)
    )


def _columns(
    headings: list[str], body: Grid, settings: WebSettings
) -> tuple[int, int, int | None, bool]:
    """The columns of the first, the second and the value, and whether the first is the resource."""
    listed = ", ".join(name or str(i + 1) for i, name in enumerate(headings))
    stated = all(_stated_ends(headings, settings))
    if (settings.resource_column or settings.consumer_column) and not stated:
        raise FileProblem(
            f"set both resource_column and consumer_column, from its columns: {listed}"
        )
    ends = _ends(headings, settings)
    if not all(ends):
        start = int(
            _numbers_rows(body)
            and not body.numeric[:, 1:3].all()
            and not (any(headings) and headings[0])
        )
        ends = [start], [start + 1]
    named = [[i for i in end if not _key(headings[i]).endswith("id")] or end for end in ends]
    if len(named[0]) > 1 or len(named[1]) > 1 or named[0] == named[1]:
        raise FileProblem(
            f"set resource_column and consumer_column to two of its columns: {listed}"
        )
    (first,), (second,) = named
    weights = [
        i for i in _matching(headings, _WEIGHT, settings.weight_column) if i not in (first, second)
    ]
    if settings.weight_column is None:
        weights = [i for i in weights if body.numeric[:, i].any()]
        if not any(headings) and len(headings) == max(first, second) + 2:
            weights = [len(headings) - 1]
    if len(weights) > 1 or (settings.weight_column and not weights):
        raise FileProblem(f"set weight_column to one of its columns: {listed}")
    return first, second, weights[0] if weights else None, stated


def _weights(column: Grid, settings: WebSettings) -> np.ndarray:
    values = column.numbers(settings.decimal)[:, 0]
    if settings.values == "binary" and not settings.missing_as_zero:
        return np.nan_to_num(values, nan=1)
    if np.isnan(values).any() and not settings.missing_as_zero:
        line = column.lines[np.isnan(values).argmax()]
        raise FileProblem(
            f"line {line} has no value; set values=binary to keep such links, or "
            "missing_as_zero=true to drop them"
        )
    return np.nan_to_num(values)
