"""The perturbations, as the user states them. `time` is in the model's unit; None is half-way."""

import copy
import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from foodweb_jax.landscapes import FileLandscape
from foodweb_jax.parameters import Count, ParameterError, Positive, Probability, Range, check_fields
from foodweb_jax.readers import files

Time = Annotated[float | None, Range(0)]
Order = Literal["random", "most_linked", "least_linked", "highest_level", "commonest", "rarest"]


@dataclass(frozen=True, kw_only=True)
class Removal:
    """The named `species`, or the first `count` of the living by `order`, are gone for good."""

    species: tuple[str, ...] | None = None
    order: Order | None = None
    count: Count = 1
    time: Time = None

    def __post_init__(self) -> None:
        check_fields(self)
        _check_choice(self)


@dataclass(frozen=True, kw_only=True)
class Invasion:
    """These species are held out until `time`. `amount` is a share of the habitat, or a biomass."""

    species: tuple[str, ...] | None = None
    order: Order | None = None
    count: Count = 1
    amount: Positive = 0.01
    time: Time = None

    def __post_init__(self) -> None:
        check_fields(self)
        _check_choice(self)
        if self.order in ("commonest", "rarest"):
            problem = "newcomers are chosen before the run, by the web alone; use another order"
            raise ParameterError("order", self.order, problem)


@dataclass(frozen=True, kw_only=True)
class HabitatLoss:
    """A `share` of the habitat is destroyed in a `pattern`; or all that a later map lacks."""

    share: Probability | None = None
    pattern: Literal["random", "clumped", "edge"] = "random"
    hurst: Probability = 0.8
    path: files.Text = None
    time: Time = None
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        check_fields(self)
        if (self.share is None) == (self.path is None):
            problem = "give either the share to destroy, or perturbation.path for a later map"
            raise ParameterError("share", self.share, problem)
        if self.path and self.pattern != "random":
            raise ParameterError("pattern", self.pattern, "the later map sets it; leave it out")
        if self.pattern != "clumped" and self.hurst != HabitatLoss.hurst:
            raise ParameterError("hurst", self.hurst, "is for pattern=clumped alone")

    def resolved(self, landscape: Any) -> "HabitatLoss":
        """With its later map, which is read with the landscape's keys."""
        if self.path is None:
            return self
        try:
            if isinstance(landscape, FileLandscape):
                later = dataclasses.replace(landscape, path=self.path)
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
        found = copy.copy(self)
        rule = "Habitat that it lacks, or has no data for, is destroyed; none is added."
        vars(found).update(path=later.path, contents=later.contents, later=later)
        vars(found).update(notes=[*later.notes, rule], _files=files.files_read(later))
        return found


Perturbation = Removal | Invasion | HabitatLoss


def _check_choice(event: Removal | Invasion) -> None:
    names = list(event.species) if event.species else None
    if bool(names) == bool(event.order):
        problem = "give either the species' names, or perturbation.order to choose them"
        raise ParameterError("species", names, problem)
    if names and event.count != 1:
        raise ParameterError("count", event.count, "goes with order, not with names; leave it out")
    if names and len(set(names)) < len(names):
        raise ParameterError("species", names, "names a species twice")
