"""Find, create and open an MLflow store, with telemetry off."""

import logging
import os
import re
import uuid
from pathlib import Path
from typing import Any

from filelock import FileLock

DEFAULT_URI = "mlflow.db"
_SQLITE = "sqlite:///"


def absolute_uri(uri: str) -> str:
    """A path, or a SQLite URI, as an absolute SQLite URI. Other URIs are left as they are."""
    if uri.startswith(_SQLITE) or not re.match(r"[a-z][a-z0-9+]+:|databricks$", uri):
        return _SQLITE + str(Path(uri.removeprefix(_SQLITE)).expanduser().resolve())
    return uri


def sqlite_path(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) else None


def without_password(text: str) -> str:
    return re.sub(r"://[^/\s]*@", "://", text)


def configure_mlflow() -> None:
    """Call before MLflow is imported. By default it retries a closed port for four minutes."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    for name, value in {
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "MLFLOW_HTTP_REQUEST_TIMEOUT": "5",
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
        "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
        "MLFLOW_LOGGING_LEVEL": "ERROR",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }.items():
        os.environ.setdefault(name, value)


def open_store(uri: str, experiment: str) -> tuple[Any, str]:
    """A client, and the ID of the experiment. Both are created if need be."""
    configure_mlflow()
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.ERROR)
    path = sqlite_path(uri)
    if path is None:
        client = MlflowClient(uri)
        return client, _experiment_id(client, experiment, None)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Two first creations at once, or a killed one, would leave the database unusable.
    with FileLock(f"{path}.lock"):
        if not path.exists():
            partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.partial")
            try:
                MlflowClient(_SQLITE + str(partial)).get_experiment_by_name(experiment)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        path.open("r+b").close()  # fails at once, where MLflow would retry for minutes
        client = MlflowClient(uri)
        return client, _experiment_id(client, experiment, (path.parent / "mlruns").as_uri())


def _experiment_id(client: Any, name: str, artifacts: str | None) -> str:
    found = client.get_experiment_by_name(name)
    if found is None:
        # The tag makes the UI open on the table of runs.
        tags = {"mlflow.experimentKind": "custom_model_development"}
        return client.create_experiment(name, artifacts, tags)
    if found.lifecycle_stage != "active":
        raise ValueError(f"the experiment {name} was deleted; set another tracking.experiment")
    return found.experiment_id
