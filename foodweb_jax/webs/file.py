"""A web from the user's file. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import functools
import hashlib
import json
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from foodweb_jax import files
from foodweb_jax.parameters import Range, Role, check_fields
from foodweb_jax.webs.food_web import FoodWeb

Orientation = Literal[
    "columns_eat_rows", "rows_eat_columns", "second_eats_first", "first_eats_second"
]


@dataclass(frozen=True, kw_only=True)
class FileWeb:
    """A table, an edge list, GraphML, or the web in a result file. None means "work it out"."""

    path: Annotated[str, Role.EXECUTION]
    layout: Annotated[Literal["table", "list"] | None, Role.EXECUTION] = None
    orientation: Annotated[Orientation | None, Role.EXECUTION] = None
    values: Annotated[Literal["binary", "weighted", "signed"] | None, Role.EXECUTION] = None
    exclude: Annotated[tuple[str, ...], Role.EXECUTION] = ()
    header: Annotated[bool | None, Role.EXECUTION] = None
    match: Annotated[Literal["names", "position"] | None, Role.EXECUTION] = None
    resource_column: files.Text = None
    consumer_column: files.Text = None
    weight_column: files.Text = None
    repeats: Annotated[Literal["sum", "mean"] | None, Role.EXECUTION] = None
    similar: Annotated[Literal["merge", "distinct"] | None, Role.EXECUTION] = None
    missing_as_zero: Annotated[bool, Role.EXECUTION] = False
    sheet: files.Text = None
    replicate: Annotated[int, Range(0), Role.EXECUTION] = 0
    encoding: files.Text = None
    delimiter: Annotated[files.Delimiter | None, Role.EXECUTION] = None
    decimal: Annotated[files.Decimal | None, Role.EXECUTION] = None
    contents: str = dataclasses.field(default="", init=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self)
        web, notes, digest = files.load(self, "path", _read)
        vars(self).update(contents=digest, _web=web, _notes=notes)

    @property
    def web(self) -> FoodWeb:
        return vars(self)["_web"]

    @property
    def notes(self) -> list[str]:
        """How the file was understood, in words."""
        return vars(self)["_notes"]

    @property
    def signed(self) -> bool:
        return self.web.signed

    def draw(self, rng: np.random.Generator, species: int, connectance: float) -> FoodWeb:
        return self.web


@functools.lru_cache(maxsize=8)
def _read(settings: FileWeb, version: object) -> tuple[FoodWeb, list[str], str]:
    """Every point of a sweep asks for the file, which is parsed once."""
    from foodweb_jax.webs.reading import read_web

    notes: list[str] = []
    web = read_web(settings, notes)
    links = web.links.tocoo()
    digest = hashlib.sha256(json.dumps([web.names, web.signed]).encode())
    digest.update(np.array([links.row, links.col, links.data], "<f8").tobytes())
    return web, notes, digest.hexdigest()
