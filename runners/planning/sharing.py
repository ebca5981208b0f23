"""Several models in one sweep, under `each_model`: each takes the settings that it can use."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

import foodweb_jax as fw
from foodweb_jax.dynamics.regions.keys import OF_PATCHES
from foodweb_jax.model import COMPONENTS
from runners.errors import UserError, suggest
from runners.planning.older_models import components_taken
from runners.planning.schema import section_class

# A setting goes to those models of a sweep that have taken it for longest. So a command keeps its
# meaning when a model gains a key whose name another one has. Enter each new key here, with the
# version that brings it. Those that 0.2.0 brought, and gave to every model, count as original.
_OF_BIOMASS = dict.fromkeys(
    ("landscape", "treatment", "model.noise", "model.omega", "model.step", "model.burn_in"), (0, 2)
)
GAINED_IN: dict[type, Mapping[str, tuple[int, ...]]] = {
    fw.Bioenergetic: _OF_BIOMASS,
    fw.LotkaVolterra: _OF_BIOMASS,
}


def share_out(
    config: dict[str, Any], own: Any, models: dict[str, type], typed: Collection[str]
) -> list[str]:
    """Fit one point's config to its model. What none of the `models` takes stays, to be refused.

    `own` has each model's keys, and `typed` are the keys of the command line, which win over it.
    Returns a note for each setting that the model could have taken, but left to the others.
    """
    _check(own, models, typed)
    choices = config["choices"]
    name = choices["model"]
    own_keys = own.get(name, {})
    left = {key for key in takes(models[name]) if name not in _takers(key, models)}
    asks_for_patches = any(key in own_keys for key in OF_PATCHES)
    if asks_for_patches or (config.get("landscape") and "landscape" not in left):
        left -= {"landscape", "treatment"}
    notes = [_note(key, config, models) for key in sorted(left) if _matters(key, config, own_keys)]

    anyones = set().union(*map(takes, models.values()))
    for key in anyones - (takes(models[name]) - left):
        if key in COMPONENTS:
            config[key], choices[key] = {}, "none"
        else:
            config["model"].pop(key.removeprefix("model."), None)
    for key, value in own_keys.items():
        if f"model.{key}" not in set(typed) - left or f"each_model.{name}.{key}" in typed:
            config["model"][key] = value
    return notes


def takes(model: Any) -> set[str]:
    """The components and the keys that a model's class takes."""
    return {*components_taken(model), *(f"model.{one.name}" for one in dataclasses.fields(model))}


def _check(own: Any, models: dict[str, type], typed: Collection[str]) -> None:
    if not (isinstance(own, dict) and all(isinstance(keys, dict) for keys in own.values())):
        raise UserError(
            f"each_model={own}: give a model's own keys, as in each_model.keitt97.strength=0.5."
        )
    for key in typed:
        group, _, rest = key.partition(".")
        if group == "each_model" and rest and (name := rest.partition(".")[0]) not in models:
            raise UserError(f"{key}: this command does not run {name}. {suggest(name, models)}")


def _takers(key: str, models: dict[str, type]) -> list[str]:
    """The names of the models that have taken a key for longest."""
    since = {name: _since(key, model) for name, model in models.items() if key in takes(model)}
    return [name for name in since if since[name] == min(since.values())]


def _since(key: str, model: type) -> tuple[int, ...]:
    versions = (keys.get(key, ()) for kind, keys in GAINED_IN.items() if issubclass(model, kind))
    return max(versions, default=())


def _matters(key: str, config: dict[str, Any], own_keys: Collection[str]) -> bool:
    """Whether the model would have run otherwise with it. A treatment goes with the landscape."""
    if key in COMPONENTS:
        return key != "treatment" and bool(config.get(key))
    name = key.removeprefix("model.")
    usual = getattr(section_class("model", config["model"]), name, None)
    return name not in own_keys and config["model"].get(name, usual) != usual


def _note(key: str, config: dict[str, Any], models: dict[str, type]) -> str:
    name, others = config["choices"]["model"], " and ".join(_takers(key, models))
    if key == "landscape":
        return (
            f"The landscape goes only to {others}, and {name} runs in one well-mixed place. To "
            f"put it on the landscape too, give it a key of patches, such as "
            f"each_model.{name}.heterogeneity=0."
        )
    if key in COMPONENTS:
        return f"The {key} goes only to {others}, and {name} runs without it."
    own_key = f"each_model.{name}.{key.removeprefix('model.')}"
    return f"{key} goes only to {others}, and {name} runs without it. Its own is {own_key}."
