"""`perturbation.species=each`, which stands for a sweep over all the species."""

from collections.abc import Iterable
from typing import Any

from foodweb_jax.perturbations.plan import species_names
from runners.errors import UserError
from runners.planning.schema import component

KEY = "perturbation.species"


def values(configs: Iterable[dict[str, Any]]) -> list[Any]:
    """The species, which must be the same at all the other points of the sweep."""
    found = {
        tuple(species_names(*(component(group, config.get(group)) for group in ("model", "web"))))
        for config in configs
    }
    if len(found) > 1:
        raise UserError(
            f"{KEY}=each: the points of this sweep have different species; run them one by one."
        )
    names = list(found.pop()) or ["each"]  # a model with no species refuses it
    numbers = list(range(1, len(names) + 1))
    return numbers if names == [str(n) for n in numbers] else names
