"""A table of settings: its headings are keys, and each row is a point."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.cells import Grid
from foodweb_jax.readers.files import FileProblem

_WORDS = {"true": True, "false": False, "null": None}


def read(
    settings: Any, is_text: Callable[[str], bool], most: int, notes: list[str]
) -> tuple[dict[str, list[Any]], list[int]]:
    """The values under each heading, and each row's line. Keys that take text keep it as typed."""
    grid = _grid(settings, notes).trimmed()
    keys, body = grid.row(0), grid.cut(slice(1, None))
    if not 0 < len(body.lines) <= most:
        raise FileProblem(f"it needs headings, and from 1 to {most:,} rows under them")
    # R and pandas number their rows in a first column, and R may leave its heading out.
    numbers = body.column(0)
    if all(map(str.isdigit, numbers)) and len(set(numbers)) == len(numbers):
        if not keys[0] or re.fullmatch(r"Unnamed: 0|X|\.\.\.1", keys[0]):
            keys, body = keys[1:], body.cut(slice(None), slice(1, None))
        elif (
            not keys[-1]
            and (body.lengths == grid.lengths[0] + 1).all()
            and body.column(-1)[0]
            and grid.delimiter != "comma"
            and numbers == [str(n + 1) for n in range(len(numbers))]
        ):
            keys, body = keys[:-1], body.cut(slice(None), slice(1, None))
    for n, key in enumerate(keys):
        if not key:
            line = body.lines[np.argmin(body.blank[:, n])]
            raise FileProblem(f"line {line} has a value under no heading")
        if not re.fullmatch(r"[^\W\d][\w./@-]*", key):
            raise FileProblem(
                f'the headings must be keys, such as model.connectance, and one is "{key[:60]}"'
            )
        if key in keys[:n]:
            raise FileProblem(f"two columns have the heading {key}")
    for row, column in np.argwhere(body.missing):
        if (word := body.row(row)[column].lower()) not in ("null", "none"):
            found = f'"{word}"' if word else "no value"
            raise FileProblem(
                f"line {body.lines[row]} has {found} for {keys[column]}; for a key that may be "
                "unset, write null"
            )

    text = np.array([is_text(key) for key in keys])
    numeric = (
        body.numeric
        & ~text
        & ~np.isin(np.char.lower(body.words.astype(str)), list(_WORDS))[body.codes]
    )
    written = body.words[np.unique(body.codes[numeric])]
    marked = [next((word for word in written if mark in word), None) for mark in ".,"]
    if all(marked) and not settings.decimal:
        raise FileProblem(
            f'it has both "{marked[0]}" and "{marked[1]}"; write all numbers alike, or set '
            "design.decimal"
        )
    words = np.append(body.words, "")
    values = body._replace(
        codes=np.where(numeric, body.codes, len(words) - 1), words=words
    ).numbers(settings.decimal)

    def value(row: int, column: int) -> Any:
        word = body.words[body.codes[row, column]]
        if not numeric[row, column]:
            return word if text[column] and word != "null" else _WORDS.get(word.lower(), word)
        return int(word) if re.fullmatch(r"[+-]?\d+", word) else float(values[row, column])

    rows = range(len(body.lines))
    return {key: [value(row, n) for row in rows] for n, key in enumerate(keys)}, body.lines.tolist()


def _grid(settings: Any, notes: list[str]) -> Grid:
    kind = files.signature(settings.path)
    if kind not in ("xlsx", "text"):
        raise FileProblem(f"points cannot be read from {kind}; save them as CSV or xlsx")
    for key in ("encoding", "delimiter") if kind == "xlsx" else ("sheet",):
        if getattr(settings, key):
            raise FileProblem(f"for this kind of file, design.{key} must be left out")
    if kind == "xlsx":
        return cells.read_sheet(settings.path, settings.sheet)
    text = files.read_text(settings.path, settings.encoding, notes)
    # No key holds a delimiter, so the headings tell which it is. A lone one means whole lines.
    top = next((line for line in text.split("\n") if line.strip()[:1] not in ("", "#")), "").strip(
        " "
    )
    marks = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
    found = next((name for mark, name in marks.items() if mark in top), "tab")
    return cells.split_text(text, settings.delimiter or (None if "sep=" in top else found))
