"""The `export` command. It holds one job at a time, and writes nothing to the folder."""

import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import xarray as xr

from foodweb_jax.readers.files import listed, whole_path
from runners.errors import UserError, suggest, warn
from runners.planning import overrides
from runners.storage import zones
from runners.storage.folder import Folder
from runners.storage.geotiffs import bands_of, is_our_geotiff, write_geotiff
from runners.storage.job_files import DamagedFile, read_job
from runners.storage.long_tables import write_headings, write_rows
from runners.storage.manifest import Manifest, find_manifest, of_all_jobs
from runners.storage.results import Results, dimension_names
from runners.storage.settings import as_text, flat_parameters, label


class Choice:
    """The jobs of a folder, and perhaps one replicate, that some words `key=value` choose."""

    def __init__(self, path: Path, words: Sequence[str], every_job: bool = False) -> None:
        self.folder = Folder(whole_path(path))
        latest = None if every_job else find_manifest(self.folder)
        self.manifest = latest or of_all_jobs(self.folder)
        self.replicate: int | None = None
        self.is_complete = True
        for setting in overrides.parse(words, None):
            if setting.swept:
                raise UserError(f"{setting.text}: give one value.")
            if setting.key == "replicate":
                self.replicate = setting.values[0]
            else:
                self.manifest = _narrowed(self.manifest, setting)

    def read(self, job_id: str) -> xr.Dataset:
        result = read_job(self.folder.job(job_id))
        if self.replicate is None:
            return result
        if type(self.replicate) is not int or not 0 <= self.replicate < result.sizes["replicate"]:
            raise UserError(
                f"replicate={self.replicate}: they are 0 to {result.sizes['replicate'] - 1}."
            )
        return result.isel(replicate=[self.replicate])

    def require_one(self, but: str = "") -> None:
        """Refuse a choice that leaves any key, `but` that one, with several values."""
        for key, values in self.manifest.axes.items():
            texts = list(dict.fromkeys(map(as_text, values)))
            if key != but and len(texts) > 1:
                raise UserError(
                    f"the sweep has several values of {key}, and a GeoTIFF is of one. Add "
                    f"{key}={texts[0]}, or another of: {listed(texts, 10)}."
                )

    def rankings(self, name: str) -> list[zones.Ranking]:
        if self.replicate is not None:
            raise UserError(
                f"replicate={self.replicate}: {name} is of all the replicates; leave it out."
            )
        results = Results(self.folder, self.manifest)
        if missing := len(list(results.missing())):
            warn(f"{missing} of the zones' jobs have no result, and are left out.")
        self.is_complete = not missing
        if not (found := list(zones.rankings(results))):
            raise UserError(
                f"{name}: only a sweep with perturbation.zone=each, or with several zones, has "
                "it. For an earlier command's, add --all."
            )
        return found


def _narrowed(manifest: Manifest, setting: overrides.Setting) -> Manifest:
    """A key may go by its last part, as in results.nc."""
    names = {short: key for key, short in dimension_names(manifest, set()).items()}
    key = names.get(setting.key, setting.key)
    if key not in manifest.axes:
        raise UserError(
            f"{setting.text}: the sweep has no such key. "
            f"{suggest(key, [*manifest.axes, 'replicate'])}"
        )
    wanted = setting.values[0], overrides.as_typed(setting)[0]
    chosen = [n for n, point in enumerate(manifest.points()) if point[key] in wanted]
    if not chosen:
        texts = dict.fromkeys(map(as_text, manifest.axes[key]))
        raise UserError(f"{setting.text}: no job has that value; they have {listed(texts, 10)}.")
    axes: dict[str, list[Any]] = {
        k: [v[n] for n in chosen] for k, v in manifest.axes.items() if manifest.design != "grid"
    }
    axes = axes or manifest.axes | {key: [value for value in manifest.axes[key] if value in wanted]}
    return dataclasses.replace(manifest, axes=axes, jobs=[manifest.jobs[n] for n in chosen])


def export(choice: Choice, name: str, file: TextIO) -> int:
    """As a long table. Returns the exit code, which is 1 if a job has no result."""
    manifest = choice.manifest
    if name in zones.VALUES:
        swept = dimension_names(manifest, {"y", "x", name})
        found = choice.rankings(name)
        columns = write_headings(file, [*(swept[key] for key in found[0].where), "y", "x", name])
        for ranking in found:
            fixed = {swept[key]: value for key, value in ranking.where.items()}
            write_rows(file, columns, fixed, ranking.map_of(name).to_dataset(name=name), [name])
        return 0 if choice.is_complete else 1
    taken: set[str] = set()
    variables: dict[str, None] = {}
    dims: dict[str, None] = {}
    having, complete = set(), True
    for job_id, point in zip(manifest.jobs, manifest.points(), strict=True):
        try:
            result = choice.read(job_id)
        except DamagedFile as error:
            if job_id:
                warn(f"{label(point) or 'the job'} is left out: {error}.")
                complete = False
            continue
        taken.update(map(str, (*result.variables, *result.dims)))
        variables |= dict.fromkeys(map(str, result.data_vars))
        if name in result.data_vars:
            having.add(job_id)
            dims |= dict.fromkeys(map(str, result[name].dims))
    if not having:
        raise _no_such(name, variables)
    swept = dimension_names(manifest, taken)
    columns = write_headings(file, ["job", *swept.values(), *dims, name])
    for job_id, point in zip(manifest.jobs, manifest.points(), strict=True):
        if job_id in having:
            fixed = {"job": job_id} | {swept[key]: value for key, value in point.items()}
            write_rows(file, columns, fixed, choice.read(job_id), [name])
    return 0 if complete else 1


def export_map(choice: Choice, name: str, path: Path, overwrite: bool = False) -> int:
    """As a GeoTIFF. Returns the exit code."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise UserError(f"--geotiff {path}: the name must end in .tif.")
    choice.require_one(but=zones.ZONE if name in zones.VALUES else "")
    if name in zones.VALUES:
        (ranking,) = choice.rankings(name)
        bands, grid = {name: ranking.map_of(name).values}, ranking.grid
        result = choice.read(ranking.jobs[0].id)
    else:
        try:
            grid = result = choice.read(choice.manifest.jobs[0])
        except DamagedFile as error:
            raise UserError(f"that job has no result: {error}.") from None
        if name not in grid.data_vars:
            raise _no_such(name, grid.data_vars)
        bands = bands_of(grid, name)
    read = [str(value) for value in flat_parameters(json.loads(result.attrs["config"])).values()]
    target = whole_path(path)
    if str(target) in read or target.is_relative_to(choice.folder.path / "inputs"):
        raise UserError(f"--geotiff {path}: that is one of the run's inputs; choose another name.")
    if target.exists() and not (overwrite or is_our_geotiff(target, result, zones.VALUES)):
        raise UserError(
            f"--geotiff {path}: that file cannot be recognised as foodweb's, so it is left as it "
            "is. Choose another name, or add --overwrite."
        )
    write_geotiff(bands, grid, whole_path(path.parent) / path.name)
    print(
        f"{path}: {len(bands)} band{'s' if len(bands) > 1 else ''} of {grid.sizes['y']} × "
        f"{grid.sizes['x']} cells."
    )
    return 0 if choice.is_complete else 1


def _no_such(name: str, variables: Any) -> UserError:
    if name == "occupancy_map":
        return UserError(f"{name}: only model=metacommunity with model.record_maps=true keeps it.")
    return UserError(
        f"{name}: the results have no such variable. {suggest(name, map(str, variables))}"
    )
