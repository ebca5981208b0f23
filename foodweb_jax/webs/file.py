"""A web from the user's file. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass

import numpy as np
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
        vars(self).update(contents=digest, _web=web, _notes=notes)
        if self.traits is not None:
            way = files.all_values(self), web
            web, more = files.load(self, "traits", _with_traits, depends_on=way)
            vars(self).update(_web=web, _notes=notes + more)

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


def _read(settings: FileWeb) -> tuple[FoodWeb, list[str], str]:
    notes: list[str] = []
    matrix, names, signed, carried, units = read_web(settings, notes)
    web = FoodWeb(matrix, names, signed=signed, traits=carried, units=units)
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


def _with_traits(settings: FileWeb) -> tuple[FoodWeb, list[str]]:
    """The web that the settings have read, with the traits of their other file."""
    web, notes = settings.web, list[str]()
    table = traits.read_file(settings, tuple(web.names), notes)
    if replaced := [name for name in table if name in web.traits]:
        notes.append(f"The traits' own {files.listed(replaced)} replace the web's.")
    joined = web.traits.drop(columns=replaced).join(table)
    units = {name: unit for name, unit in web.units.items() if name not in replaced}
    return FoodWeb(web.links, web.names, signed=web.signed, traits=joined, units=units), notes
