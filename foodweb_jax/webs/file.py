"""A web from the user's file. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import functools
import hashlib
import json
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from foodweb_jax.parameters import check_fields
from foodweb_jax.readers import files
from foodweb_jax.readers.webs.reading import read_web
from foodweb_jax.readers.webs.settings import WebSettings
from foodweb_jax.webs.food_web import FoodWeb


@dataclass(frozen=True, kw_only=True)
class FileWeb(WebSettings):
    """A table, an edge list, GraphML, or the web in a result file."""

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
    notes: list[str] = []
    matrix, names, signed = read_web(settings, notes)
    web = FoodWeb(matrix, names, signed=signed)
    if mutual := sparse.triu(web.eats.multiply(web.eats.T), 1).nnz:
        notes.append(f"Pairs that eat each other: {mutual}. As coefficients, their links offset.")
    links = web.links.tocoo()
    digest = hashlib.sha256(json.dumps([web.names, web.signed]).encode())
    digest.update(np.array([links.row, links.col, links.data], "<f8").tobytes())
    return web, notes, digest.hexdigest()
