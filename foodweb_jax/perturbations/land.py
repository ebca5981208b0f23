"""The cells that a loss or a restoration of habitat may change, from the maps that it names."""

import dataclasses
from typing import Any

import numpy as np

from foodweb_jax.landscapes import overlay, zones
from foodweb_jax.landscapes.file import FileLandscape
from foodweb_jax.landscapes.landscape import draw_habitat, size_of
from foodweb_jax.landscapes.sites import Points, Sites
from foodweb_jax.landscapes.zones import Zones
from foodweb_jax.notes import Note
from foodweb_jax.parameters import ParameterError, values_of
from foodweb_jax.readers import files


@dataclasses.dataclass(frozen=True, eq=False)
class Land:
    """`convertible` is the landscape's own map, with the classes to restore as its habitat."""

    landscape: Any
    restoring: bool
    later: FileLandscape | None
    convertible: FileLandscape | None
    zones: Zones | None
    zone: int | None

    @classmethod
    def of(cls, event: Any, landscape: Any, restoring: bool) -> "Land":
        """Read the maps of a `HabitatLoss` or a `Restoration`. What cannot be done is refused."""
        land = cls.read(event, landscape, restoring)
        if land.zones:
            land._check_zone()
        if restoring and event.share is not None:
            habitat = draw_habitat(landscape, np.random.default_rng(0))
            land.count_to_restore(event.share, habitat)
        return land

    @classmethod
    def read(cls, event: Any, landscape: Any, restoring: bool) -> "Land":
        if isinstance(landscape, Sites | Points):
            key = "path" if event.path else "zones"
            problem = "it needs a map. Of sites or points, perturbation.share destroys some"
            raise ParameterError(f"perturbation.{key}", getattr(event, key), problem)
        size_of(landscape)
        if restoring and event.zones == "patches":
            problem = "those are habitat already; use blocks, as perturbation.zones=10, or a raster"
            raise ParameterError("perturbation.zones", event.zones, problem)
        return cls(
            landscape,
            restoring,
            _later_map(event.path, landscape) if event.path else None,
            _convertible(event, landscape) if restoring else None,
            None if event.zones is None else zones.zones_of(event.zones, landscape),
            event.zone,
        )

    def changeable(self, habitat: np.ndarray) -> np.ndarray:
        """Booleans for the cells that could change, in any zone."""
        rng = np.random.default_rng(0)
        if not self.restoring:
            return habitat
        cells = ~habitat & getattr(self.landscape, "mapped", True)
        return cells & self.convertible.draw(rng) if self.convertible else cells

    def changed(self, habitat: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Those that the later map, or the zone, changes. `rng` is as for the habitat itself."""
        if self.zones:
            return self.changeable(habitat) & (self.zones.labels == self.zone)
        assert self.later
        later = overlay.turned_alike(self.later.draw(rng), self.later.place, self.landscape)[0]
        return self.changeable(habitat) & (later == self.restoring)

    def count_to_restore(self, share: float, habitat: np.ndarray) -> int:
        count, room = round(share * habitat.sum()), self.changeable(habitat).sum()
        if count > room:
            most = np.floor(1000 * room / habitat.sum()) / 1000
            problem = (
                f"that is {count:,} cells, and only {room:,} can be restored; the most is {most:g}"
            )
            raise ParameterError("perturbation.share", share, problem)
        return count

    def zones_that_change(self) -> list[int]:
        """Where each replicate draws its own habitat, something might change in any."""
        assert self.zones
        return np.setdiff1d(self.zones.labels[self._might_change()], [0]).tolist()

    def _might_change(self) -> np.ndarray:
        habitat = zones.fixed_habitat(self.landscape)
        if habitat is None:
            shape = self.landscape.height, self.landscape.width
            habitat = np.full(shape, not self.restoring) & getattr(self.landscape, "mapped", True)
        return self.changeable(habitat)

    def _check_zone(self) -> None:
        assert self.zones
        if not (self.zone and self._might_change()[self.zones.labels == self.zone].any()):
            what = "cell that can be restored" if self.restoring else "habitat"
            others = files.listed(self.zones_that_change(), 8)
            problem = f"no such zone has any {what}" + (f"; these do: {others}" if others else "")
            raise ParameterError("perturbation.zone", self.zone, problem)

    def keys_for(self, event: Any) -> dict[str, Any]:
        """The event's, with the whole paths of its files."""
        keys = {key: value for key, value in values_of(event).items() if key != "contents"}
        return keys | {key: str(reading.files[0]) for key, reading in self.file_readings.items()}

    @property
    def contents(self) -> str:
        """What the maps hold, for a job's ID."""
        maps = [one.contents for one in (self.later, self.convertible) if one]
        return " ".join([*maps, self.zones.name] if self.zones else maps)

    @property
    def file_readings(self) -> dict[str, files.Reading]:
        return {
            **(self.later.file_readings if self.later else {}),
            **(self.zones.readings if self.zones else {}),
        }

    @property
    def remarks(self) -> list[Note]:
        """On the land that may be restored."""
        if self.convertible and (absent := self.convertible.absent_classes):
            classes = files.listed(map(files.in_full, absent))
            return [Note("absent_classes", f"Of perturbation.classes, no cell has {classes}.")]
        is_mixed = self.restoring and getattr(self.landscape, "has_mixed_land", False)
        text = (
            "Any cell that has data and is not habitat may be restored, whatever its value. To "
            "limit that, add perturbation.classes."
        )
        return [Note("any_land", text)] if is_mixed and not (self.convertible or self.later) else []

    @property
    def notes(self) -> list[str]:
        """On its file, if it has one."""
        if not self.later:
            return list(self.zones.notes) if self.zones else []
        rule = "Habitat that it lacks, or has no data for, is destroyed; none is added."
        return [
            *self.later.notes,
            "Habitat that only it has is added; none is destroyed." if self.restoring else rule,
        ]


def _later_map(path: str, landscape: Any) -> FileLandscape:
    try:
        is_a_map = isinstance(landscape, FileLandscape)
        later = landscape.with_keys(path=path) if is_a_map else FileLandscape(path=path)
    except ParameterError as error:
        raise ParameterError("perturbation.path", path, error.problem) from None
    turned = overlay.turned_alike(later.mapped, later.place, landscape)
    overlay.require_same_grid("perturbation.path", path, *turned, landscape)
    return later


def _convertible(event: Any, landscape: Any) -> FileLandscape | None:
    classes, key = list(event.classes), "perturbation.classes"
    is_a_file = type(landscape) is FileLandscape
    if classes and not is_a_file:
        raise ParameterError(key, classes, "only a map from a file has classes; leave it out")
    if not classes:
        is_a_surface = is_a_file and (landscape.threshold, landscape.share) != (None, None)
        if is_a_file and landscape.has_mixed_land and not (event.path or is_a_surface):
            problem = (
                "the map has several classes besides its habitat, and some may be towns or lakes; "
                "list those that can be restored, as in [12,15,16]"
            )
            raise ParameterError(key, classes, problem)
        return None
    if both := sorted(set(classes) & set(landscape.classes)):
        raise ParameterError(key, classes, f"{files.in_full(both[0])} is habitat already")
    try:
        return landscape.with_keys(classes=classes, threshold=None, share=None)
    except ParameterError:
        raise ParameterError(key, classes, "no cell of the landscape has any of them") from None
