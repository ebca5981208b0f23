"""From a web and its body masses to the rates of the bioenergetic model."""

from typing import Any

import numpy as np

from foodweb_jax.dynamics import nutrients
from foodweb_jax.dynamics.equations import (
    BioenergeticResponse,
    ClassicResponse,
    Logistic,
    TrophicNetwork,
)
from foodweb_jax.webs import trophic

_BOLTZMANN, _REFERENCE = 8.617e-5, 293.15  # eV/K, and K


def body_masses(model: Any, eats: np.ndarray, newcomers: np.ndarray) -> np.ndarray:
    """Relative to the lightest producer's; but with a temperature, in grams.

    The residents' masses are those of their own web, without the `newcomers`.
    """
    if model.body_mass is None:
        level = trophic.prey_averaged_levels(trophic.own_diets(eats, newcomers))
        return model.mass_ratio ** (level - 1)
    mass, producer = np.full(len(eats), model.body_mass), trophic.producers(eats)
    if (producer & ~newcomers).any():
        producer &= ~newcomers
    return mass if model.temperature else mass / mass[producer].min()


def typical_growth_rate(model: Any) -> float:
    """About that of the fastest producer, from the settings alone."""
    if model.growth_rate is not None:
        return np.max(model.growth_rate)
    return np.exp(-15.68) * np.min(model.body_mass or 1) ** -0.25 if model.temperature else 1


def preferences(eats: np.ndarray, newcomers: np.ndarray) -> np.ndarray:
    """w, which is 1 over a consumer's number of prey.

    A resident does not count the newcomers, unless it has no other prey. It prefers each of them
    as much as it does the rest.
    """
    all_prey, resident_prey = eats.sum(axis=1), eats[:, ~newcomers].sum(axis=1)
    counted = np.where(newcomers | (resident_prey == 0), all_prey, resident_prey)
    return eats / np.maximum(counted, 1)[:, None]


def network(
    model: Any, eats: np.ndarray, mass: np.ndarray, newcomers: np.ndarray
) -> TrophicNetwork:
    """`eats` has cannibals' links, but none for a species that eats only itself."""
    producer, vertebrate = ~eats.any(axis=1), np.asarray(model.vertebrate)

    def rate(name: str, usual: Any, energy: float = 0) -> np.ndarray:
        """The user's value or else the usual one, for each species, at the model's temperature."""
        given = getattr(model, name)
        return np.full(len(mass), usual if given is None else given, float) * warmed(energy)

    def warmed(energy: float) -> float:
        kelvin = model.temperature or _REFERENCE
        return np.exp(energy * (kelvin - _REFERENCE) / (_BOLTZMANN * _REFERENCE * kelvin))

    consumer, prey = mass[:, None], mass[None]
    if model.temperature:  # Binzer et al. (2016)
        r, capacity = np.exp(-15.68) * mass**-0.25, 3 * mass**0.28
        x = np.where(producer, 0, np.exp(-16.54) * mass**-0.31)
    else:
        r, capacity = mass**-0.25, np.ones(len(mass))
        x = np.where(producer, 0.138 * bool(model.nutrients), np.where(vertebrate, 0.88, 0.314)) * r
    if isinstance(model.metabolism, float):  # a single value is the consumers' alone
        x = np.where(producer, x, model.metabolism) * warmed(0.69)
    else:
        x = rate("metabolism", x, 0.69)
    r = rate("growth_rate", r, 0.84) * producer
    w = preferences(eats, newcomers)
    c = rate("interference", 0)
    e = np.where(eats.any(axis=0), rate("efficiency", np.where(producer, 0.45, 0.85)), 1)

    response: BioenergeticResponse | ClassicResponse
    if model.response == "bioenergetic":
        y = rate("max_consumption", np.where(vertebrate, 4, 8))
        half = np.where(producer, 1, rate("half_saturation", 0.5)) ** model.hill
        response = BioenergeticResponse(w, half, c, x * y, e)
    else:
        if model.temperature:
            # The published exponents of the consumer, −0.8 and 0.47, are for a gram of it. Our
            # response divides by its mass, so here a is times that mass, and τ over it.
            a = np.exp(-13.1) * consumer**0.2 * prey**0.25
            tau = np.exp(9.66) * consumer**-0.53 * prey**-0.45
        else:
            a = 50 * consumer**0.45 * np.where(producer, 1, prey**0.15)
            tau = 0.3 * consumer**-0.48 * prey**-0.66
        a = warmed(0.38) * (a if model.attack_rate is None else rate("attack_rate", 0)[:, None])
        tau = warmed(-0.26) * (
            tau if model.handling_time is None else rate("handling_time", 0)[:, None]
        )
        response = ClassicResponse(w * a, w * a * tau, mass, c, e)

    competition = model.producer_competition * producer if model.producer_competition else None
    capacity = np.where(producer, rate("carrying_capacity", capacity, -0.71), 1)
    return TrophicNetwork(
        nutrients.limitation(model, r) if model.nutrients else Logistic(r, capacity, competition),
        response,
        x + rate("mortality", 0),
        None if model.hill == 2 else np.asarray(model.hill),
    )
