"""A web from the user's file. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import functools
import hashlib
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from foodweb_jax.parameters import ParameterError
from foodweb_jax.readers import files
from foodweb_jax.readers.webs import cheddar, traits
from foodweb_jax.readers.webs.reading import read_web
from foodweb_jax.readers.webs.settings import WebSettings
from foodweb_jax.webs.food_web import FoodWeb


@dataclass(frozen=True, kw_only=True)
class FileWeb(WebSettings):
    """A table, a list of links, a graph, a cheddar folder, or the web in a result file."""

    contents: str = dataclasses.field(default="", init=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        web, notes, digest = files.load(self, "path", _read, cheddar.MEMBERS)
        if self.traits is not None:
            names = tuple(web.names)
            table, more = files.load(self, "traits", lambda *given: _read_traits(*given, names))
            if replaced := [name for name in table if name in web.traits]:
                more = [*more, f"The traits' own {files.listed(replaced)} replace the web's."]
            joined = web.traits.drop(columns=replaced).join(table)
            web, notes = FoodWeb(web.links, names, signed=web.signed, traits=joined), notes + more
        vars(self).update(contents=digest, _web=web, _notes=notes)

    @classmethod
    def of(cls, web: FoodWeb) -> "FileWeb":
        """A web that is at hand, as if it had been read. It gives the same results as its file."""
        if not np.isfinite(web.links.data).all() or not (web.signed or (web.links.data > 0).all()):
            raise ParameterError(
                "web", web, "its links must be finite, and above 0 unless signed=True"
            )
        if len(set(web.names)) < max(len(web.names), 1):
            raise ParameterError("web", web, "it needs species, each with a name of its own")
        given = object.__new__(cls)
        vars(given).update(path=repr(web), contents=_digest(web), _web=web, _notes=[])
        return given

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
    notes: list[str] = []
    matrix, names, signed, carried = read_web(settings, notes)
    web = FoodWeb(matrix, names, signed=signed, traits=carried)
    if mutual := sparse.triu(web.eats.multiply(web.eats.T), 1).nnz:
        notes.append(
            f"Pairs that eat each other: {mutual}. Where a model makes coefficients of them, "
            "their links offset."
        )
    return web, notes, _digest(web)


def _digest(web: FoodWeb) -> str:
    links = web.links.tocoo()
    digest = hashlib.sha256(json.dumps([web.names, web.signed]).encode())
    digest.update(np.array([links.row, links.col, links.data], "<f8").tobytes())
    return digest.hexdigest()


@functools.lru_cache(maxsize=8)
def _read_traits(
    settings: FileWeb, version: object, names: tuple[str, ...]
) -> tuple[pd.DataFrame, list[str]]:
    notes: list[str] = []
    return traits.read_file(settings, names, notes), notes
