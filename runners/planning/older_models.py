"""Models that are no `Model`, as those written for earlier releases are.

Such a model has a `run`, and perhaps a `check` and a `resolved`. Each is given the arguments that
its signature names.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from foodweb_jax import HabitatLoss, Kernel, Model, Setup
from foodweb_jax.engine.randomness import PairedSeed
from foodweb_jax.lattice import custom
from foodweb_jax.model import COMPONENTS, call_with, is_ours


def prepare_of(model: Any) -> Callable[..., Setup] | None:
    """The model's `prepare`; or None if it has ways of its own, which must then be followed."""
    kind = type(model)
    methods = [getattr(kind, name, None) for name in ("run", "check", "resolved")]
    if issubclass(kind, Model) and not is_ours(kind.prepare):
        methods.pop()  # its own `prepare` says what is resolved
    if not all(is_ours(method) for method in methods if method):
        return None
    if methods[0] is custom.simulate:
        return functools.partial(custom.prepare, model)
    return model.prepare if isinstance(model, Model) else None


def components_taken(kind: Any) -> list[str]:
    """Of any model. Those that are a `Model` list them in the signature of `run` too."""
    return [name for name in COMPONENTS[1:] if name in inspect.signature(kind.run).parameters]


def default_replicates(kind: Any) -> int:
    default = getattr(inspect.signature(kind.run).parameters.get("replicates"), "default", None)
    return default if isinstance(default, int) else 1


def checked(parts: Mapping[str, Any], seed: int, replicates: int) -> dict[str, Any]:
    """The model and its components, as they will be used."""
    found, model = dict(parts), parts["model"]

    def call(method: Callable[..., Any]) -> Any:
        return call_with(method, **found, seed=seed, replicates=replicates)

    if isinstance(model, Model) and is_ours(type(model).check):
        given = {name: parts[name] for name in model.takes if name in parts}
        model.check(**given, replicates=replicates)
    elif hasattr(model, "check"):
        call(model.check)
    if isinstance(found.get("perturbation"), HabitatLoss) and "landscape" in found:
        found["perturbation"] = call(found["perturbation"].resolved)
    if hasattr(model, "resolved"):
        found["model"] = call(model.resolved)
    if isinstance(found.get("treatment"), Kernel) and "web" in found:
        found["treatment"] = call(found["treatment"].resolved)
    return found


def run(parts: Mapping[str, Any], seed: int, paired: bool, **more: Any) -> xr.Dataset:
    return call_with(parts["model"].run, **parts, seed=PairedSeed(seed) if paired else seed, **more)
