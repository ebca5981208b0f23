"""The checks of the keys of chance and of patches."""

from typing import Any

import numpy as np

from foodweb_jax.parameters import ParameterError, Range

POSITIVE = Range(0, 1e30, above=True)
RATE = Range(0, 1e30)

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
    if model._is_in_seconds:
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
