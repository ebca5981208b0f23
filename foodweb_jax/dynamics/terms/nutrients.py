"""Producers whose growth is limited by nutrients.

Each of the nutrients' settings is one value for all of them, or a list with one for each.
"""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.terms.usual import Key
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range, checked
from foodweb_jax.perturbations.pressing import Rate
from foodweb_jax.webs import FoodWeb, per_species
from foodweb_jax.webs.per_species import Users, filled

EQUATIONS = [
    "G_i = r_i·B_i·min_l N_l/(N_l + k_li), over the nutrients l",
    "dN_l/dt = D_l·(s_l − N_l) − Σ_i v_li·G_i",
]
KEYS: dict[str, Key] = {}  # it adds none with a value for each species
# The factor of their usual metabolism. With none, their biomass could grow for ever.
PRODUCERS_METABOLISM = 0.138
_ANY, _POSITIVE = Range(0, 1e30), Range(0, 1e30, above=True)
# Each key's default, its limits, and whether a nutrient's value may differ between species.
SETTINGS = {
    "nutrient_turnover": (0.25, _ANY, False),
    "nutrient_supply": (4.0, _ANY, False),
    "nutrient_content": (0.5, _ANY, True),
    "nutrient_half_saturation": (0.15, _POSITIVE, True),
    "initial_nutrients": (None, _ANY, False),
}
_MEANINGS = {
    "nutrient_turnover": ("D", "The rate at which a nutrient is renewed: one, or one for each."),
    "nutrient_supply": ("s", "Its concentration in the supply, given in the same way."),
    "nutrient_content": ("v", "What a unit of growth takes up of it. That may differ by species."),
    "nutrient_half_saturation": ("k", "The concentration at which growth is halved, likewise."),
}
ABOUT = {
    name: About(symbol, meaning=f"{meaning} Usually {SETTINGS[name][0]:g}.")
    for name, (symbol, meaning) in _MEANINGS.items()
}
OF_PRODUCERS = [name for name, (_, _, by_species) in SETTINGS.items() if by_species]


class NutrientLimited(NamedTuple):
    rate: np.ndarray  # r, which is 0 for a consumer
    half_saturation: np.ndarray  # k, [nutrient, species]
    content: np.ndarray  # v, likewise
    turnover: np.ndarray  # D
    supply: np.ndarray  # s

    def flows(self, y: jax.Array, quality: Any) -> Flows:
        """Of the species, and then of the nutrients. A patch's `quality` multiplies the supply."""
        biomass, nutrients = y[: len(self.rate)], y[len(self.rate) :]
        limitation = nutrients[:, None] / (nutrients[:, None] + self.half_saturation)
        growth = self.rate * biomass * limitation.min(axis=0)
        used = self.turnover * nutrients + jnp.dot(self.content, growth)
        supplied = self.turnover * self.supply * quality
        return jnp.concatenate([growth, supplied]), jnp.concatenate([0 * growth, used])


def term(used: Arrays, diets: Any) -> NutrientLimited:
    own = (used[f"nutrient_{name}"] for name in NutrientLimited._fields[1:])
    return NutrientLimited(used["growth_rate"] * diets.producer, *own)


def checked_count(given: object) -> bool | int:
    if isinstance(given, bool | np.bool_) or given is None:
        return bool(given)
    try:
        return checked("nutrients", given, Annotated[int, Range(0, 1000)]) or False
    except ParameterError as error:
        raise ParameterError("nutrients", given, f"{error.problem}, or true or false") from None


def checked_setting(name: str, given: Any) -> Any:
    _, limits, by_species = SETTINGS[name]
    kind = Annotated[PerSpecies, limits] if by_species else Annotated[float, limits]
    if isinstance(given, list | tuple | np.ndarray):
        return tuple(checked(name, value, kind) for value in given)
    return None if given is None else checked(name, given, kind)


def resolved(
    model: Any, web: FoodWeb | None, producers: int, users: Mapping[str, Users]
) -> dict[str, Any]:
    """The number of nutrients, and numbers in place of the names of traits."""
    count = producers if model.nutrients is True else model.nutrients
    found = {"nutrients": count}
    for name, (usual, limits, _) in SETTINGS.items():
        key, given = f"model.{name}", getattr(model, name)
        if isinstance(given, tuple) and len(given) != count:
            problem = f"needs a value for each nutrient, and there are {count}; see model.nutrients"
            raise ParameterError(key, list(given), problem)
        if isinstance(given, str | tuple | dict):
            found[name] = tuple(
                per_species.numbers(key, value, web, model.species, limits, usual, users.get(name))
                for value in (given if isinstance(given, tuple) else [given] * count)
            )
    return found


def rates(model: Any, producers: Users) -> dict[str, Rate]:
    """Of shape (nutrient,) or, if they may differ between `producers`, (nutrient, species)."""
    found = {}
    for name, (usual, limits, by_species) in SETTINGS.items():
        if by_species:
            table = np.array([filled(value, usual, model.species) for value in _each(model, name)])
            found[name] = Rate(table, limits, producers)
        elif name != "initial_nutrients":
            found[name] = Rate(np.array(_each(model, name)), limits)
    return found


def at_start(model: Any) -> np.ndarray:
    """By default, the supply's concentrations."""
    if model.initial_nutrients is None:
        return np.array(_each(model, "nutrient_supply")) * model.enrichment
    return np.array(_each(model, "initial_nutrients"))


def _each(model: Any, name: str) -> tuple:
    given = getattr(model, name)
    value = SETTINGS[name][0] if given is None else given
    return value if isinstance(value, tuple) else (value,) * model.nutrients
