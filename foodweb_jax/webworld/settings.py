"""The kinds of parameter that the Webworld models share."""

import dataclasses
from typing import Annotated, Any

from foodweb_jax.parameters import ParameterError, Range, Role
from foodweb_jax.webworld.treatments import Variant

# Where a community is kept does not define the system. What it holds does, through `contents`.
CommunityName = Annotated[str, Role.EXECUTION]
CommunityReplicate = Annotated[int, Range(0), Role.EXECUTION]
Step = Annotated[float, Range(1e-6, 1000)]
Sweeps = Annotated[int, Range(1, 10_000)]
Resources = Annotated[float, Range(1, 1e15)]
MOST_STEPS = 2**31


def without_idle_settings(model: Any, treatment: Variant, *stochastic: str) -> Any:
    """Reset what this variant does not use, so that a sweep over it repeats no job."""
    idle = [*stochastic] * treatment.is_parent + ["mutation"] * (not treatment.lifelong)
    defaults = {field.name: field.default for field in dataclasses.fields(model)}
    return dataclasses.replace(model, **{name: defaults[name] for name in idle})


def limit_steps(step: float, duration: float) -> None:
    if duration / step > MOST_STEPS:
        raise ParameterError(
            "model.step", step, f"gives {duration / step:.3g} steps; the limit is {MOST_STEPS:.3g}"
        )
