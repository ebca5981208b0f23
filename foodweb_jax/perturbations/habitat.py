"""The perturbations of habitat, as the user states them: its loss, and its restoration."""

import dataclasses
import os
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import About, Count, ParameterError, Probability, Range, Role, checked
from foodweb_jax.perturbations.events import Time
from foodweb_jax.perturbations.land import Land
from foodweb_jax.readers import files

LaterMap = Annotated[files.Text, About(label="later map")]
ZonesKey = Annotated[
    int | str | None,
    Role.EXECUTION,
    About(
        meaning="In place of a share: how the map is cut into zones. It is `patches`, for today's "
        "connected habitat; the side of square blocks, in cells; or a raster of whole numbers."
    ),
]
Zone = Annotated[
    int | None,
    About(
        meaning="The number of the zone whose cells all change. The command also takes `each`, for "
        "all in which something would."
    ),
]


class _OfHabitat(Parameters):
    """What the two share. The cells that change are given by a share, a later map, or a zone."""

    def __post_init__(self: Any) -> None:
        Parameters.__post_init__(self)
        files.refuse_empty("path", self.path)
        files.refuse_empty("zones", self.zones)
        if self.zones is not None:
            kind = str if isinstance(self.zones, str | os.PathLike) else Count
            object.__setattr__(self, "zones", checked("zones", self.zones, kind))
        if self.zones is not None and self.zone is None:
            raise ParameterError(
                "zones", self.zones, "add perturbation.zone=each, or one zone's number"
            )
        if self.zones is None and self.zone is not None:
            raise ParameterError("zone", self.zone, "it needs perturbation.zones")
        if [self.share, self.path, self.zones].count(None) != 2:
            problem = (
                "give either the share of the habitat, perturbation.path for a later map, or "
                "perturbation.zones"
            )
            raise ParameterError("share", self.share, problem)
        if self.share is None and self.pattern != "random":
            setter = "the later map" if self.path else "the zone"
            raise ParameterError("pattern", self.pattern, f"{setter} sets it; leave it out")


@dataclass(frozen=True, kw_only=True)
class HabitatLoss(_OfHabitat):
    """The destruction of cells of habitat, with all that is in them.

    Fields:
        share: The share of the habitat to destroy: of its cells, or of its sites.
        pattern: Which cells go: any at `random`; under `clumped`, the lowest of a fractal surface;
            or under `edge`, those nearest to the border or to a cell that is not habitat.
        hurst: The Hurst exponent of that surface.
        path: In place of a share: a later map, which is read with the landscape's keys. Habitat
            that it lacks is destroyed, and none is added.
    """

    share: Annotated[Probability | None, About(label="share of the habitat destroyed")] = None
    pattern: Annotated[
        Literal["random", "clumped", "edge"], About(label="pattern of destruction")
    ] = "random"
    hurst: Annotated[Probability, About("H")] = 0.8
    path: LaterMap = None
    zones: ZonesKey = None
    zone: Zone = None
    time: Time = None
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pattern != "clumped" and self.hurst != HabitatLoss.hurst:
            raise ParameterError("hurst", self.hurst, "is for pattern=clumped alone")

    def resolved(self, landscape: Any) -> "HabitatLoss":
        """With any later map and zones, which are read to fit the `landscape`."""
        if self.share is not None:
            return self
        land = Land.of(self, landscape, restoring=False)
        return _LossOnLand(**land.keys_for(self), land=land)


@dataclass(frozen=True, kw_only=True)
class Restoration(_OfHabitat):
    """New habitat, which starts empty, on cells that have data and are not habitat.

    Fields:
        share: How much is added, as a share of today's habitat.
        pattern: Which cells: any at `random`, or under `edge` those nearest to habitat.
        path: In place of a share: a later map, which is read with the landscape's keys. Habitat
            that only it has is added, and none is destroyed.
        classes: Only cells with these values in the landscape's map are restored. A map with
            several other classes needs it, or habitat would grow on towns and lakes.
    """

    share: Annotated[float | None, Range(0), About(label="habitat added, over today's")] = None
    pattern: Annotated[Literal["random", "edge"], About(label="pattern of restoration")] = "random"
    path: LaterMap = None
    classes: Annotated[tuple[float, ...], Role.EXECUTION] = ()
    zones: ZonesKey = None
    zone: Zone = None
    time: Time = None
    contents: str = dataclasses.field(default="", init=False)

    def resolved(self, landscape: Any) -> "Restoration":
        """With its classes, and any later map and zones, which are read to fit the `landscape`."""
        land = Land.of(self, landscape, restoring=True)
        return _RestorationOnLand(**land.keys_for(self), land=land)


class OnLand:
    """One of the two, whose maps have been read."""

    land: Land

    def __post_init__(self) -> None:
        super().__post_init__()  # type: ignore[misc]
        object.__setattr__(self, "contents", self.land.contents)

    @property
    def notes(self) -> list[str]:
        return self.land.notes

    @property
    def file_readings(self) -> dict[str, files.Reading]:
        return self.land.file_readings


@dataclass(frozen=True, kw_only=True)
class _LossOnLand(OnLand, HabitatLoss):
    land: Land = dataclasses.field(repr=False, compare=False)
    stands_for = HabitatLoss


@dataclass(frozen=True, kw_only=True)
class _RestorationOnLand(OnLand, Restoration):
    land: Land = dataclasses.field(repr=False, compare=False)
    stands_for = Restoration
