"""A folder's results, as the reports see them."""

import dataclasses
import functools
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from runners.errors import warn
from runners.storage import corrections, readings
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile, opened, read_job
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline
from runners.storage.settings import label, name_in
from runners.storage.unequal_webs import with_unequal_webs

_SHORT_LIST = 5


def load_outline(folder: Folder, job_id: str) -> Outline:
    outline = Outline.of(read_job(folder.job(job_id)))
    if outline.id != job_id:
        raise DamagedFile(f"{folder.job(job_id)} holds another job, {outline.id}")
    return outline


def dimension_names(manifest: Manifest, taken: set[str]) -> dict[str, str]:
    """Each swept key's dimension: its last part, or all its parts where that is taken."""
    short = {key: re.split("[./@]", key)[-1] for key in manifest.axes}
    short |= {key: "_".join(re.findall(r"\w+", key)[1:]) for key in short if name_in(key)}
    uses = Counter([*short.values(), *taken, "job", "status"])
    uses["point"] += manifest.design != "grid"
    long = {k: re.sub("[./@]", "_", k) if k != short[k] else f"{k}_swept" for k in short}
    return {key: name if uses[name] == 1 else long[key] for key, name in short.items()}


def _as_stored(variable: Any) -> np.ndarray:
    """xarray marks the small integers that stand for booleans."""
    values = np.asarray(variable[...])
    return values.astype(bool) if vars(variable).get("dtype") == "bool" else values


def _differences(values: list[Any], names: list[str]) -> list[Any]:
    if len(names) <= _SHORT_LIST or not all(
        isinstance(v, list) and len(v) == len(names) for v in values
    ):
        return values
    places = [n for n in range(len(names)) if any(value[n] != values[0][n] for value in values)]
    return [{names[n]: value[n] for n in places} for value in values] if places else values


class Results:
    """The manifest's jobs. `outlines` has None for each job without a sound file.

    They are `outdated` if their experiment is now packaged with other jobs.
    """

    def __init__(
        self,
        folder: Folder,
        manifest: Manifest,
        known: dict[str, Outline] | None = None,
        outdated: bool = False,
    ) -> None:
        self.folder, self.manifest, self.outdated = folder, manifest, outdated
        self.points = manifest.points()
        known = dict(known or {})
        self._damage: dict[str, str] = {}
        for job_id in dict.fromkeys(manifest.jobs):
            if job_id not in known and folder.job(job_id).exists():
                try:
                    known[job_id] = load_outline(folder, job_id)
                except DamagedFile as error:
                    self._damage[job_id] = str(error)
                    warn(f"{error}. Run the command again to recompute it.")
        self.outlines = with_unequal_webs([known.get(job_id) for job_id in manifest.jobs], folder)

    def finished(self) -> list[Outline]:
        return [outline for outline in self.outlines if outline is not None]

    def with_points(self) -> list[tuple[dict[str, Any], Outline]]:
        """Each finished job, after the swept keys' values for it."""
        return [(point, job) for point, job in zip(self.points, self.outlines, strict=True) if job]

    @functools.cached_property
    def shown_axes(self) -> dict[str, list[Any]]:
        """The swept values. Long lists for each species become the values in which they differ."""
        names = next(
            (job.coords["species"] for job in self.finished() if "species" in job.coords), ()
        )
        return {
            key: _differences(values, list(map(str, names)))
            for key, values in self.manifest.axes.items()
        }

    @functools.cached_property
    def labelled(self) -> list[tuple[dict[str, Any], Outline | None]]:
        """Each point with its `shown_axes`, and its job if that has finished."""
        points = dataclasses.replace(self.manifest, axes=self.shown_axes).points()
        return list(zip(points, self.outlines, strict=True))

    def missing(self) -> Iterator[tuple[str, str]]:
        """The label of each job without a result, and the reason."""
        for job_id, point, job in zip(self.manifest.jobs, self.points, self.outlines, strict=True):
            if job is None and job_id:
                failure, reason = self.folder.failure(job_id), self._damage.get(job_id, "not run")
                if failure.exists():
                    first = failure.read_text(encoding="utf-8", errors="replace").partition("\n")[0]
                    reason = f"{first} (details in {failure.relative_to(self.folder.path)})"
                yield label(point) or "the job", reason

    def load(self, job_id: str) -> xr.Dataset:
        return read_job(self.folder.job(job_id))

    def load_by_species(self, job: Outline) -> xr.Dataset:
        """Its variables with no dimension but the replicate and the species, which is quicker."""
        dims = ("replicate", "species")
        layouts = {
            k: one for k, one in job.layouts.items() if k not in dims and set(one.dims) <= set(dims)
        }
        values = {**job.arrays, **job.columns}
        if lacking := layouts.keys() - values.keys():
            with opened(self.folder.job(job.id).read_bytes()) as file:
                file.set_auto_maskandscale(False)
                values |= {name: _as_stored(file[name]) for name in lacking}
        variables = {name: (one.dims, values[name], one.attrs) for name, one in layouts.items()}
        return xr.Dataset(variables, {dim: job.coords[dim] for dim in dims}, job.attrs)

    def reading(self, job_id: str) -> readings.Reading:
        """What the job's input files held. It is empty if it has none, or if that was not kept."""
        return self._readings.get(job_id) or readings.Reading()

    @functools.cached_property
    def _readings(self) -> dict[str, readings.Reading]:
        return readings.load(self.folder)

    def by(self, *keys: str) -> dict[Any, xr.Dataset]:
        """For each value of a key, or tuple of several keys' values, the first job's result."""
        first: dict[Any, str] = {}
        for job in self.finished():
            values = tuple(job.parameters.get(key) for key in keys)
            first.setdefault(values if len(keys) > 1 else values[0], job.id)
        return {value: self.load(job_id) for value, job_id in first.items()}

    @functools.cached_property
    def doubts(self) -> list[str]:
        """A sentence for each fault of an earlier release, and one if the user's code is mixed."""
        jobs = {job.id: job for job in self.finished()}
        counts = Counter(
            (release, fault)
            for job in jobs.values()
            for release, faults in corrections.of_stored(job, self.folder).items()
            for fault in faults
        )
        lines = [
            f"{count} of {len(jobs)} jobs are from before version {release}, when "
            f"{fault}. Their command, run again, gives the right results."
            for (release, fault), count in counts.items()
        ]
        codes: dict[str, set[tuple[str, str]]] = {}  # for each choice of classes
        for job in (job for job in jobs.values() if "own_helpers" in job.attrs):
            sections = json.loads(job.attrs["config"]).values()
            classes = repr([one.get("_target_") for one in sections if isinstance(one, dict)])
            codes.setdefault(classes, set()).add((job.attrs["own_code"], job.attrs["own_helpers"]))
        if any(len(found) > 1 for found in codes.values()):
            lines.append(
                "These jobs are from before and after an edit of your own code, so they may not "
                "compare. Run one command that has them all."
            )
        return lines

    @functools.cached_property
    def dimensions(self) -> dict[str, str]:
        taken = {name for job in self.finished() for name in (*job.layouts, *job.coords)}
        return dimension_names(self.manifest, taken)

    @functools.cached_property
    def measures(self) -> dict[str, str]:
        """The headline variables, each with its long name."""
        return {name: job.long_name(name) for job in self.finished() for name in job.measures}

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """A row for each finished replicate: its job, every parameter by key, and its values."""
        settings = [{"job": job.id, **job.parameters, **point} for point, job in self.with_points()]
        jobs = self.finished()
        counts = [len(job.coords.get("replicate", [0])) for job in jobs]
        table = pd.DataFrame(settings).map(lambda v: str(v) if isinstance(v, list | dict) else v)
        table = table.astype(dict.fromkeys(table.select_dtypes(exclude="number"), "category"))
        table = table.loc[np.repeat(table.index, counts)].reset_index(drop=True)
        values = {"replicate": np.concatenate([np.arange(count) for count in counts])}
        for name in dict.fromkeys(name for job in jobs for name in job.columns):
            gap = 0 if name == "status" else np.nan
            parts = [j.columns.get(name, [gap] * n) for j, n in zip(jobs, counts, strict=True)]
            values[name] = np.concatenate(parts)
        return table.drop(columns=list(values), errors="ignore").join(pd.DataFrame(values))
