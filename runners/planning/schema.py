"""Turn sections of a config into their checked dataclasses."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any

from hydra._internal.utils import _locate

from foodweb_jax.parameters import Count, ParameterError, Range, Seed, check_fields
from runners.errors import UserError, first_line, suggest


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keys at the root of the config."""

    seed: Seed = 0
    replicates: Annotated[int | None, Range(1, 2**31 - 1)] = None
    output: str | None = None
    workers: Count | None = None
    figures: bool = True
    checkpoint_seconds: Annotated[float, Range(0)] = 30.0
    analysis: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class Tracking:
    uri: str
    experiment: str = "foodweb"

    def __post_init__(self) -> None:
        check_fields(self)


def root_options(config: dict[str, Any]) -> Options:
    groups = ("model", "landscape", "treatment", "web", "tracking")
    values = {key: value for key, value in config.items() if key not in (*groups, "choices")}
    nested = [f"{group}.{key}" for group in groups for key in config.get(group) or ()]
    return build(Options, values, "", also=[key for key in nested if "._" not in key])


def component(group: str, section: dict[str, Any] | None) -> Any:
    """The dataclass that a section's `_target_` names, or None for an empty section."""
    if not section:
        return None
    values = dict(section)
    target = values.pop("_target_", None)
    if target is None:
        key, value = next(iter(section.items()))
        raise UserError(f"{group}.{key}={value}: this job has no {group}, or no {group}._target_.")
    try:
        kind = _locate(target)
    except (ImportError, ValueError, AttributeError) as error:
        cause = first_line(error.__cause__ or error)
        raise UserError(f"{group}._target_={target}: it cannot be imported ({cause}).") from None
    # Job files name their targets too, so nothing but a parameter class is ever called.
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        raise UserError(f"{group}._target_={target}: must name a dataclass.")
    derived = {field.name for field in dataclasses.fields(kind) if not field.init}
    return build(kind, {k: v for k, v in values.items() if k not in derived}, f"{group}.")


def build(kind: type, values: dict[str, Any], prefix: str, also: list[str] | None = None) -> Any:
    """Construct a dataclass, and word any mistake with the key's full name."""
    fields = {field.name: field for field in dataclasses.fields(kind) if field.init}
    for key, value in values.items():
        if key not in fields:
            homes = [name for name in also or () if name.endswith(f".{key}")]
            hint = f"Did you mean {homes[0]}?" if homes else suggest(key, [*fields, *(also or ())])
            raise UserError(f"{prefix}{key}={value}: there is no such key. {hint}")
    for name, field in fields.items():
        required = field.default is field.default_factory is dataclasses.MISSING
        if values.get(name, "???" if required else None) == "???":
            raise UserError(f"{prefix}{name} needs a value.")
    try:
        return kind(**values)
    except ParameterError as error:
        raise UserError(f"{prefix}{error}") from None
    except ValueError as error:
        raise UserError(f"{prefix.rstrip('.')}: {first_line(error)}") from None
