"""A job: one checked point of a sweep, with all its replicates."""

import contextlib
import dataclasses
import functools
import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jax
import xarray as xr

import foodweb_jax as fw
from foodweb_jax import FileWeb
from foodweb_jax.descriptions import keys_of, summary_of
from foodweb_jax.engine.batches import Observer
from foodweb_jax.engine.driver import Run
from foodweb_jax.engine.scheduling import Workers
from foodweb_jax.model import COMPONENTS, Scenario, is_ours
from foodweb_jax.parameters import ParameterError, Role, identity, values_of
from foodweb_jax.perturbations.controls import Controls
from runners.errors import UserError
from runners.planning import older_models, own_code
from runners.planning.schema import component, root_options
from runners.planning.versions import versions
from runners.storage import corrections
from runners.storage.corrections import Faults
from runners.storage.settings import flat_parameters

_CORRECTED_MODELS = {
    fw.Bioenergetic: "bioenergetic",
    fw.LotkaVolterra: "lotka_volterra",
    fw.Metacommunity: "metacommunity",
    fw.Robustness: "robustness",
    fw.Keitt97: "keitt97",
}


@dataclasses.dataclass(frozen=True)
class Job:
    """`parts` holds the model and the other components that it takes, as they will be used."""

    parts: dict[str, Any]
    seed: int
    replicates: int
    config: dict[str, Any]
    paired: bool
    scenario: Scenario | None  # None for a model that is run through its own `run`
    own_code: dict[str, str]  # its digests, if it has any
    as_given: dict[str, Any]  # the config before names became numbers, on which the notes depend

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Job":
        """Build and check a job, from Hydra's config or from a job file's."""
        options = root_options(config)
        choices = {
            k: name for k, name in config["choices"].items() if k != "perturbation" or config.get(k)
        }
        model, given = _components(config, choices)
        replicates = options.replicates or older_models.default_replicates(model)
        with _named_errors(choices):
            prepare = older_models.prepare_of(model)
            if prepare:
                scenario = Scenario.of(model, prepare, given, replicates)
                parts = scenario.parts
            else:
                scenario = None
                parts = older_models.checked({"model": model, **given}, options.seed, replicates)
        root: dict[str, Any] = {"seed": options.seed, "replicates": replicates, "choices": choices}
        root |= {"paired": True} if options.paired else {}
        return cls(
            parts=parts,
            seed=options.seed,
            replicates=replicates,
            config=_sections(parts, config) | root,
            paired=options.paired,
            scenario=scenario,
            own_code=own_code.digests(type(part) for part in parts.values() if part is not None),
            as_given=_sections({"model": model, **given}, config) | root,
        )

    @functools.cached_property
    def id(self) -> str:
        """A digest of all that the result depends on, with the version of the model's results."""
        return self.id_with(self.replicates)

    def id_with(self, replicates: int) -> str:
        """The ID that this job would have with another number of replicates."""
        return self._id(replicates, "".join(self.corrections))

    @property
    def earlier_ids(self) -> dict[str, Faults]:
        """Those that it had before its corrections, the latest first, each with what was wrong."""
        releases = list(self.corrections)
        return {
            self._id(self.replicates, "".join(releases[:n])): {
                release: self.corrections[release] for release in releases[n:]
            }
            for n in reversed(range(len(releases)))
        }

    @functools.cached_property
    def corrections(self) -> Faults:
        """What an earlier release got wrong in this job."""
        model, web = self.parts["model"], self.parts.get("web")
        names = [name for kind, name in _CORRECTED_MODELS.items() if isinstance(model, kind)]
        invasion = isinstance(self.parts.get("perturbation"), fw.Invasion)
        if isinstance(web, FileWeb):
            matters = isinstance(model, fw.Metacommunity) or invasion
            loops, weights = corrections.of_file_web(web) if matters else (False, False)
        else:
            loops, weights = corrections.of_generated_web(type(web))
        settings = flat_parameters(self.config)
        return corrections.Case("".join(names), settings, invasion, loops, weights).corrections()

    def _id(self, replicates: int, release: str) -> str:
        paired = "paired" if self.paired else ""
        text = f"[{self._identities}, {self.seed}, {replicates}]{paired}{release}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @functools.cached_property
    def family(self) -> tuple[Any, ...] | None:
        """Jobs with the same one differ only in their perturbation, and have the same controls."""
        if not (self.scenario and self.scenario.setup.event):
            return None
        system = json.dumps(self._identities_by_group | {"perturbation": None}, default=repr)
        digest = hashlib.sha256(f"{system}{self.own_code}".encode()).digest()
        return digest, self.seed, self.paired, self.replicates, self.scenario.setup.event.control

    @functools.cached_property
    def _identities(self) -> str:
        return json.dumps(self._identities_by_group, sort_keys=True, default=repr)

    @property
    def _identities_by_group(self) -> dict[str, Any]:
        parts = {group: _identity(part) for group, part in self.parts.items() if part is not None}
        web, kind = self.parts.get("web"), type(self.parts["model"])
        # Our models resolve the traits that they use. Which ones another model uses is unknown.
        if (
            isinstance(web, FileWeb)
            and not (is_ours(kind.run) and is_ours(getattr(kind, "prepare", kind.run)))
            and (web.traits or Path(web.path).is_dir())
        ):
            parts["traits"] = [hashlib.sha256(web.web.traits.to_csv().encode()).hexdigest()]
        return parts

    @property
    def is_ours(self) -> bool:
        """Whether the library computes and labels it, and not code of the user's own."""
        kind = type(self.parts["model"])
        return self.scenario is not None and is_ours(getattr(kind, "prepare", kind.run))

    @property
    def is_safe_in_threads(self) -> bool:
        """A user's own `Model` must be. Code that was written for earlier releases need not."""
        return self.scenario is not None and not (self.is_ours and self.own_code)

    def memory(self, cores: int = 1) -> float:
        """The bytes that it needs on so many cores, as far as its model says."""
        return self.scenario.memory(cores) if self.scenario else 0

    @property
    def notes(self) -> list[str]:
        return [note.text for note in self.scenario.setup.notes] if self.scenario else []

    @property
    def files(self) -> dict[str, list[Path]]:
        """The user's files that it reads, by key."""
        return {
            f"{group}.{key}": reading.files
            for group, part in self.parts.items()
            for key, reading in getattr(part, "file_readings", {}).items()
        }

    def begin(
        self,
        workers: Workers,
        observer: Observer | None,
        first: int = 0,
        controls: Controls | None = None,
    ) -> Run | None:
        """The replicates from the number `first` on, for the workers to run. See `finish`."""
        if self.scenario is None:
            return None
        return self.scenario.begin(
            self.seed, workers, observer, first=first, paired=self.paired, controls=controls
        )

    def finish(self, run: Run | None, workers: Workers, observer: Observer | None) -> xr.Dataset:
        """The result, with its provenance. A model that has its own `run` is only run here."""
        with _named_errors(self.config["choices"]):
            if self.scenario and run:
                result = self.scenario.dataset(run.results())
            else:
                more = {
                    "replicates": self.replicates,
                    "workers": workers.limit,
                    "observer": observer,
                }
                result = older_models.run(self.parts, self.seed, self.paired, **more)
        name = self.config["choices"]["model"]
        result.attrs = {"model": name, "title": name} | result.attrs
        notes = {"remarks": json.dumps(self.notes)} if self.notes else {}
        return result.assign_attrs(self.provenance() | notes | self._own_labels())

    def run(self, workers: int | None, observer: Observer | None) -> xr.Dataset:
        """Compute it on its own."""
        with Workers(workers) as team:
            run = self.begin(team, observer)
            team.run([run] if run else [])
            return self.finish(run, team, observer)

    def provenance(self) -> dict[str, str]:
        device = jax.local_devices()[0]
        return {
            "job_id": self.id,
            "config": json.dumps(self.config, default=repr),
            "versions": versions(),
            "device": f"{device.platform}: {device.device_kind}",
        } | self.own_code

    def has_other_code(self, attrs: Mapping[str, Any]) -> bool:
        """Whether a file of this job records code of the user's that has changed since."""
        return any(attrs.get(name, now) != now for name, now in self.own_code.items())

    def _own_labels(self) -> dict[str, str]:
        """A report imports no class of the user's, so labels and docstrings go with the job."""
        labels = {
            f"{group}.{key.name}": key.label
            for group, part in self.parts.items()
            if part is not None and not is_ours(type(part))
            for key in keys_of(type(part))
        }
        summaries = {
            group: summary_of(type(part))
            for group, part in self.parts.items()
            if part is not None and not is_ours(type(part))
        }
        found = {"labels": labels, "summaries": summaries}
        return {name: json.dumps(value) for name, value in found.items() if value}


def _components(config: dict[str, Any], choices: dict[str, str]) -> tuple[Any, dict[str, Any]]:
    """The model, and the components that it takes. Any other is refused."""
    given = {group: component(group, config.get(group)) for group in COMPONENTS}
    model = given.pop("model")
    if not hasattr(model, "run"):
        raise UserError(f"model={choices['model']}: a model must derive from foodweb_jax.Model.")
    taken = older_models.components_taken(model)
    for group in COMPONENTS[1:]:
        if group not in taken and given.pop(group) is not None:
            raise UserError(
                f"{group}={choices[group]}: model={choices['model']} takes no {group}; "
                "leave it out."
            )
    if isinstance(model, fw.Model) and not is_ours(type(model).prepare):
        for group in taken:
            if given[group] is None and model.takes.get(group) is not None:
                raise UserError(
                    f"{group}=none: model={choices['model']} needs a {group}. Choose one with "
                    f"{group}=…; `foodweb run --help` lists them."
                )
    return model, given


@contextlib.contextmanager
def _named_errors(choices: dict[str, str]) -> Iterator[None]:
    """Show a refused landscape, treatment or web by the name that the user typed."""
    try:
        yield
    except ParameterError as error:
        value = choices.get(error.key, error.value)
        raise UserError(str(ParameterError(error.key, value, error.problem))) from None


def _sections(parts: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """The sections of a config that would give these parts."""
    return {
        group: {"_target_": config[group]["_target_"], **_plain(values_of(part))}
        for group, part in parts.items()
        if part is not None
    }


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """A user's own class may hold other dataclasses, which a config has as mappings."""
    return {
        name: dataclasses.asdict(value) if dataclasses.is_dataclass(type(value)) else value
        for name, value in values.items()
    }


def _identity(part: Any) -> list[Any]:
    """A user's own class may share a name with another, and its defaults may change."""
    found = [
        identity(part, (Role.EXECUTION,), defaults=not is_ours(type(part))),
        getattr(part, "version", 1),
    ]
    return found if is_ours(type(part)) else [*found, type(part).__module__]
