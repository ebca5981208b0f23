"""A job: one checked point of a sweep, with all its replicates."""

import contextlib
import dataclasses
import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jax
import xarray as xr

import foodweb_jax as fw
from foodweb_jax import FileWeb, HabitatLoss, Kernel
from foodweb_jax.calling import COMPONENTS
from foodweb_jax.lattice import custom
from foodweb_jax.machine import noting_needs
from foodweb_jax.parameters import ParameterError, Role, identity
from foodweb_jax.randomness import JobSeed
from foodweb_jax.readers.files import files_read
from foodweb_jax.replicates import Observer
from runners.errors import UserError
from runners.planning import own_code
from runners.planning.own_code import is_packaged
from runners.planning.schema import component, root_options
from runners.planning.versions import versions
from runners.storage import corrections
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
    """`parts` holds the model and whichever of the other components it takes."""

    parts: dict[str, Any]
    seed: int
    replicates: int
    config: dict[str, Any]
    paired: bool = False
    memory: float = 0  # the bytes that the model's check asked for
    own_code: dict[str, str] = dataclasses.field(default_factory=dict)  # its digests, if it has any

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Job":
        """Build and check a job, from Hydra's config or from a job file's."""
        options = root_options(config)
        choices = {
            k: name for k, name in config["choices"].items() if k != "perturbation" or config.get(k)
        }
        parts = {group: component(group, config.get(group)) for group in COMPONENTS}
        if not hasattr(parts["model"], "run"):
            raise UserError(f"model={choices['model']}: a model needs a run() method.")
        takes = inspect.signature(parts["model"].run).parameters
        for group in COMPONENTS[1:]:
            if group not in takes and parts.pop(group) is not None:
                raise UserError(
                    f"{group}={choices[group]}: model={choices['model']} takes no {group}; "
                    "leave it out."
                )
        default = takes["replicates"].default if "replicates" in takes else None
        replicates = options.replicates or (default if isinstance(default, int) else 1)
        job = cls(parts, options.seed, replicates, {"choices": choices}, options.paired)
        if hasattr(parts["model"], "check"):
            with noting_needs() as needs:
                job._call(parts["model"].check)
            job = dataclasses.replace(job, memory=max(needs))
        elif getattr(type(parts["model"]), "run", None) is custom.simulate:
            job._call(functools.partial(custom.check, parts["model"]))
        if isinstance(parts.get("perturbation"), HabitatLoss) and "landscape" in parts:
            parts["perturbation"] = job._call(parts["perturbation"].resolved)
        if hasattr(parts["model"], "resolved"):
            parts["model"] = job._call(parts["model"].resolved)
        if isinstance(parts.get("treatment"), Kernel) and "web" in parts:
            parts["treatment"] = job._call(parts["treatment"].resolved)
        resolved: dict[str, Any] = {
            group: {"_target_": config[group]["_target_"], **dataclasses.asdict(part)}
            for group, part in parts.items()
            if part is not None
        }
        resolved |= {"seed": options.seed, "replicates": replicates, "choices": choices}
        return dataclasses.replace(
            job,
            config=resolved | ({"paired": True} if job.paired else {}),
            own_code=own_code.digests(type(part) for part in parts.values() if part is not None),
        )

    @functools.cached_property
    def id(self) -> str:
        """A digest of all that the result depends on, with the version of the model's results."""
        return self.id_with(self.replicates)

    def id_with(self, replicates: int) -> str:
        """The ID that this job would have with another number of replicates."""
        return self._id(replicates, corrections.CORRECTED_IN if self.corrections else "")

    @property
    def id_before_correction(self) -> str:
        return self._id(self.replicates, "")

    @functools.cached_property
    def corrections(self) -> list[str]:
        """What an earlier release got wrong in this job."""
        model, web = self.parts["model"], self.parts.get("web")
        names = [name for kind, name in _CORRECTED_MODELS.items() if isinstance(model, kind)]
        invasion = isinstance(self.parts.get("perturbation"), fw.Invasion)
        if isinstance(web, FileWeb):
            loops = isinstance(model, fw.Metacommunity) and corrections.has_loop(web.web)
            weights = invasion and not web.signed and len(set(web.web.links.data)) > 1
        else:
            loops = not isinstance(web, fw.Cascade | fw.Chain)
            weights = not isinstance(web, fw.RandomWeb | fw.Cascade | fw.Niche | fw.Chain)
        settings = flat_parameters(self.config)
        return corrections.Case("".join(names), settings, invasion, loops, weights).corrections()

    def _id(self, replicates: int, release: str) -> str:
        text = f"[{self._identities}, {self.seed}, {replicates}]" + "paired" * self.paired + release
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @functools.cached_property
    def _identities(self) -> str:
        parts = {group: _identity(part) for group, part in self.parts.items() if part is not None}
        web = self.parts.get("web")
        # Our models resolve the traits that they use. Which ones another model uses is unknown.
        if (
            isinstance(web, FileWeb)
            and not self.is_ours
            and (web.traits or Path(web.path).is_dir())
        ):
            parts["traits"] = [hashlib.sha256(web.web.traits.to_csv().encode()).hexdigest()]
        return json.dumps(parts, sort_keys=True, default=repr)

    @property
    def is_ours(self) -> bool:
        """Whether the model's `run` is the library's, whose ways the tests vouch for."""
        return getattr(self.parts["model"].run, "__module__", "").startswith("foodweb_jax.")

    @property
    def files(self) -> dict[str, list[Path]]:
        """The user's files that it reads, by key."""
        return {
            f"{group}.{key}": paths
            for group, part in self.parts.items()
            for key, paths in files_read(part).items()
        }

    def remarks(self) -> list[str]:
        """What the model has to say of its web, before it runs."""
        model = self.parts["model"]
        return (
            self._call(model.remarks)
            if is_packaged(type(model)) and hasattr(model, "remarks")
            else []
        )

    def run(self, workers: int | None, observer: Observer | None, first: int = 0) -> xr.Dataset:
        """Compute the replicates from the number `first` on, and attach the job's provenance."""
        seed = JobSeed(self.seed, first, self.paired) if first or self.paired else self.seed
        given = {"seed": seed, "replicates": self.replicates - first}
        result = self._call(self.parts["model"].run, workers=workers, observer=observer, **given)
        name = self.config["choices"]["model"]
        result.attrs = {"model": name, "title": name} | result.attrs
        notes = {"remarks": json.dumps(remarks)} if (remarks := self.remarks()) else {}
        return result.assign_attrs(self.provenance() | notes)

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

    def _call(self, method: Callable[..., Any], **extra: Any) -> Any:
        """Call a method of the model with those arguments that it takes."""
        offered = {**self.parts, "seed": self.seed, "replicates": self.replicates, **extra}
        takes = inspect.signature(method).parameters
        with self._named_errors():
            return method(**{name: value for name, value in offered.items() if name in takes})

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        """Show a refused landscape, treatment or web by the name that the user typed."""
        try:
            yield
        except ParameterError as error:
            value = self.config["choices"].get(error.key, error.value)
            raise UserError(str(ParameterError(error.key, value, error.problem))) from None


def _identity(part: Any) -> list[Any]:
    """A user's own class may share a name with another, and its defaults may change."""
    module = type(part).__module__
    own = not is_packaged(type(part))
    return [
        identity(part, (Role.EXECUTION,), defaults=own),
        getattr(part, "version", 1),
        *[module] * own,
    ]
