"""What every model's `run` does for its caller, apart from its science."""

import dataclasses
import functools
import inspect
import json
import os
from collections.abc import Callable
from typing import Any

import xarray as xr

from foodweb_jax.landscapes import FileLandscape
from foodweb_jax.landscapes.wrapped import with_its_map
from foodweb_jax.parameters import ParameterError, Role, identity
from foodweb_jax.progress import Line, Progress
from foodweb_jax.webs import FileWeb, FoodWeb

COMPONENTS = ("model", "landscape", "treatment", "web", "perturbation")


def convenient(run: Callable[..., xr.Dataset]) -> Callable[..., xr.Dataset]:
    """`run` also takes a FoodWeb, an array and `progress=True`, and records its settings."""
    signature = inspect.signature(run)
    defaults = {name: one.default for name, one in signature.parameters.items()}

    @functools.wraps(run)
    def wrapper(model: Any, *, progress: bool = False, **given: Any) -> xr.Dataset:
        if isinstance(given.get("web"), FoodWeb):
            given["web"] = FileWeb.of(given["web"])
        elif isinstance(web := given.get("web"), str | os.PathLike | list) or hasattr(web, "ndim"):
            problem = "give FileWeb(path=…) for a file, or FoodWeb(links, names) for a matrix"
            raise ParameterError("web", type(web).__name__, problem)
        if hasattr(landscape := given.get("landscape"), "ndim") or isinstance(landscape, list):
            given["landscape"] = FileLandscape.of(landscape)
        elif landscape is not None:
            given["landscape"] = with_its_map(landscape)
        settings = defaults | given | {"model": model}
        if not progress:
            return run(model, **given).assign_attrs(config=_config(settings))
        if given.get("observer"):
            raise ParameterError("progress", True, "cannot be used with an observer")
        line = Line()
        try:
            given["observer"] = Progress(line.show, settings["replicates"])
            return run(model, **given).assign_attrs(config=_config(settings))
        finally:
            line.close()

    flag = inspect.Parameter(
        "progress", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool
    )
    vars(wrapper)["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), flag]
    )
    return wrapper


def _config(settings: dict[str, Any]) -> str:
    """In the form of a job file's, with the names of classes for the choices."""
    parts = {group: settings[group] for group in COMPONENTS if settings.get(group) is not None}
    if resolve := getattr(parts["model"], "resolved", None):
        takes = inspect.signature(resolve).parameters
        parts["model"] = resolve(**{name: settings[name] for name in takes})
    config: dict[str, Any] = {}
    for group, part in parts.items():
        kind = type(part)
        module = "foodweb_jax" if kind.__module__.startswith("foodweb_jax.") else kind.__module__
        fields = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
        if group == "model":  # how it was computed, as by which scheduler, changes nothing
            kept = identity(part, (Role.EXECUTION,), defaults=True)
            fields = {name: value for name, value in fields.items() if name in kept}
        config[group] = {"_target_": f"{module}.{kind.__name__}", **fields}
    config |= {"seed": int(settings["seed"]), "replicates": int(settings["replicates"])}
    config["choices"] = {group: type(part).__name__ for group, part in parts.items()}
    return json.dumps(config, default=repr)
