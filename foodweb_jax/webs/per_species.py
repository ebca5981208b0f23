"""Parameters with a value for each species: one number, a list, or a column of the web's traits."""

import dataclasses
from typing import Annotated, Any, TypeVar

import pandas as pd

from foodweb_jax.parameters import (
    ParameterError,
    PerSpecies,
    Range,
    checked,
    limits_of,
    per_species_fields,
)
from foodweb_jax.readers.files import listed, plain
from foodweb_jax.webs.food_web import FoodWeb
from foodweb_jax.webs.trophic import fixed_web
from foodweb_jax.webs.web import Web, sized

Parameters = TypeVar("Parameters")


def resolved(
    parameters: Parameters,
    group: str,
    web: FoodWeb | None,
    species: int,
    as_lists: tuple[str, ...] = (),
) -> Parameters:
    """With checked numbers for each column's name. `web` is None if each replicate draws its own.

    So a job's ID and its random numbers depend on the values alone, however they were given.
    Equal values become one, but for the fields kept `as_lists`, where one would mean less.
    """
    found: dict[str, Any] = {}
    for name in per_species_fields(parameters):
        given = getattr(parameters, name)
        if isinstance(given, str | tuple):
            values = numbers(f"{group}.{name}", given, web, species, limits_of(parameters, name))
            found[name] = (
                (values,) * species if name in as_lists and isinstance(values, float) else values
            )
    return dataclasses.replace(parameters, **found) if found else parameters  # type: ignore[type-var]


def for_web(model: Parameters, web: Web, as_lists: tuple[str, ...] = ()) -> Parameters:
    """The model, with the web's number of species, and numbers for the names of its traits."""
    fitted = sized(model, web)
    return resolved(fitted, "model", fixed_web(web), fitted.species, as_lists)


def numbers(
    key: str, given: PerSpecies, web: FoodWeb | None, species: int, limits: Range | None
) -> float | tuple[float, ...]:
    """A checked number for each species, or one if they are all equal."""
    if not isinstance(given, str | tuple):
        return given
    values = by_species(key, given, web, species)
    found = [_number(key, given, *item, limits) for item in values.items()]
    return found[0] if len(set(found)) == 1 else tuple(found)


def by_species(key: str, given: str | tuple, web: FoodWeb | None, species: int) -> dict[str, Any]:
    """Each species' value, as it was given."""
    names = web.names if web else [str(n + 1) for n in range(species)]
    if isinstance(given, str):
        return dict(zip(names, _column(key, given, web), strict=True))
    if len(given) != species:
        short = f', so "{names[len(given)]}" has none' if len(given) < species else ""
        problem = f"has {len(given)} values for the {species} species {listed(names, 3)}{short}"
        raise ParameterError(key, list(given), problem)
    return dict(zip(names, given, strict=True))


def unit_of(key: str, name: str, web: FoodWeb | None) -> str | None:
    """The unit of a column of traits, if the web gives one."""
    column = _column(key, name, web)
    return web.units.get(str(column.name)) if web else None


def _column(key: str, name: str, web: FoodWeb | None) -> pd.Series:
    traits = web.traits if web else pd.DataFrame()
    found = [name] if name in traits else [c for c in traits if plain(str(c)) == plain(name)]
    if len(found) != 1:
        have = (
            f"those are {listed(traits, 30)}"
            if traits.shape[1]
            else "it has none, so set web.traits"
        )
        have = have if web else "a generated web has none"
        problem = f"as text, it must name a column of the web's traits; {have}"
        raise ParameterError(key, name, problem)
    values = traits[found[0]]
    if values.isna().any():
        lacking = listed(values.index[values.isna()], 5)
        raise ParameterError(key, name, f"that column has no value for {lacking}")
    if values.dtype == object:  # it is text because of some cells, which are the ones to name
        parsed = pd.to_numeric(values, errors="coerce")
        return parsed.astype(object).where(parsed.notna(), values)
    return values


def _number(key: str, given: object, species: str, value: Any, limits: Any) -> float:
    try:
        return checked(key, value, Annotated[float, limits])
    except ParameterError as error:
        shown = list(given) if isinstance(given, tuple) else given
        raise ParameterError(
            key, shown, f'"{species}" has {value}, but it {error.problem}'
        ) from None
