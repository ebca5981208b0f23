"""What stands around a table's links: its books, its text, and words on its direction."""

import re

import numpy as np
import pandas as pd

from foodweb_jax.readers.cells import Grid
from foodweb_jax.readers.files import FileProblem, listed, plain, tidy
from foodweb_jax.readers.webs import traits, vocabulary
from foodweb_jax.readers.webs.settings import WebSettings
from foodweb_jax.readers.webs.vocabulary import End

# Text that was meant as a link's value: a mark, an error, or a rough number.
_SLIP = re.compile(r"(?i)(.|yes|no|present|absent|inf|trace)$|#|(about|approx|ca)?\W*\d")


def set_aside(
    rows: list[str], columns: list[str], values: Grid, settings: WebSettings, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame | None]:
    """Which rows and columns are species, and as traits the columns that are not."""
    numeric = values.numeric
    text = ~(numeric | values.missing)
    wordy = text & np.array([not _SLIP.match(word) for word in values.words])[values.codes]
    excluded = {tidy(name).casefold() for name in settings.exclude}
    kept, books = [], []
    for names, opposite, axis in ((rows, columns, 1), (columns, rows, 0)):
        others = set(map(plain, opposite))
        prose = wordy.any(axis) & ~(numeric | (text & ~wordy)).any(axis) & numeric.any()
        aside = [
            _is_flow(name)
            or (plain(name) not in others and (_is_property(name) or only_text))
            or (name.casefold() in excluded and has_text)
            for name, only_text, has_text in zip(names, prose, text.any(axis), strict=True)
        ]
        kept.append(~np.array(aside, bool))
        books += [name for name, out in zip(names, aside, strict=True) if out]
    if any(_is_flow(name) or _is_property(name) for name in books) or "1sum" in map(plain, rows):
        for names, mask in zip((rows, columns), kept, strict=True):
            sums = np.array([bool(vocabulary.SUMS.fullmatch(plain(n))) for n in names], bool)
            books += [name for name, out in zip(names, sums & mask, strict=True) if out]
            mask &= ~sums
    if not (kept[0].any() and kept[1].any()):
        raise FileProblem(
            f"it has no links, but only {listed(dict.fromkeys(books))}. A table of species "
            "belongs in traits"
        )
    if books:
        notes.append(
            "Set aside, as no species: "
            f"{listed(dict.fromkeys(name or 'a row of units' for name in books), 100)}."
        )
    found = None
    if aside_columns := [i for i in np.flatnonzero(~kept[1]) if columns[i]]:
        try:
            names = [columns[i] for i in aside_columns]
            found = traits.typed(names, values.cut(kept[0], aside_columns), settings.decimal, [])
        except FileProblem:  # the links are sound without them
            found = None
    return kept[0], kept[1], found


def refuse_unlike_margins(
    names: list[str], rows: np.ndarray, columns: np.ndarray, other: np.ndarray
) -> None:
    """Beside a square of 0 and 1, a row or a column of other numbers is no species' links.

    `other` marks the cells that hold such numbers.
    """
    inner = np.isin(rows, columns), np.isin(columns, rows)
    if inner[0].sum() < 3 or other[np.ix_(*inner)].any() or not (inner[0].all() or inner[1].all()):
        return
    for species, axis in ((rows, 1), (columns, 0)):
        unlike = other.mean(axis) > 0.5
        if odd := [names[n] for n in species[unlike & ~inner[1 - axis]]]:
            raise FileProblem(
                f'the links are 0 and 1, but the values of "{odd[0]}" are not. If it is no '
                "species, "
                "add it to exclude; if it is one, set values=weighted"
            )


def rows_eat(corner: list[str], above: list[list[str]]) -> tuple[bool, str] | None:
    """Whether the corner or a title says that rows eat columns, and the words that say so."""
    for cell in corner:
        parts = [
            _role(part) for part in re.split(r"\s*(?:\\+|/|\||↓| [x×] | vs\.? | by )\s*", cell)
        ]
        if (
            len(parts) == 2
            and set(parts) == {End.RESOURCE, End.CONSUMER}
            and _by_axes(cell) is None
        ):
            return parts[0] == End.CONSUMER, cell
    for cell in [*corner, *(" ".join(filter(None, row)) for row in above)]:
        if (said := _by_axes(cell)) is not None:
            return said, cell
    for cell in corner:
        if role := _role(cell):
            return role == End.CONSUMER, cell
    for row in above:  # a word that spans the columns
        filled = {cell for cell in row[1:] if cell}
        if len(filled) == 1 and (role := _role(cell := filled.pop())):
            return role == End.RESOURCE, cell
    return None


def _by_axes(text: str) -> bool | None:
    """From such as "rows eat columns", "predators in rows" or "Rows = prey"."""
    words = " ".join(vocabulary.words(text.replace("↓", " rows ").replace("→", " columns ")))
    words = re.sub(r"\bcol(umn)?s?\b", "column", re.sub(r"\brows\b", "row", words))
    if found := re.search(
        r"\b(row|column) (?:species )?([a-z ]+?) (?:the )?(?!\1)(?:row|column)\b", words
    ):
        verb = found[2].removesuffix(" species")
        if (eats := vocabulary.first_eats(verb)) is not None:
            return eats == (found[1] == "row")
    # The axes and the roles come in the same order, whichever of each pair is named first.
    axes = [word for word in words.split() if word in ("row", "column")]
    roles = [role for word in words.split() if (role := _role(word))]
    if axes and len(axes) == len(roles) == len(set(axes)) == len(set(roles)):
        return (axes[0] == "row") == (roles[0] == End.CONSUMER)
    return None


def _role(text: str) -> End | None:
    """Words such as "diet" and "food" may name the table itself, and so tell nothing."""
    found = vocabulary.end_of(text)
    vague = {"diet", "diets", "food", "forage", "res", "con", "cons"} & set(vocabulary.words(text))
    sure = found and found[1] < 3 and not vague and vocabulary.first_eats(text) is None
    return found[0] if found and sure and found[0] in (End.RESOURCE, End.CONSUMER) else None


def _is_flow(name: str) -> bool:
    key = vocabulary.without_unit(name)
    return bool(vocabulary.IMPORTS.fullmatch(key) or vocabulary.EXPORTS.fullmatch(key))


def _is_property(name: str) -> bool:
    return bool(vocabulary.PROPERTIES.fullmatch(vocabulary.without_unit(name))) or name in (
        "TL",
        "EE",
    )
