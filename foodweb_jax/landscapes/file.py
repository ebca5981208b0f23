"""A landscape from the user's map. `docs/own-data.md` says how each kind of file is read."""

import dataclasses
import hashlib
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from foodweb_jax.landscapes.landscape import highest_share
from foodweb_jax.parameters import ParameterError, check_fields
from foodweb_jax.readers import files
from foodweb_jax.readers.maps.raster import Place, Raster
from foodweb_jax.readers.maps.reading import read_map
from foodweb_jax.readers.maps.settings import MapSettings

# Where it is set, the maps that are drawn note themselves in it.
DRAWN: ContextVar[list["FileLandscape"]] = ContextVar("drawn")


@dataclass(frozen=True, kw_only=True)
class FileLandscape(MapSettings):
    """Habitat is the `classes`, the values from `threshold` up, the highest `share`, or above 0.

    No-data cells are outside the landscape: they are not habitat, and do not count as area.
    """

    contents: str = dataclasses.field(default="", init=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self)
        rules = [
            name
            for name in ("classes", "threshold", "share")
            if getattr(self, name) not in (None, ())
        ]
        if len(rules) > 1:
            raise ParameterError(
                rules[1], getattr(self, rules[1]), f"cannot be used with {rules[0]}"
            )
        raster, notes, digest = files.load(self, "path", _read)
        vars(self).update(contents=digest, _raster=raster, _notes=notes)

    @classmethod
    def of(cls, habitat: Any) -> "FileLandscape":
        """Booleans that are at hand, as if they had been read. Masked cells have no data."""
        cells = np.ma.asarray(habitat)
        if cells.dtype != bool or cells.ndim != 2 or not cells.filled(False).any():
            problem = "must be booleans in rows and columns, with some habitat, as from `map > 0`"
            raise ParameterError("landscape", f"{cells.dtype} of shape {cells.shape}", problem)
        raster = Raster(np.array(cells.filled(False)), ~np.ma.getmaskarray(cells))
        given = object.__new__(cls)
        vars(given).update(path="an array", contents=_digest(raster), _raster=raster, _notes=[])
        return given

    @property
    def height(self) -> int:
        return self.mapped.shape[0]

    @property
    def width(self) -> int:
        return self.mapped.shape[1]

    @property
    def mapped(self) -> np.ndarray:
        """Booleans of shape (height, width), false on no-data cells."""
        return vars(self)["_raster"].mapped

    @property
    def place(self) -> Place | None:
        return vars(self)["_raster"].place

    @property
    def notes(self) -> list[str]:
        """How the file was understood, in words."""
        return vars(self)["_notes"]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        DRAWN.get([]).append(self)
        values = vars(self)["_raster"].values
        if self.share is None:
            return values.copy()
        habitat = np.zeros_like(self.mapped)
        habitat[self.mapped] = highest_share(values[self.mapped], self.share, rng)
        return habitat


def _read(settings: FileLandscape) -> tuple[Raster, list[str], str]:
    notes: list[str] = []
    raster = read_map(settings, notes)
    return raster, notes, _digest(raster)


def _digest(raster: Raster) -> str:
    digest = hashlib.sha256(repr((raster.mapped.shape, raster.place)).encode())
    digest.update(np.packbits(raster.mapped).tobytes() + raster.values.tobytes())
    return digest.hexdigest()
