"""The perturbations, as the user states them."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from foodweb_jax.descriptions import Parameters
from foodweb_jax.landscapes import FileLandscape
from foodweb_jax.parameters import (
    About,
    Count,
    ParameterError,
    Positive,
    Probability,
    Range,
    kind_of,
    values_of,
)
from foodweb_jax.readers import files

Time = Annotated[
    float | None,
    Range(0),
    About(
        label="time of the event",
        meaning="When it happens, in the model's own unit. By default, half-way.",
    ),
]
Order = Literal["random", "most_linked", "least_linked", "highest_level", "commonest", "rarest"]


@dataclass(frozen=True, kw_only=True)
class _OfSpecies(Parameters):
    """An event that concerns some species.

    Fields:
        species: Their names; in a generated web, 1 to S. The command also takes `each`.
        order: In place of names: how to rank the species. Ties fall at random.
        count: How many the order picks, from the top.
    """

    species: tuple[str, ...] | None = None
    order: Order | None = None
    count: Annotated[Count, About(label="number of species")] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        names = list(self.species) if self.species else None
        if bool(names) == bool(self.order):
            problem = "give either the species' names, or perturbation.order to choose them"
            raise ParameterError("species", names, problem)
        if names and self.count != 1:
            raise ParameterError(
                "count", self.count, "goes with order, not with names; leave it out"
            )
        if names and len(set(names)) < len(names):
            raise ParameterError("species", names, "names a species twice")


@dataclass(frozen=True, kw_only=True)
class Removal(_OfSpecies):
    """The loss of some species for good. An order picks them from among the living."""

    time: Time = None


@dataclass(frozen=True, kw_only=True)
class Invasion(_OfSpecies):
    """The arrival of species that were held out until then, in the control too.

    An order picks them by the web alone, so it cannot be `commonest` or `rarest`.

    Fields:
        amount: Each newcomer's biomass; or on a landscape its share of the habitat, which is at
            least one cell. In keitt97 it displaces whoever is there.
    """

    amount: Positive = 0.01
    time: Time = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order in ("commonest", "rarest"):
            problem = "newcomers are chosen before the run, by the web alone; use another order"
            raise ParameterError("order", self.order, problem)


@dataclass(frozen=True, kw_only=True)
class HabitatLoss(Parameters):
    """The destruction of cells of habitat, with all that is in them.

    Fields:
        share: The share of the habitat to destroy.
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
    path: Annotated[files.Text, About(label="later map")] = None
    time: Time = None
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.share is None) == (self.path is None):
            problem = "give either the share to destroy, or perturbation.path for a later map"
            raise ParameterError("share", self.share, problem)
        if self.path and self.pattern != "random":
            raise ParameterError("pattern", self.pattern, "the later map sets it; leave it out")
        if self.pattern != "clumped" and self.hurst != HabitatLoss.hurst:
            raise ParameterError("hurst", self.hurst, "is for pattern=clumped alone")

    def resolved(self, landscape: Any) -> "HabitatLoss":
        """With its later map, which is read with the keys of the `landscape`."""
        if self.path is None:
            return self
        try:
            if isinstance(landscape, FileLandscape):
                keys = {k: v for k, v in values_of(landscape).items() if k != "contents"}
                later = kind_of(landscape)(**keys | {"path": self.path})
            else:
                later = FileLandscape(path=self.path)
        except ParameterError as error:
            raise ParameterError("perturbation.path", self.path, error.problem) from None
        if (later.height, later.width) != (landscape.height, landscape.width):
            ours, theirs = (f"{each.height} × {each.width}" for each in (later, landscape))
            problem = f"it has {ours} cells, and the landscape {theirs}"
            raise ParameterError("perturbation.path", self.path, problem)
        place = getattr(landscape, "place", None)
        if place and later.place and not place.matches(later.place):
            problem = "it lies elsewhere than the landscape's map, or has another size of cell"
            raise ParameterError("perturbation.path", self.path, problem)
        return LossByMap(path=later.path, time=self.time, later=later)


@dataclass(frozen=True, kw_only=True)
class LossByMap(HabitatLoss):
    """A loss of habitat whose later map has been read."""

    later: FileLandscape
    stands_for = HabitatLoss

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "contents", self.later.contents)

    @property
    def notes(self) -> list[str]:
        rule = "Habitat that it lacks, or has no data for, is destroyed; none is added."
        return [*self.later.notes, rule]

    @property
    def file_readings(self) -> dict[str, files.Reading]:
        return self.later.file_readings


Perturbation = Removal | Invasion | HabitatLoss
