"""What the records need of a store, and MLflow's own client in that form."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

# A name, a value, a timestamp in milliseconds and a step.
Metric = tuple[str, float, int, int]
# This tag makes the UI open on the table of runs.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}


class Run(NamedTuple):
    id: str
    finished: bool
    tags: dict[str, str]
    artifacts: str


class Experiment(NamedTuple):
    id: str
    name: str
    active: bool


class Client(Protocol):
    def experiment(self, name: str | None, number: str | None) -> Experiment | None: ...

    def create_experiment(self, name: str, artifacts: str | None) -> str: ...

    def tagged(self, experiment: str, tag: str, value: str) -> Iterator[Run]:
        """The runs that have not been deleted, the newest first. `value` is a plain word."""

    def create_run(self, experiment: str, name: str, tags: dict[str, str]) -> Run: ...

    def tag(self, run: str, tags: Mapping[str, str]) -> None: ...

    def log(self, run: str, metrics: Sequence[Metric], params: Mapping[str, str]) -> None: ...

    def set_status(self, run: str, status: str) -> None: ...

    def commit(self) -> None: ...


class Mlflow:
    def __init__(self, uri: str) -> None:
        from mlflow import MlflowClient

        self._client = MlflowClient(uri)

    def experiment(self, name: str | None, number: str | None) -> Experiment | None:
        client = self._client
        found = client.get_experiment_by_name(name) if name else client.get_experiment(str(number))
        if found is None:
            return None
        return Experiment(found.experiment_id, found.name, found.lifecycle_stage == "active")

    def create_experiment(self, name: str, artifacts: str | None) -> str:
        return self._client.create_experiment(name, artifacts, EXPERIMENT_TAGS)

    def tagged(self, experiment: str, tag: str, value: str) -> Iterator[Run]:
        token, query = None, f"tags.`{tag}` = '{value}'"
        while True:
            page = self._client.search_runs([experiment], query, page_token=token)
            yield from map(_as_run, page)
            if not (token := page.token):
                return

    def create_run(self, experiment: str, name: str, tags: dict[str, str]) -> Run:
        return _as_run(self._client.create_run(experiment, tags=tags, run_name=name))

    def tag(self, run: str, tags: Mapping[str, str]) -> None:
        from mlflow.entities import RunTag

        self._client.log_batch(run, tags=[RunTag(*pair) for pair in tags.items()])

    def log(self, run: str, metrics: Sequence[Metric], params: Mapping[str, str]) -> None:
        from mlflow import entities

        pairs = [entities.Param(*pair) for pair in params.items()]
        self._client.log_batch(run, [entities.Metric(*metric) for metric in metrics], pairs)

    def set_status(self, run: str, status: str) -> None:
        if status == "RUNNING":
            self._client.update_run(run, status)
        else:
            self._client.set_terminated(run, status)

    def upload(self, run: str, path: str) -> None:
        self._client.log_artifact(run, path)

    def commit(self) -> None:
        """Each call has done so."""


def _as_run(run: Any) -> Run:
    info = run.info
    return Run(info.run_id, info.status == "FINISHED", run.data.tags, info.artifact_uri)
