"""The kinds of parameter that the Webworld models share."""

import dataclasses
from typing import Annotated, Any

from foodweb_jax.parameters import About, ParameterError, Range
from foodweb_jax.webworld.treatments import Variant

Step = Annotated[float, Range(1e-6, 1000), About(unit="lifetimes")]
Sweeps = Annotated[int, Range(1, 10_000)]
Resources = Annotated[float, Range(1, 1e15)]
MOST_STEPS = 2**31


def without_idle_settings(model: Any, treatment: Variant, *stochastic: str) -> Any:
    """Reset what this variant does not use, so that a sweep over it repeats no job."""
    idle = list(stochastic) if treatment.is_parent else []
    if not treatment.lifelong:
        idle.append("mutation")
    defaults = {field.name: field.default for field in dataclasses.fields(model)}
    return dataclasses.replace(model, **{name: defaults[name] for name in idle})


def limit_steps(step: float, duration: float) -> None:
    if duration / step > MOST_STEPS:
        raise ParameterError(
            "model.step", step, f"gives {duration / step:.3g} steps; the limit is {MOST_STEPS:.3g}"
        )
