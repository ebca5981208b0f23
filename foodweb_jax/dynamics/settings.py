"""The bioenergetic model's checks of its settings against one another, and against its web."""

import dataclasses
from typing import Any

import numpy as np

from foodweb_jax.dynamics import nutrients
from foodweb_jax.notes import Note
from foodweb_jax.parameters import ParameterError, PerSpecies, checked
from foodweb_jax.readers.files import listed, plain
from foodweb_jax.webs import Chain, FoodWeb, Web, per_species, trophic

# How traits tell vertebrates from the rest, with cheddar's and GATEWAy's categories.
_ENDOTHERMS = ["vert.endo", "endotherm vertebrate"]
_YES = ["true", "yes", "1", "vertebrate", "vert.ecto", "ectotherm vertebrate", *_ENDOTHERMS]
_NO = ["false", "no", "0", "invertebrate", "producer", "primary producer", "detritus", "bacteria"]
_NO += ["heterotrophic bacteria", "heterotrophic fungi", "dead organic material"]
_CLASSES = {plain(word): word in _YES for word in (*_YES, *_NO)}


def refuse_unused(model: Any) -> None:
    """Refuse each key that the other settings leave with no meaning."""
    kelvin, classic = model.temperature, model.response == "classic"
    if kelvin is not None and not 200 <= kelvin <= 400:
        raise ParameterError(
            "temperature", kelvin, "is in kelvin, from 200 to 400; 20 °C is 293.15"
        )
    response = f"response={model.response} does not use it"
    unused = {
        "half_saturation max_consumption": classic and response,
        "attack_rate handling_time temperature": not classic and f"{response}; classic does",
        "mass_ratio": model.body_mass is not None and "model.body_mass sets the masses",
        "carrying_capacity producer_competition": model.nutrients and "nutrients limit the growth",
        " ".join(nutrients.KEYS): not model.nutrients and "it needs model.nutrients",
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


def check_web(web: Web, model: Any) -> None:
    fixed, path = trophic.fixed_web(web), getattr(web, "path", "")
    if fixed and fixed.signed:
        problem = (
            "it holds signed coefficients, not feeding links; model=lotka_volterra takes those"
        )
        raise ParameterError("web.path", path, problem)
    if fixed and (unfed := trophic.unfed_names(fixed)):
        problem = (
            f"these species have no chain down to a producer, and so no trophic level: {unfed}"
        )
        raise ParameterError("web.path", path, problem)
    if model.temperature and isinstance(model.body_mass, str):
        unit = per_species.unit_of("model.body_mass", model.body_mass, fixed)
        if unit and unit.lower() not in ("g", "gram", "grams"):
            problem = (
                f"with a temperature it must be in grams, and the web says {unit}; give the "
                "masses in grams, as a list or in web.traits"
            )
            raise ParameterError("model.body_mass", model.body_mass, problem)
    trophic.check_trophic(web, model)


def check_divisors(model: Any, chosen: Web) -> None:
    """These rates may be 0 only for a species that does not use them."""
    web, everyone = trophic.fixed_web(chosen), np.ones(model.species, bool)
    if isinstance(chosen, Chain):
        web = chosen.draw(np.random.default_rng(0), model.species, 0)
    eats = web.links.toarray() > 0 if web else None
    producer = everyone if eats is None else trophic.producers(eats)
    users = {
        "carrying_capacity": producer,
        "half_saturation": everyone if eats is None else ~producer,
        "efficiency": everyone if eats is None else eats[~producer].any(axis=0),
    }
    names = np.array(web.names if web else range(1, model.species + 1), str)
    for name, uses in users.items():
        given = getattr(model, name)
        if given is not None and (zero := uses & (np.asarray(given) == 0)).any():
            shown = list(given) if isinstance(given, tuple) else given
            raise ParameterError(
                f"model.{name}", shown, f"must be above 0 for {listed(names[zero], 5)}"
            )


def checked_classes(given: Any) -> Any:
    if isinstance(given, str):
        return given
    if isinstance(given, list | tuple) or np.ndim(given):
        return checked("vertebrate", given, PerSpecies)
    return checked("vertebrate", given, bool)


def vertebrates(given: Any, web: FoodWeb | None, species: int) -> bool | tuple[bool, ...]:
    if isinstance(given, bool):
        return given
    found = []
    for name, value in per_species.by_species("model.vertebrate", given, web, species).items():
        word = plain(value) if isinstance(value, str) else ""
        if isinstance(value, int | float | np.generic) and value in (0, 1):
            word = str(int(value))
        if word not in _CLASSES:
            problem = f'"{name}" has {value}, but needs true or false, or a category as vert.ecto'
            raise ParameterError("model.vertebrate", given, problem)
        found.append(_CLASSES[word])
    return found[0] if len(set(found)) == 1 else tuple(found)


def notes(model: Any, web: FoodWeb | None) -> list[Note]:
    """What the rules make of this web and these settings, where that may surprise."""
    found = []
    if model.temperature:
        found.append(
            Note("units", "With a temperature, masses are in grams and time is in seconds.")
        )
    classic, has_metabolism = model.response == "classic", model.metabolism is not None
    if has_metabolism and not classic and model.mass_ratio != type(model).mass_ratio:
        text = "model.metabolism is given, so the mass ratio changes no rate."
        found.append(Note("idle_mass_ratio", text))
    if has_metabolism and (classic or model.max_consumption is not None) and model.vertebrate:
        text = "The rates that set vertebrates apart are given, so the class changes none."
        found.append(Note("idle_class", text))
    if web is None:
        return found
    found += trophic.web_notes(web)
    if len(set(web.links.data)) > 1:
        text = "The links' weights are not used: a consumer prefers all its prey equally."
        found.append(Note("idle_weights", text))
    words = web.traits.select_dtypes(exclude="number").map(lambda value: plain(str(value)))
    warm = words.isin(list(map(plain, _ENDOTHERMS))).any(axis=1).to_numpy()
    if names := listed(np.array(web.names)[warm], 5):
        text = f"The model has no rates for endotherms, such as {names}"
        found.append(Note("endotherms", f"{text}; model.metabolism can set them."))
    return found
