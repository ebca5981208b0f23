"""Dispersal that falls off with distance: the treatment of the metacommunity, and of patches."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from foodweb_jax.descriptions import Parameters
from foodweb_jax.landscapes import ground
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range
from foodweb_jax.webs import per_species, trophic
from foodweb_jax.webs.web import Web, sized

CELLS = Range(0.25, 1000)


class _Usual(float):
    """The distance that nobody gave. Sites have no usual one, but may be given a distance of 1."""


_ONE_CELL = _Usual(1)


@dataclass(frozen=True, kw_only=True)
class Kernel(Parameters):
    """Dispersal whose colonists fall off as exp(−d/`distance`), up to six times that.

    Fields:
        distance: The scale of the kernel. On a map it is from 0.25 to 1,000 cells, or as much on
            the ground, and by default 1 cell. For sites and points it must be given, in the unit of
            their coordinates.
        travel_loss: Between sites or points, a migrant survives with exp(−this·d/distance).
    """

    distance: Annotated[
        PerSpecies | None, Range(0, above=True), About(unit="cells", label="dispersal distance")
    ] = _ONE_CELL
    unit: ground.Unit = "cells"
    travel_loss: Annotated[float, Range(0), About(label="loss in transit")] = 1.0

    def __post_init__(self) -> None:
        is_given = not (self.distance is None or isinstance(self.distance, _Usual))
        super().__post_init__()
        if not is_given:
            object.__setattr__(self, "distance", _ONE_CELL)

    @property
    def has_a_distance(self) -> bool:
        """Whether one was given."""
        return not isinstance(self.distance, _Usual)

    def resolved(self, model: Any, web: Web) -> "Kernel":
        """With numbers for the `model`'s species, in place of a column of the `web`'s traits."""
        fixed, species = trophic.fixed_web(web), sized(model, web).species
        return per_species.resolved(self, "treatment", fixed, species)

    def require_every_distance(self, species: int, why: str) -> None:
        """Refuse one that leaves any of so many `species` the usual 1 cell, and say `why`."""
        given = self.distance
        is_partial = isinstance(given, dict) and len(given) < species
        if is_partial or not self.has_a_distance or (isinstance(given, tuple) and None in given):
            problem = f"{why} there is no usual distance; give one, or one for every species"
            raise ParameterError(
                "treatment.distance", given if self.has_a_distance else None, problem
            )

    def on_a_map(self, model: Any, web: Web, landscape: Any) -> tuple["Kernel", ground.InCells]:
        """Resolved for a `model` and a `web`; and each species' distance on the `landscape`."""
        fixed, species = trophic.fixed_web(web), sized(model, web).species
        if self.travel_loss != Kernel.travel_loss:
            problem = (
                "is for landscape=sites or points. On a map, what lands off the habitat is lost"
            )
            raise ParameterError("treatment.travel_loss", self.travel_loss, problem)
        if self.unit != "cells":
            self.require_every_distance(species, f"in {self.unit}")
        elif isinstance(self.distance, float) and self.distance not in CELLS:
            problem = f"must be {CELLS} cells; for a distance on the ground, add treatment.unit=m"
            raise ParameterError("treatment.distance", self.distance, problem)
        else:
            per_species.numbers("treatment.distance", self.distance, fixed, species, CELLS)
        kernel = self.resolved(model, web)
        return kernel, ground.in_cells(
            np.full(species, kernel.distance), self.unit, landscape, CELLS
        )
