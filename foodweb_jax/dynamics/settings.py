"""The bioenergetic model's checks of its settings against one another, and against its web."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from foodweb_jax.dynamics import rates
from foodweb_jax.dynamics.terms import network, nutrients
from foodweb_jax.notes import Note
from foodweb_jax.parameters import ParameterError, PerSpecies, checked
from foodweb_jax.readers.files import listed, plain
from foodweb_jax.webs import Cascade, Chain, FoodWeb, Niche, Web, per_species, trophic
from foodweb_jax.webs.per_species import Users

# How traits tell vertebrates from the rest, with cheddar's and GATEWAy's categories.
_ENDOTHERMS = ["vert.endo", "endotherm vertebrate"]
_YES = ["true", "yes", "1", "vertebrate", "vert.ecto", "ectotherm vertebrate", *_ENDOTHERMS]
_NO = ["false", "no", "0", "invertebrate", "producer", "primary producer", "detritus", "bacteria"]
_NO += ["heterotrophic bacteria", "heterotrophic fungi", "dead organic material"]
_CLASSES = {plain(word): word in _YES for word in (*_YES, *_NO)}


def refuse_unused(model: Any) -> None:
    """Refuse each key that the other settings leave with no meaning."""
    kelvin, own = model.temperature, network.RESPONSES[model.response].KEYS
    if kelvin is not None and kelvin not in rates.KELVIN:
        raise ParameterError(
            "temperature", kelvin, "is in kelvin, from 200 to 400; 20 °C is 293.15"
        )
    idle = f"response={model.response} does not use it"
    unused: dict[str, Any] = {
        name: name not in own and f"{idle}; {other} does"
        for other, term in network.RESPONSES.items()
        for name in term.KEYS
    }
    unused |= {
        "temperature": not all(key.warm for key in own.values()) and f"{idle}; classic does",
        "mass_ratio": per_species.are_all_given(model.body_mass)
        and "model.body_mass sets the masses",
        "mass_unit": model.body_mass is None and "it is the unit of model.body_mass",
        "carrying_capacity producer_competition": model.nutrients and "nutrients limit the growth",
        " ".join(nutrients.SETTINGS): not model.nutrients and "it needs model.nutrients",
        "nutrients vertebrate": kelvin and "the rates at a temperature have no such term",
    }
    defaults = {field.name: field.default for field in dataclasses.fields(model)}
    for names, reason in unused.items():
        for name in names.split():
            if reason and getattr(model, name) != defaults[name]:
                raise ParameterError(name, getattr(model, name), f"{reason}; leave it out")
    if kelvin and model.duration is None:
        problem = "with a temperature, time is in seconds, so give it; a year is 3.2e7"
        raise ParameterError("duration", None, problem)


def check_preference(web: Web, model: Any) -> None:
    if model.preference == "weights" and isinstance(web, Niche | Cascade | Chain):
        problem = "a generated web's links have no weights; it needs web=file"
        raise ParameterError("model.preference", model.preference, problem)


def users(model: Any, web: Web) -> dict[str, Users]:
    """Who has each rate, as far as that is the same in every replicate."""
    shared = trophic.shared_web(web, model.species)
    return rates.users(model, shared.links.toarray() > 0) if shared else {}


def check_divisors(model: Any, users: Mapping[str, Users], labels: list[str]) -> None:
    """These rates may be 0 only for a species that does not use them."""
    for name in (name for name, key in network.ALL_KEYS.items() if key.is_a_divisor):
        given = getattr(model, name)
        zero = per_species.filled(given, 1, model.species) == 0
        if (zero := zero & (users[name].marks if name in users else True)).any():
            shown = list(given) if isinstance(given, tuple) else given
            problem = f"must be above 0 for {listed(np.array(labels)[zero], 5)}"
            raise ParameterError(f"model.{name}", shown, problem)


def checked_classes(given: Any) -> Any:
    if isinstance(given, str):
        return given
    if isinstance(given, list | tuple | Mapping) or np.ndim(given):
        return checked("vertebrate", given, PerSpecies)
    return checked("vertebrate", given, bool)


def vertebrates(
    given: Any, web: FoodWeb | None, species: int, users: Users | None
) -> bool | tuple[bool, ...]:
    if isinstance(given, bool):
        return given
    found = []
    for name, value in per_species.by_species(
        "model.vertebrate", given, web, species, users
    ).items():
        word = "false" if value is None else plain(value) if isinstance(value, str) else ""
        if isinstance(value, int | float | np.generic) and value in (0, 1):
            word = str(int(value))
        if word not in _CLASSES:
            problem = f'"{name}" has {value}, but needs true or false, or a category as vert.ecto'
            raise ParameterError("model.vertebrate", given, problem)
        found.append(_CLASSES[word])
    return found[0] if len(set(found)) == 1 else tuple(found)


def notes(model: Any, web: FoodWeb | None, newcomers: np.ndarray | None) -> list[Note]:
    """What the rules make of this web and these settings, where that may surprise."""
    found = []
    in_use = network.keys_in_use(model.response, model.nutrients)
    usual = [
        key.at(model.temperature)
        for name, key in in_use.items()
        if key.who == "consumers" and not per_species.are_all_given(getattr(model, name))
    ]
    by_mass = model.response == "classic" or any(one.exponent for one in usual)
    if not by_mass and model.mass_ratio != type(model).mass_ratio:
        text = "model.metabolism is given, so the mass ratio changes no rate."
        found.append(Note("idle_mass_ratio", text))
    if model.vertebrate and all(one.vertebrate is None for one in usual):
        text = "The rates that set vertebrates apart are given, so the class changes none."
        found.append(Note("idle_class", text))
    if web is None:
        return found
    found += trophic.web_notes(web)
    found += _weight_notes(model, web, newcomers)
    words = web.traits.select_dtypes(exclude="number").map(lambda value: plain(str(value)))
    warm = words.isin(list(map(plain, _ENDOTHERMS))).any(axis=1).to_numpy()
    if names := listed(np.array(web.names)[warm], 5):
        text = f"The model has no rates for endotherms, such as {names}"
        found.append(Note("endotherms", f"{text}; model.metabolism can set them."))
    return found


def _weight_notes(model: Any, web: FoodWeb, newcomers: np.ndarray | None) -> list[Note]:
    weighted, text = len(set(web.links.data)) > 1, ""
    if weighted and model.preference == "equal":
        text = (
            "The links' weights are not used: a consumer prefers all its prey equally. To use "
            "them, add model.preference=weights."
        )
    elif model.preference == "weights" and not weighted:
        text = "The file's links all have one weight, so model.preference=weights changes nothing."
    elif weighted and newcomers is not None and web.links[:, np.flatnonzero(newcomers)].nnz:
        text = (
            "A resident prefers the newcomer as much as its average prey, whatever that link's "
            "weight, and keeps its other preferences."
        )
    return [Note("idle_weights", text)] if text else []
