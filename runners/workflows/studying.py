"""`runners.study`. A study becomes the words of a command, and runs as one."""

import contextlib
import hashlib
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from hydra.core.singleton import Singleton

from foodweb_jax.notes import warn_of
from foodweb_jax.readers.netcdf import HDF5
from runners.errors import UserError, forget_what_was_said
from runners.planning.composition import Composer
from runners.planning.overrides import as_override
from runners.planning.plan import Plan
from runners.storage.folder import write_text
from runners.workflows.sweep import run_sweep

_FUNCTION = re.compile(r"(interval|tag|range|choice|int)\(.*\)")
_ENVIRONMENT = ("MLFLOW_", "_MLFLOW_", "HDF5_")
_HYDRAS_GLOBALS = ("GlobalHydra", "HydraConfig", "JobRuntime", "VersionBase")


def run_study(settings: Mapping[str, Any], sweep: Any, output: Any, config_dir: Any) -> xr.Dataset:
    if not isinstance(settings, Mapping) or not isinstance(sweep, Mapping | pd.DataFrame | None):
        raise UserError(
            "a study takes its settings as a dict, and its sweep as a dict or a DataFrame."
        )
    if output is not None and settings.get("output") is not None:
        raise UserError(f"output={output}: the settings have an output too; leave one out.")
    settings = {**settings, **({} if output is None else {"output": output})}
    words = [_word(key, value) for key, value in settings.items()]
    if both := [key for key in (() if sweep is None else sweep) if key in settings]:
        raise UserError(f"{both[0]} is in both the settings and the sweep; leave one out.")
    if isinstance(sweep, pd.DataFrame):
        if "design" in settings and settings["design"] != "table":
            raise UserError(
                f"design={settings['design']}: a DataFrame lists its own points; leave it out."
            )
        words += ["design=table", _word("design.path", _saved(sweep, settings.get("output")))]
    elif sweep:
        words += [_swept_word(key, values) for key, values in sweep.items()]

    forget_what_was_said()
    with _leaving_no_trace(), _hydra_of_its_own():
        os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
        composer = Composer(words, config_dir and str(config_dir))
        composer.require_multirun(True)
        plan = Plan.of(composer)
        if run_sweep(composer, plan):
            raise UserError(
                f"the study in {plan.folder.path} is not complete, for the reasons above. The "
                "same call runs only what is missing."
            )
        with HDF5:
            result = xr.load_dataset(plan.folder.path / "results.nc", decode_timedelta=False)
    warn_of(result.attrs.get("cautions", "[]"), stacklevel=3)
    return result


def _word(key: str, value: Any) -> str:
    verbatim = isinstance(value, str) and _FUNCTION.fullmatch(value)
    return f"{key}={value if verbatim else _value_text(key, value)}"


def _swept_word(key: str, values: Any) -> str:
    if isinstance(values, str) and _FUNCTION.fullmatch(values):
        return f"{key}={values}"
    listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    texts = [_value_text(key, value) for value in values] if listed else []
    if not texts:
        raise UserError(
            f'{key}={values}: a sweep needs a list of values, or text such as "interval(1,2)".'
        )
    return f"{key}={','.join(texts)}" if len(texts) > 1 else f"{key}=choice({texts[0]})"


def _value_text(key: str, value: Any) -> str:
    try:
        if getattr(value, "ndim", 0) < 2 and not isinstance(value, pd.Series):
            return as_override(value)
    except TypeError:
        pass
    raise UserError(
        f"{key}={type(value).__name__}: a study takes numbers, text and lists, as the command line "
        "does. Save a web or a map as a file, or give it to a model's run()."
    )


def _saved(points: pd.DataFrame, output: Any) -> Path:
    """As a file, so that the report can show a command that gives the same jobs."""

    if named := [name for name in points.index.names if name]:
        raise UserError(
            f"{named[0]} is the DataFrame's index; make it a column, or drop it, with "
            "reset_index()."
        )

    def text(value: Any) -> str:
        if isinstance(value, str | os.PathLike):
            return str(value)
        return "NA" if value is pd.NA or value != value else _value_text("sweep", value)

    content = points.astype(object).map(text).to_csv(index=False, lineterminator="\n")
    name = f"points-{hashlib.sha256(content.encode()).hexdigest()[:12]}.csv"
    path = Path(os.path.expanduser(output or "outputs")) / "inputs" / name  # noqa: PTH111
    write_text(path, content)
    return path


@contextlib.contextmanager
def _leaving_no_trace() -> Iterator[None]:
    """Undo what a command sets for its whole process, which here is the user's."""

    def settings() -> dict[str, str]:
        return {k: v for k, v in os.environ.items() if k.startswith(_ENVIRONMENT)}

    environment, path, had_mlflow = settings(), list(sys.path), "mlflow" in sys.modules
    levels = {name: logging.getLogger(name).level for name in ("alembic", "hydra_plugins")}
    try:
        yield
    finally:
        for name in settings():
            del os.environ[name]
        os.environ.update(environment)
        sys.path[:] = path
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
        if "mlflow" in sys.modules and not had_mlflow:  # it took its level when we imported it
            usual = environment.get("MLFLOW_LOGGING_LEVEL") or "INFO"
            logging.getLogger("mlflow").setLevel(usual.upper())


@contextlib.contextmanager
def _hydra_of_its_own() -> Iterator[None]:
    """Set aside the state of a Hydra program that calls us, and hand it back."""
    theirs = Singleton.get_state()
    # The state holds copies, but the caller may still be using the originals.
    theirs["instances"] = {kind: Singleton.instance(kind) for kind in theirs["instances"]}
    others = {k: v for k, v in theirs["instances"].items() if k.__name__ not in _HYDRAS_GLOBALS}
    Singleton.set_state(theirs | {"instances": others})
    try:
        yield
    finally:
        Singleton.set_state(theirs)
