"""The keys of chance and of patches, which both models have, and their checks."""

from typing import Annotated, Any

import numpy as np

from foodweb_jax.parameters import About, Count, ParameterError, PerSpecies, Range

_POSITIVE = Range(0, 1e30, above=True)
RATE = Range(0, 1e30)

Noise = Annotated[
    PerSpecies,
    RATE,
    About(
        "σ_ε",
        label="environmental noise",
        meaning=(
            "The SD of the noise ε, which adds s·ε to a species' growth rate. s is M^−¼; but 1 in "
            "lotka_volterra, and with a temperature."
        ),
    ),
]
NoiseMemory = Annotated[
    float | None, _POSITIVE, About(meaning="The noise's correlation time. Usually 1.")
]
NoiseCorrelation = Annotated[
    float,
    Range(-1, 1),
    About(
        "ρ",
        label="correlation of the noise",
        meaning="The noise's correlation between two species.",
    ),
]
NoiseDistance = Annotated[
    float,
    RATE,
    About(
        meaning=(
            "The noise's correlation between two patches is exp(−d/this). It has the unit of "
            "treatment.distance. Under treatment=global that is a cell, the unit of x and y, or "
            "between degrees a metre."
        )
    ),
]
Omega = Annotated[
    float | None,
    Range(0, 1e24, above=True),
    About(
        "Ω",
        meaning=(
            "With it, a patch of the area A holds Ω·A·B/M whole individuals, which are born and "
            "die by chance."
        ),
    ),
]
Step = Annotated[
    float | None,
    _POSITIVE,
    About(
        meaning="The step of time under chance. Usually 0.1, or 0.02 with omega; but at most a "
        "quarter of noise_memory."
    ),
]
Block = Annotated[
    Count | None,
    About(
        unit="cells",
        meaning=(
            "On a map, the habitat in each square block of this side is one patch. By default, "
            "the least that gives at most 100 blocks."
        ),
    ),
]
Heterogeneity = Annotated[
    float,
    Range(0, 10),
    About(
        meaning=(
            "The SD of the logarithm of a patch's quality, whose mean is 1. Quality multiplies K, "
            "the nutrients' supply, or a positive r of lotka_volterra."
        )
    ),
]
Emigration = Annotated[
    PerSpecies | None,
    RATE,
    About(
        "m",
        meaning="The rate at which biomass leaves its patch. Usually 0.01·s; see `noise`.",
    ),
]
OF_PATCHES = ("block", "heterogeneity", "emigration", "noise_distance")
_MOST_STEPS = 2**31


def is_noisy(model: Any) -> bool:
    return bool(np.any(model.noise))


def has_chance(model: Any) -> bool:
    return is_noisy(model) or model.omega is not None


def step_of(model: Any) -> float:
    """The noise is held through a step, so a step as long as its memory would make it stronger."""
    return model.step or min(0.1 if model.omega is None else 0.02, (model.noise_memory or 1) / 4)


def check(model: Any, has_patches: bool) -> None:
    """Refuse each key of a resolved model that the other settings leave with no meaning."""
    chance = has_chance(model)
    only_steps = chance and not model.burn_in
    unused = {
        "noise_memory noise_correlation noise_distance": not is_noisy(model)
        and "it needs model.noise",
        " ".join(OF_PATCHES): not has_patches and "it needs a landscape",
        "step": not chance and "without model.noise or model.omega, the solver chooses its steps",
        "tolerance max_steps": only_steps and "under chance the steps are fixed, by model.step",
        "threshold": only_steps
        and model.omega
        and "with model.omega, a species lives while it has an individual",
    }
    for names, reason in unused.items():
        for name in names.split():
            if reason and getattr(model, name) != getattr(type(model), name):
                raise ParameterError(
                    f"model.{name}", getattr(model, name), f"{reason}; leave it out"
                )
    if getattr(model, "temperature", None):
        _require_times(model, has_patches)
    if model.noise_correlation * (model.species - 1) < -1:
        problem = f"among {model.species} species it cannot be under {-1 / (model.species - 1):.4g}"
        raise ParameterError("model.noise_correlation", model.noise_correlation, problem)
    if chance:
        _check_step(model, step_of(model))


def _require_times(model: Any, has_patches: bool) -> None:
    needed = {"emigration": has_patches, "step": has_chance(model), "noise_memory": is_noisy(model)}
    for name, is_needed in needed.items():
        if is_needed and np.isnan(np.array(getattr(model, name), float)).any():
            problem = "with a temperature, time is in seconds, so there is no usual value; give it"
            raise ParameterError(f"model.{name}", None, problem)


def _check_step(model: Any, step: float) -> None:
    if model.duration / step > _MOST_STEPS:
        problem = (
            f"gives {model.duration / step:.3g} steps, and the limit is {_MOST_STEPS:.3g}; raise "
            "it, or lower model.duration"
        )
        raise ParameterError("model.step", step, problem)
    if is_noisy(model) and step > (most := (model.noise_memory or 1) / 2):
        problem = (
            "a step over half of model.noise_memory makes the noise too strong; give at most "
            f"{most:g}"
        )
        raise ParameterError("model.step", step, problem)
    if step > min(model.duration, model.record_every or np.inf):
        raise ParameterError(
            "model.step", step, "is longer than the run, or than the time between two records"
        )
