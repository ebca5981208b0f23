"""A folder as the R package cheddar saves a community: nodes, trophic links and properties."""

from pathlib import Path

import numpy as np

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.cells import Grid
from foodweb_jax.readers.files import FileProblem, listed
from foodweb_jax.readers.webs import edge_lists, traits
from foodweb_jax.readers.webs.links import Links, limit_species, refuse_idle
from foodweb_jax.readers.webs.settings import WebSettings

MEMBERS = ("trophic.links.csv", "nodes.csv", "properties.csv")


def read(settings: WebSettings, notes: list[str]) -> Links:
    folder = Path(settings.path)
    if within := sorted(path.parent.name for path in folder.glob("communities/*/nodes.csv")):
        raise FileProblem(
            f"it is a cheddar collection; name a folder in its communities/: {listed(within, 30)}"
        )
    if lacking := [name for name in MEMBERS[:2] if not (folder / name).is_file()]:
        raise FileProblem(f"it is a folder, and lacks the {lacking[0]} that one of cheddar's has")
    refuse_idle(settings, "a cheddar folder", "weight_column", "where", "links")
    notes.append("It is a cheddar folder.")
    member = "nodes.csv"
    try:
        nodes = _grid(folder / member, settings, notes)
        names = _names(nodes)
        found = None
        if nodes.codes.shape[1] > 1:
            found = traits.of_table(nodes, names, "node", settings.decimal, settings, notes)
        member = "trophic.links.csv"
        links = edge_lists.read(_grid(folder / member, settings, notes), settings, notes)
        place = {name: n for n, name in enumerate(names)}
        if strangers := [name for name in links.names if name not in place]:
            raise FileProblem(f"it names species that nodes.csv lacks: {listed(strangers)}")
    except FileProblem as problem:
        raise FileProblem(f"in {member}, {problem}") from None
    units = _units(folder / "properties.csv", settings)
    if units:
        notes.append(", and ".join(f"{trait} is in {unit}" for trait, unit in units.items()) + ".")
    at = np.array([place[name] for name in links.names], int)
    return links._replace(
        names=names, first=at[links.first], second=at[links.second], traits=found, units=units
    )


def _grid(path: Path, settings: WebSettings, notes: list[str]) -> Grid:
    text = files.read_text(str(path), settings.encoding, notes)
    lone = not any(mark in text for mark in ",;\t|")  # one column, whose names may hold spaces
    return cells.split_text(text, settings.delimiter or ("comma" if lone else None)).trimmed()


def _names(nodes: Grid) -> list[str]:
    top = np.argwhere(np.array([word.lower() == "node" for word in nodes.words])[nodes.codes])
    if not len(top):
        raise FileProblem('there is no column "node"')
    body = nodes.cut(slice(top[0][0] + 1, None))
    remarks = (body.lengths == 1) & (nodes.lengths[top[0][0]] > 1)
    names = [name for name in body.cut(~remarks).column(top[0][1]) if name]
    limit_species(len(names))
    return list(dict.fromkeys(names))


def _units(path: Path, settings: WebSettings) -> dict[str, str]:
    if not path.is_file():
        return {}
    try:
        grid = _grid(path, settings, [])
    except FileProblem:
        return {}
    pairs = zip(grid.row(0), grid.row(-1), strict=True)
    return traits.stated_units({key: unit for key, unit in pairs if unit != key})
