"""The contract that every model keeps, and the one `run` that they share.

A model is a frozen dataclass that derives from `Model`, and has one method of its own: `prepare`.
That is given the model's landscape, treatment, web and perturbation, once, and answers with a
`Setup`. Checking a job, planning a sweep and running it all use that answer.
"""

import contextlib
import dataclasses
import inspect
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_results import cautions_of
from foodweb_jax.descriptions import Parameters
from foodweb_jax.engine.batches import Arrays, Observer
from foodweb_jax.engine.driver import Run, Work
from foodweb_jax.engine.machine import require_memory, results_need
from foodweb_jax.engine.progress import Line, Progress
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.engine.scheduling import Workers
from foodweb_jax.landscapes import FileLandscape, Sites, Uniform
from foodweb_jax.landscapes.coordinates import locate
from foodweb_jax.landscapes.wrapped import with_its_map
from foodweb_jax.notes import Caution, Note, as_json, warn_of
from foodweb_jax.parameters import ParameterError, Role, identity, kind_of, values_of
from foodweb_jax.perturbations import Invasion, fork
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.controls import Controls
from foodweb_jax.perturbations.plan import EventPlan
from foodweb_jax.webs import Chain, FileWeb, FoodWeb
from foodweb_jax.webs.per_species import idle_traits

COMPONENTS = ("model", "landscape", "treatment", "web", "perturbation")
_RUN_OPTIONS = {"seed": 0, "workers": None, "observer": None, "progress": False}
_ARGUMENTS = {
    "landscape": "Where the habitat is: a landscape, or an array of booleans.",
    "treatment": "Which variant of the model to run.",
    "web": "Who eats whom: a kind of generated web, a `FileWeb`, or a `FoodWeb`.",
    "perturbation": "An event, to compare with a control whose variables start with `control_`.",
    "replicates": "How many independent runs to make.",
    "seed": "Chooses the random numbers. The same seed gives the same result.",
    "workers": "The most cores, or accelerators, to use. By default all.",
    "observer": "Is told of each stretch of the run. The command uses it for checkpoints.",
    "progress": "Whether to show a progress bar.",
}


@dataclass(frozen=True, kw_only=True)
class Setup(Work):
    """What `Model.prepare` answers: how to compute the replicates, and how to label the results.

    Only `batch` and `label` are required. `help(Batch)` says what a batch must do. `shares_calls`
    and `event` need parts of the package that are not public.

    Fields:
        batch: Takes the keys of some replicates, of shape (replicate, 2), and returns their
            `Batch`, or a `OneStep`. It is called from several threads at once.
        label: Takes the arrays that the batches finished with, joined along the replicates, and
            returns the Dataset, as from `dataset`.
        steps: The step at which a batch is finished.
        resolved: The model, or its treatment, with the values that will be used, where those
            differ from what was given: {"model": …}. The job's ID and its keys come from these.
        keyed_as: The same, for the keys alone: where two ways of giving a component mean one thing.
        memory: The `Need`s of one replicate while it runs. A job that would not fit is refused.
        result_size: The bytes of one replicate's results.
        notes: `Note`s on what may surprise the user.
        cautions: `Caution`s that are known before the run. They stand above its headlines.
        chance: What differs between replicates on one web, as in "their starting biomasses". It
            is "" if nothing does, and None if the model does not say.
        largest_batch: The most replicates to give `batch` at once on a CPU.
        accelerator_batch: The same on a GPU or a TPU. With 0, the CPU does the work even there.
        float64: Whether JAX computes in double precision.
        shares_calls: Whether the batches return a `Call`, so that jobs can share an accelerator.
        event: The perturbation, from `plan_for`. The batches must then be `Perturbable`.
        runs: Where a replicate is several runs, this turns the replicates' keys into the runs'.
        ragged: Whether the Dataset's shape depends on which replicates it holds.
        tolerance: That of its adaptive solver, if it has one. A replay allows 100 times as much.
        rounding: What a replay allows for rounding, as a share of each value.
    """

    label: Callable[[Arrays], xr.Dataset]
    resolved: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    keyed_as: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    result_size: float = 0
    notes: Sequence[Note] = ()
    cautions: Sequence[Caution] = ()
    chance: str | None = None
    event: EventPlan | None = None
    runs: Callable[[np.ndarray], np.ndarray] | None = None
    ragged: bool = False
    tolerance: float | None = None
    rounding: float = 1e-9


class Model(Parameters):
    """The base of every model. Derive a frozen dataclass from it, and write its `prepare`.

    It then has `run` and `check`, all cores and a progress bar. Under the command it also gets
    checkpoints, jobs side by side, files, a report and MLflow. So it must be safe in threads: keep
    no state outside the batches, and draw random numbers only from their keys.

    Threads use several cores only in JAX, or in NumPy on large arrays. For a model that loops in
    Python, add hydra/launcher=joblib to the command.

    A subclass may set three attributes, without annotations:

    takes: Which of "landscape", "treatment", "web" and "perturbation" it takes, each with its
        default. `prepare` is given them by name.
    default_replicates: How many replicates it runs unless it is told.
    version: Raise it from 1 if its results change for a reason outside its code, as a data file.
    """

    takes: ClassVar[Mapping[str, Any]] = {}
    default_replicates: ClassVar[int] = 10

    def prepare(self, *args: Any, **given: Any) -> Setup:
        """Check what is `given` of the components in `takes`, and say how to run on them.

        Refuse what cannot be used with a `ParameterError`. It is called for every point of a sweep
        before any runs, so leave slow work to the batches. What follows the first paragraph of its
        docstring should say what the Dataset holds, and is shown in the help of `run`.
        """
        raise TypeError(f"{type(self).__name__} needs a method prepare, which returns a Setup")

    def run(self, **arguments: Any) -> xr.Dataset:
        """Run the replicates, and return their Dataset. Each model lists its own `arguments`."""
        options = {name: arguments.pop(name) for name in _RUN_OPTIONS if name in arguments}
        replicates = arguments.pop("replicates", self.default_replicates)
        if not is_ours(type(self).check):  # a subclass from before there was a `prepare`
            given = _as_components({**self.takes, **arguments})
            if inspect.getfullargspec(self.check).varkw:
                self.check(**given, replicates=replicates)
            else:
                call_with(self.check, **given, replicates=replicates)
        return self._scenario(arguments, replicates).run(**options)

    def check(self, *, replicates: int | None = None, **given: Any) -> None:
        """Refuse what `run` would for these `replicates` and the components `given`, at once."""
        self._scenario(given, self.default_replicates if replicates is None else replicates)

    def remarks(self, web: Any = None, treatment: Any = None) -> list[str]:
        """The text of its notes on a `web` or a `treatment`."""
        given = {"web": web, "treatment": treatment}
        if "web" not in self.takes:  # then its first argument is the treatment
            given = {"treatment": treatment or web}
        given = {name: part for name, part in given.items() if part is not None}
        return [note.text for note in self._scenario(given, 1).setup.notes]

    def _scenario(self, given: Mapping[str, Any], replicates: int) -> "Scenario":
        if unknown := given.keys() - self.takes.keys():
            raise TypeError(f"{type(self).__name__} takes no argument {min(unknown)}")
        return Scenario.of(self, self.prepare, {**self.takes, **given}, replicates)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if vars(cls).keys() & {"prepare", "takes", "default_replicates"} and is_ours(cls.run):
            cls.run = _documented_run(cls)  # type: ignore[method-assign]


class Scenario(NamedTuple):
    """A model with all that it was given, checked and ready to run. `parts` has them, resolved."""

    parts: dict[str, Any]
    setup: Setup
    replicates: int

    @classmethod
    def of(
        cls, model: Any, prepare: Callable[..., Setup], given: Mapping[str, Any], replicates: int
    ) -> "Scenario":
        given = _as_components(given)
        if isinstance(invasion := given.get("perturbation"), Invasion) and invasion.is_from_outside:
            given["web"] = invasion.joined_to(given.get("web"))
        setup = prepare(**given)
        if not isinstance(setup, Setup):
            raise ParameterError("model", type(model).__name__, "prepare() must return a Setup")
        if isinstance(invasion, Invasion) and invasion.traits:
            idle = idle_traits(invasion.traits, given["web"].web, model, given.get("treatment"))
            setup = dataclasses.replace(setup, notes=[*setup.notes, *idle])
        parts = {"model": model, **given, **setup.resolved}
        if setup.event:
            parts["perturbation"] = setup.event.perturbation
        require_memory(*setup.memory, results_need(replicates, setup.result_size))
        return cls({k: parts[k] for k in COMPONENTS if k in parts}, setup, replicates)

    @property
    def work(self) -> Work:
        """The model's own or, under a perturbation, that of each run and its control."""
        return fork.forked(self.setup, self.setup.event) if self.setup.event else self.setup

    def memory(self, cores: int) -> float:
        """The bytes of the replicates that can run at once, and of all their results."""
        working = min(self.replicates, cores) * sum(need.size for need in self.work.memory)
        return working + self.replicates * self.setup.result_size

    def begin(
        self,
        seed: int,
        workers: Workers,
        observer: Observer | None,
        *,
        first: int = 0,
        paired: bool = False,
        controls: Controls | None = None,
    ) -> Run:
        """The replicates from the number `first` on. If `paired`, their keys ignore the system.

        Under a perturbation, it shares its `controls` with the other jobs that are given them.
        """
        setup = self.setup
        parts = {**self.parts, **setup.keyed_as}
        given = [v for k, v in parts.items() if k != "perturbation" and v is not None]
        system = [] if paired else given
        keys = replicate_keys(seed, self.replicates - first, *system, first=first)
        work = fork.forked(setup, setup.event, controls) if setup.event else setup
        return Run(work, setup.runs(keys) if setup.runs else keys, workers.limit, observer)

    def dataset(self, arrays: Arrays) -> xr.Dataset:
        """The result, from the arrays of its `Run`."""
        result = compared(arrays, self.setup.event, self.setup.label)
        on_a_map = self.parts.get("landscape") is not None and {"y", "x"} <= set(result.dims)
        if on_a_map:
            result = locate(result, self.parts["landscape"])
        if isinstance(self.parts.get("web"), FileWeb | Chain) and self.setup.chance is not None:
            result.attrs["replicates_differ_in"] = self._what_differs()
        return self.with_cautions(result)

    def with_cautions(self, result: xr.Dataset) -> xr.Dataset:
        """They are of all its replicates together, so call it again after joining some."""
        found, kind = list(self.setup.cautions), type(self.parts["model"])
        if is_ours(getattr(kind, "prepare", kind.run)):
            found += cautions_of(result.assign_attrs(cautions=as_json(found)), self._config())
        return result.assign_attrs(cautions=as_json(found))

    def _what_differs(self) -> str:
        sources = [self.setup.chance]
        if not isinstance(self.parts.get("landscape"), Uniform | FileLandscape | Sites | None):
            sources.append("their landscapes")
        if getattr(self.parts.get("perturbation"), "order", None):
            sources.append("the event's choice of species")
        return ", and ".join(filter(None, sources))

    def run(
        self,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
        progress: bool = False,
    ) -> xr.Dataset:
        if progress and observer:
            raise ParameterError("progress", True, "cannot be used with an observer")
        with contextlib.ExitStack() as stack:
            if progress:
                line = stack.enter_context(contextlib.closing(Line()))
                observer = Progress(line.show, self.replicates)
            team = stack.enter_context(Workers(workers))
            run = self.begin(seed, team, observer)
            team.run([run])
        result = self.dataset(run.results())
        warn_of(result.attrs["cautions"], stacklevel=4)  # the caller of a model's `run`
        return result.assign_attrs(config=json.dumps(self._config(seed), default=repr))

    def _config(self, seed: int = 0) -> dict[str, Any]:
        """In the form of a job file's, with the names of classes for the choices."""
        parts = {group: part for group, part in self.parts.items() if part is not None}
        config: dict[str, Any] = {}
        for group, part in parts.items():
            kind, values = kind_of(part), values_of(part)
            if group == "model":  # how it was computed, as by which scheduler, changes nothing
                kept = identity(part, (Role.EXECUTION,), defaults=True)
                values = {name: value for name, value in values.items() if name in kept}
            module = "foodweb_jax" if is_ours(kind) else kind.__module__
            config[group] = {"_target_": f"{module}.{kind.__name__}", **values}
        config |= {"seed": int(seed), "replicates": int(self.replicates)}
        config["choices"] = {group: kind_of(part).__name__ for group, part in parts.items()}
        return config


def is_ours(code: Any) -> bool:
    """Whether a class or a function is this library's, and not a user's own."""
    return code.__module__.startswith("foodweb_jax.") and not hasattr(code, "__wrapped__")


def call_with(method: Callable[..., Any], **offered: Any) -> Any:
    """Give a method of an older model those of the `offered` arguments that it names."""
    takes = inspect.signature(method).parameters
    return method(**{name: value for name, value in offered.items() if name in takes})


def _as_components(given: Mapping[str, Any]) -> dict[str, Any]:
    """In Python, a `FoodWeb` and an array stand in for files."""
    found, web, landscape = dict(given), given.get("web"), given.get("landscape")
    if isinstance(web, FoodWeb):
        found["web"] = FileWeb.of(web)
    elif isinstance(web, str | os.PathLike | list) or hasattr(web, "ndim"):
        problem = "give FileWeb(path=…) for a file, or FoodWeb(links, names) for a matrix"
        raise ParameterError("web", type(web).__name__, problem)
    if isinstance(landscape, list) or hasattr(landscape, "ndim"):
        found["landscape"] = FileLandscape.of(landscape)
    elif landscape is not None:
        found["landscape"] = with_its_map(landscape)
    return found


def _documented_run(kind: type[Model]) -> Any:
    """The shared `run`, with one model's arguments and Dataset for `help()` to show."""

    def run(self: Model, **arguments: Any) -> xr.Dataset:
        return Model.run(self, **arguments)

    defaults = {**kind.takes, "replicates": kind.default_replicates, **_RUN_OPTIONS}
    arguments = [inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)]
    for name, default in defaults.items():
        arguments.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
    explained = "\n".join(f"    {name}: {_ARGUMENTS[name]}" for name in defaults)
    holds = inspect.cleandoc(kind.prepare.__doc__ or "").partition("\n\n")[2]
    run.__doc__ = (
        f"Run the replicates, and return an xarray Dataset.\n\nArgs:\n{explained}\n\n{holds}"
    )
    run.__signature__ = inspect.Signature(arguments)  # type: ignore[attr-defined]
    run.__qualname__ = f"{kind.__name__}.run"
    if is_ours(kind):  # so that it can be pickled. In a user's class it must still pass for ours.
        run.__module__ = kind.__module__
    return run
