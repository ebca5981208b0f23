"""Find a result's variables by what they are for. `foodweb_jax.Use` explains each role."""

from collections.abc import Mapping
from typing import Any

from foodweb_jax import Use
from foodweb_jax.perturbations.fork import CONTROL

# A variable has a role only if it has these dimensions after `replicate`. Before roles were stored
# they went by name, which still holds for older files, and for a user's own older model.
_ROLES = {
    Use.FINAL_RICHNESS: ("", "final_richness"),
    Use.SERIES: ("time", "richness prey predators"),
    Use.AMOUNT: ("species", "final_occupancy final_biomass"),
    Use.INDIVIDUALS: ("species", "final_abundance"),
    Use.AMOUNT_SERIES: ("time species", "occupancy biomass abundance population"),
    Use.EXTINCTION_TIME: ("species", "extinction_time"),
    Use.TROPHIC_LEVEL: ("species", "trophic_level"),
    Use.LINKS: ("species partner", "eats"),
    Use.HABITAT: ("y x", "habitat"),
    Use.MAP: ("y x", "local_richness"),
    Use.LATTICE: ("y x", "lattice"),
}


def all_for(variables: Mapping[Any, Any], *roles: Use) -> list[str]:
    """The names of those with these roles, apart from a control's. Give a Dataset, or layouts."""
    found = []
    for role in roles:
        dims, older_names = _ROLES[role]
        for name, values in variables.items():
            usual = role if name in older_names.split() else None
            fits = tuple(values.dims) == ("replicate", *dims.split())
            if fits and values.attrs.get("role", usual) == role and not name.startswith(CONTROL):
                found.append(name)
    return found


def name_for(variables: Mapping[Any, Any], *roles: Use) -> str:
    """The first of them. It is empty if there is none."""
    return next(iter(all_for(variables, *roles)), "")
