"""Species' traits: from a table of their own, or from the columns of a list of links."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.cells import Grid, is_number
from foodweb_jax.readers.files import FileProblem, in_full, listed, plain
from foodweb_jax.readers.webs import headings as columns
from foodweb_jax.readers.webs import vocabulary
from foodweb_jax.readers.webs.links import numbered
from foodweb_jax.readers.webs.settings import WebSettings
from foodweb_jax.readers.webs.vocabulary import End

# GATEWAy's and Ecopath's codes for a value that is not known.
_UNKNOWN = re.compile(r"[-−]9999?([.,]0*)?")
_TITLE_LINES = 30
NO_HEADING = "has a cell under no heading; quote cells that hold the delimiter, or add the heading"


def read_file(settings: WebSettings, names: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """The table that `traits` names, with a row for each of `names`."""
    path, own = str(settings.traits), list[str]()
    try:
        kind = files.signature(path)
        if kind == "xlsx":
            grid = cells.read_sheet(path, settings.traits_sheet)
        elif kind == "text":
            cells.limit_text(path)
            text = files.read_text(path, settings.traits_encoding or settings.encoding, own)
            grid = cells.split_text(text, settings.traits_delimiter)
        else:
            raise FileProblem(f"traits cannot be read from {kind}; save them as CSV or xlsx")
        if kind != "xlsx" and settings.traits_sheet:
            raise FileProblem("it is no workbook, so traits_sheet must be left out")
        grid = grid.without_side_notes(own)[0].trimmed()
        found = of_table(
            grid, names, settings.traits_column, settings.traits_decimal, settings, own
        )
    except FileProblem as problem:
        raise FileProblem(_own_keys(str(problem))) from None
    notes.extend(map(_own_keys, (f"In the traits: {note[0].lower()}{note[1:]}" for note in own)))
    return found


def of_table(
    grid: Grid,
    names: Sequence[str],
    chosen: str | None,
    decimal: str | None,
    settings: WebSettings,
    notes: list[str],
) -> pd.DataFrame:
    """A table with headings, and a row for each species. The names may be in any column."""
    species = _species_of_cells(grid, names)
    headings, top = _headings(grid, species)
    body, species = grid.cut(slice(top + 1, None)), species[top + 1 :]
    column = _name_column(headings, species, chosen)
    number = species[:, column]
    others = body.cut((number < 0) & ((~body.blank).sum(axis=1) > 1))
    if lacking := [name for name in others.column(column) if name not in ("", headings[column])]:
        notes.append(f"{len(lacking)} rows are for species that the web lacks: {listed(lacking)}.")
    if absent := _absent(names, number):
        notes.append(f"{len(absent)} species have no row: {listed(absent)}.")
    body, number = body.cut(number >= 0), number[number >= 0]
    _refuse_ragged(headings, body, column)
    kept = [i for i, name in enumerate(headings) if name and i != column]
    if not kept:
        raise FileProblem("it has no column beside the names; if that is wrong, set delimiter")
    headings = numbered([headings[i] for i in kept], notes, "Columns")
    frame = typed(headings, body.cut(slice(None), kept), decimal, notes)
    found, clashes = _one_for_each(frame, number, names, settings.repeats)
    for heading, (name, *_) in clashes.items():
        differ = f'"{name}" has several rows, which differ in "{heading}"'
        if settings.repeats != "mean":
            raise FileProblem(f"{differ}; keep one, or set repeats=mean")
        notes.append(f"Text has no mean, and is left unknown: {differ}.")
    return found


def in_rows(
    headings: list[str],
    body: Grid,
    used: list[int],
    numbers: np.ndarray,
    ends: columns.Ends,
    names: list[str],
    settings: WebSettings,
    notes: list[str],
) -> tuple[pd.DataFrame | None, list[int]]:
    """The traits in pairs of columns such as con.mass and res.mass, and those columns."""
    pairs: dict[str, dict[End, int]] = {}
    for i, heading in enumerate(headings):
        end = vocabulary.end_of(heading)
        if end and i not in used and vocabulary.first_eats(heading) is None:
            pairs.setdefault(vocabulary.without_end(heading), {})[end[0]] = i
    first, second = ends.roles
    pairs = {name: at for name, at in pairs.items() if name and {first, second} <= at.keys()}
    if not pairs:
        return None, []
    halves = [
        body.cut(slice(None), [at[side] for at in pairs.values()]) for side in (first, second)
    ]
    both = halves[0]._replace(
        codes=np.vstack([h.codes for h in halves]), lines=np.tile(body.lines, 2)
    )
    number = numbers.T.ravel()
    try:
        frame = typed(
            list(pairs), both._replace(lengths=both.lines).cut(number >= 0), settings.decimal, []
        )
    except FileProblem as problem:  # the links are sound without them
        notes.append(f"Its columns of traits are not read: {problem}.")
        return None, []
    found, clashes = _one_for_each(frame, number[number >= 0], names, settings.repeats)
    for heading, species in list(clashes.items())[:5]:
        notes.append(
            f'"{heading}" differs between the rows of {listed(species, 3)}, and is left unknown '
            "for "
            "them. For the mean of numbers, set repeats=mean."
        )
    return found, [i for at in pairs.values() for i in at.values()]


def typed(headings: list[str], body: Grid, decimal: str | None, notes: list[str]) -> pd.DataFrame:
    """A column holds numbers or booleans if all its known cells do, or else text."""
    words = np.array(["" if _UNKNOWN.fullmatch(word) else word for word in body.words], object)
    if (words != body.words)[body.codes].any():
        notes.append("Values of -999 and -9999 are taken as unknown.")
    body = body._replace(words=words)
    numeric, missing = body.numeric, body.missing
    whole = (numeric | missing).all(axis=0)
    for i in np.flatnonzero(whole).tolist():
        written = sorted(set(body.cells(i)[~missing[:, i]]))
        whole[i] = _survive_as_numbers(headings[i], written, notes)
    try:
        values = iter(body.cut(slice(None), whole).numbers(decimal).T)
    except FileProblem:  # the columns may have come from programs with different decimal marks
        values = (body.cut(slice(None), [i]).numbers(decimal)[:, 0] for i in np.flatnonzero(whole))
    found = {}
    for i, heading in enumerate(headings):
        text = np.where(missing[:, i], np.nan, body.cells(i))
        found[heading] = next(values) if whole[i] else pd.Series(text, dtype=object)
        known = {word.lower() for word in text[~missing[:, i]]} if whole[i] else set()
        if known and known <= {"true", "false"}:
            found[heading] = pd.Series(found[heading] > 0, dtype=object).mask(missing[:, i])
        if numeric[:, i].sum() > np.sum(~(numeric | missing)[:, i]) > 0:
            at = np.argmin((numeric | missing)[:, i])
            notes.append(
                f'"{heading}" is read as text, since line {body.lines[at]} has "{text[at][:40]}".'
            )
    return pd.DataFrame(found)


def _survive_as_numbers(heading: str, written: list[str], notes: list[str]) -> bool:
    """Codes of digits stay text if, as numbers, they would lose digits, or two would become one."""
    if all(word.isascii() and word.isdigit() for word in written):
        numbers = {float(word) for word in written}
        if len(numbers) < len(written) or max(numbers, default=0) >= 2**53:
            notes.append(f'"{heading}" is read as text, since numbers would not keep its codes.')
            return False
    zero_led = [word for word in written if re.fullmatch(r"0[0-9]+", word)]
    twins = [word for word in written if re.fullmatch(r"[0-9]+\.[1-9]0", word)]
    if changed := zero_led or [word for word in twins if word[:-1] in written]:
        notes.append(
            f'Under "{heading}", {changed[0]} is read as the number {in_full(float(changed[0]))}. '
            "If it is a code, put a letter before it."
        )
    return True


def _one_for_each(
    frame: pd.DataFrame, number: np.ndarray, names: Sequence[str], repeats: str | None
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """A row for each name; and for each column, the species whose rows disagree, which get NaN."""
    groups = frame.groupby(number)
    found, differing, clashes = groups.first(), groups.nunique() > 1, {}
    for heading in frame.columns[differing.any()]:
        if repeats == "mean" and frame[heading].dtype.kind == "f":
            found[heading] = found[heading].mask(differing[heading], groups[heading].mean())
        else:
            found[heading] = found[heading].mask(differing[heading])
            clashes[heading] = [names[n] for n in differing.index[differing[heading]]]
    found = found.reindex(range(len(names))).set_axis(list(names))
    return found.where(found.notna(), np.nan), clashes


def _species_of_cells(grid: Grid, names: Sequence[str]) -> np.ndarray:
    """For each cell, the number of the species that it names, or −1.

    Case, spaces and punctuation are overlooked, unless they tell two names apart.
    """
    exact = {name: n for n, name in enumerate(names)}
    counts, written = Counter(map(_loose, names)), set(grid.words)
    loose = {_loose(k): n for k, n in exact.items() if counts[_loose(k)] == 1 and k not in written}
    loose.pop("", None)

    def number(word: str) -> int:
        return exact.get(word, -1 if is_number(word) else loose.get(_loose(word), -1))

    return np.array([number(word) for word in grid.words], int)[grid.codes]


def _loose(name: str) -> str:
    return plain(name) + "".join(re.findall("[<>≤≥+♀♂]", name))


def _headings(grid: Grid, species: np.ndarray) -> tuple[list[str], int]:
    """The fullest row above the first species, and its number. Those between hold units."""
    found = species >= 0
    if not found.any():
        raise FileProblem(
            "none of the web's species is named in it; if some are, set delimiter or encoding"
        )
    in_a_row, in_a_column = (int(found.sum(axis=axis).max()) for axis in (1, 0))
    if in_a_row > max(in_a_column, 1) and not grid.numeric[found].all():
        raise FileProblem(
            "its species stand in a row; give each species a row, and each trait a column"
        )
    column = int(found.sum(axis=0).argmax())
    first = int(found[:, column].argmax())
    above, body = grid.cut(slice(min(first, _TITLE_LINES))), grid.cut(slice(first, None))
    width, measured = np.median((~body.blank).sum(axis=1)), body.numeric.mean(axis=0) > 0.5
    filled = (~above.blank).sum(axis=1)
    # A row with numbers over numbers is another species', unless it is headed as headings are.
    named = [
        n
        for n in np.flatnonzero(filled > 1).tolist()
        if any(map(vocabulary.names_a_thing, above.row(n)))
    ]
    full = (filled >= min(width - 1, filled.max(initial=0))) & (2 * filled >= width - 1)
    rows = np.flatnonzero(
        full & ~((above.numeric | (above.missing & ~above.blank)) & measured).any(axis=1)
    ).tolist()
    cornerless = [row for row in rows if not above.row(row)[column]]
    choices = (
        sorted(named, key=lambda row: -filled[row])[:1]
        or cornerless[:1]
        or (rows[-1:] if measured.any() else rows)
    )
    if not choices:
        raise FileProblem("it has no headings above its first species; add a row of them")
    headings = grid.row(top := choices[0])
    longer = (body.lengths == grid.lengths[top] + 1).all()
    if longer and not headings[-1] and (column > 0 or not vocabulary.names_a_thing(headings[0])):
        headings = ["", *headings[:-1]]  # R leaves out the corner
    return headings, top


def _name_column(headings: list[str], species: np.ndarray, chosen: str | None) -> int:
    """Names may stand in other columns too, such as "main food", and so may numbers."""
    counts = np.array([len(set(column[column >= 0])) for column in species.T])
    best = np.flatnonzero(2 * counts > counts.max()).tolist()
    if headed := [
        i for i in np.flatnonzero(counts).tolist() if vocabulary.names_a_thing(headings[i])
    ]:
        most = max(counts[headed])
        best = [i for i in headed if counts[i] == most] if 2 * most >= counts.max() else best
    best = [i for i in (columns.named(headings, chosen) if chosen else best) if counts[i]]
    if not best or any((species[:, i] != species[:, best[0]]).any() for i in best):
        shown = columns.shown(headings)
        raise FileProblem(f"set traits_column to the column that names the web's species: {shown}")
    return best[0]


def _absent(names: Sequence[str], number: np.ndarray) -> list[str]:
    return [names[n] for n in np.setdiff1d(np.arange(len(names)), number)]


def _refuse_ragged(headings: list[str], body: Grid, column: int) -> None:
    """A name or a number that holds the delimiter would move its row's values to other columns."""
    last = max(i for i, name in enumerate(headings) if name or i == column)
    body.refuse(np.any(~body.blank[:, last + 1 :], axis=1), NO_HEADING)
    if body.delimiter == "space":
        body.refuse(body.lengths < body.lengths.max(), "has fewer cells than the others")


def _own_keys(message: str) -> str:
    return re.sub(
        r"(?:^|(?<=set )|(?<=or ))(decimal|delimiter|sheet|encoding)\b", r"traits_\1", message
    )


def stated_units(properties: Mapping[str, object]) -> dict[str, str]:
    """Each trait's unit, from a web's properties such as cheddar's `M.units`."""
    return {
        key.removesuffix(".units"): str(unit)
        for key, unit in properties.items()
        if key.endswith(".units") and unit not in ("", "NA")
    }
