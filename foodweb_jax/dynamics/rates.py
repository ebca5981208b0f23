"""From a web and its body masses to the rates of the bioenergetic model, and to its equations."""

from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.dynamics.terms import network, nutrients
from foodweb_jax.dynamics.terms.network import ALL_KEYS, TrophicNetwork
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.parameters import Range, limits_of
from foodweb_jax.perturbations.pressing import Rate, Rates
from foodweb_jax.webs import trophic
from foodweb_jax.webs.per_species import Users, filled

_BOLTZMANN, _REFERENCE = 8.617e-5, 293.15  # eV/K, and K
WARMING = f"exp(E·(T − {_REFERENCE})/(8.617e-5·{_REFERENCE}·T))"
KELVIN = Range(200, 400)


class Diets(NamedTuple):
    """What no perturbation changes: who prefers whom, as w, and the body masses."""

    preference: np.ndarray
    mass: np.ndarray
    producer: np.ndarray


def users(model: Any, eats: np.ndarray) -> dict[str, Users]:
    """For each key that not every species has, those that do."""
    producer = trophic.producers(eats)
    marks = {
        "producers": producer,
        "consumers": ~producer,
        "species that are eaten": eats[~producer].any(axis=0),
    }
    who = {name: key.who for name, key in ALL_KEYS.items() if key.who in marks}
    who |= {"vertebrate": "consumers"} | dict.fromkeys(nutrients.OF_PRODUCERS, "producers")
    return {name: Users(marks[kind], kind) for name, kind in who.items()} | {
        "metabolism": Users(~producer | bool(model.nutrients), "consumers", optional=True)
    }


def typical_growth_rate(model: Any) -> float:
    """About that of the fastest producer, from the settings alone."""
    usual = ALL_KEYS["growth_rate"].at(model.temperature)
    lightest = filled(model.body_mass, 1, model.species).min() if model.temperature else 1
    given = filled(model.growth_rate, np.nan, model.species)
    return usual.factor * lightest**usual.exponent if np.isnan(given).all() else np.nanmax(given)


def preferences(weights: np.ndarray, newcomers: np.ndarray) -> np.ndarray:
    """w: the `weights` of a consumer's links, scaled to add up to 1.

    A resident does not count the newcomers, unless it has no other prey. It prefers each of them
    as much as it does the rest, on average.
    """
    of_residents = weights[:, ~newcomers]
    total, prey = of_residents.sum(axis=1), np.count_nonzero(of_residents, axis=1)
    keeps_its_own = ~newcomers & (prey > 0)
    total = np.where(keeps_its_own, total, weights.sum(axis=1))
    scaled = weights / np.where(total > 0, total, 1)[:, None]
    average = (weights > 0) / np.maximum(prey, 1)[:, None]
    return np.where(np.outer(keeps_its_own, newcomers), average, scaled)


def rates(model: Any, eats: np.ndarray, diets: Diets) -> Rates:
    """The user's values or else the usual ones, before any warming and enrichment.

    `eats` has cannibals' links, but none for a species that eats only itself.
    """
    species, having, found = len(eats), users(model, eats), {}
    everyone = Users(np.ones(species, bool), "species")
    for name, key in network.keys_in_use(model.response, model.nutrients).items():
        usual = key.at(model.temperature).values(diets.mass, diets.producer, model.vertebrate)
        values = filled(getattr(model, name), usual, species)
        if name == "metabolism" and isinstance(model.metabolism, float):  # the consumers' alone
            values = np.where(diets.producer, usual, values)
        limits = _limits(model, name)
        limits = Range(0, limits.high, above=True) if key.is_a_divisor else limits
        found[name] = Rate(values, limits, having.get(name, everyone))
    for name in ("hill", "enrichment" if model.nutrients else "producer_competition"):
        found[name] = Rate(np.asarray(getattr(model, name)), _limits(model, name))
    if model.temperature:
        found["temperature"] = Rate(np.full(species, model.temperature), KELVIN, everyone)
    if model.nutrients:
        return found | nutrients.rates(model, having["growth_rate"])
    enrichment = np.full(species, model.enrichment)
    return found | {
        "enrichment": Rate(enrichment, _limits(model, "enrichment"), having["growth_rate"])
    }


def _limits(model: Any, name: str) -> Range:
    limits = limits_of(model, name)
    assert limits
    return limits


def system(model: Any, diets: Diets, given: Rates) -> tuple[TrophicNetwork, Arrays]:
    """The equations' arrays, and each species' rates as they stand in them."""
    used = _warmed_and_enriched(given)
    kept = {
        f"used_{name}": np.where(rate.users.marks | rate.users.optional, used[name], np.nan)
        for name, rate in given.items()
        if rate.users and rate.values.ndim == 1 and name not in ("temperature", "enrichment")
    }
    feeding, growth = network.terms_of(model.response, model.nutrients)
    used["efficiency"] = np.where(diets.preference.any(axis=0), used["efficiency"], 1)
    for name, key in feeding.KEYS.items():
        usual = key.at(model.temperature)
        if usual.of_prey:  # a usual rate depends on the prey's mass too, but no given one
            is_usual = np.isnan(filled(getattr(model, name), np.nan, len(diets.mass)))
            factor = np.where(is_usual[:, None], usual.by_prey(diets.mass, diets.producer), 1)
            used[name] = used[name][:, None] * factor
    terms = growth.term(used, diets), feeding.term(used, diets)
    hill = None if used["hill"] == 2 else np.asarray(float(used["hill"]))
    return TrophicNetwork(*terms, used["metabolism"] + used["mortality"], hill), kept


def _warmed_and_enriched(given: Rates) -> Arrays:
    used = {name: rate.values for name, rate in given.items()}
    if "temperature" in used:
        kelvin = used["temperature"]
        warming = (kelvin - _REFERENCE) / (_BOLTZMANN * _REFERENCE * kelvin)
        for name, key in ALL_KEYS.items():
            if key.warm and name in used:
                used[name] = used[name] * np.exp(key.warm.energy * warming)
    enriched = "carrying_capacity" if "carrying_capacity" in used else "nutrient_supply"
    return used | {enriched: used[enriched] * used["enrichment"]}
