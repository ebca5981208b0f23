"""Run a job file's recorded configuration again, and compare."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from runners.errors import UserError
from runners.planning.job import Job
from runners.running.progress import Watcher, progress_bar
from runners.storage import inputs
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile, read_job
from runners.storage.settings import flat_parameters
from runners.workflows.sameness import MEANS, Comparison, compare

_FILE_KEYS = (
    "web.path",
    "web.traits",
    "landscape.path",
    "perturbation.path",
    "perturbation.zones",
    "model.community",
)


def replay(path: Path, words: Sequence[str] = ()) -> bool:
    try:
        stored = read_job(path)
    except DamagedFile as error:
        raise UserError(f"{error}. Give a file from a run's jobs/ folder.") from None
    job = _job(path, stored.attrs, words)
    with progress_bar(1) as bar:
        fresh = job.run(None, Watcher(bar, job.replicates))

    comparison = compare(stored, fresh, job)
    if not comparison.differing:
        print(_how_alike(path, stored, fresh, comparison))
        return True
    print(f"Different: {', '.join(comparison.differing)}.")
    if comparison.swinging:
        print(f"{_swinging(comparison, fresh)} In chaos, rounding can change even more.")
    corrected = job.earlier_ids.get(stored.attrs["job_id"], {})
    for release, faults in corrected.items():
        print(f"This result was corrected in version {release}. Before that:")
        print("\n".join(f"  {fault}" for fault in faults))
    if corrected:
        return False
    if job.id != stored.attrs["job_id"]:
        print("An input file, or the model's version, has changed since.")
    if job.has_other_code(stored.attrs):
        print("Your own code has changed since.")
    for name in ("versions", "device"):
        if stored.attrs[name] != fresh.attrs[name]:
            print(f"Recorded {name}: {stored.attrs[name]}\nNow: {fresh.attrs[name]}")
    return False


def _how_alike(path: Path, stored: xr.Dataset, fresh: xr.Dataset, comparison: Comparison) -> str:
    if all(values.equals(fresh.variables[name]) for name, values in stored.variables.items()):
        return f"Identical: all {len(stored.variables)} variables of {path} came out the same."
    name, largest = max(comparison.differences.items(), key=lambda pair: pair[1].size)
    size = f"the largest difference is {largest.size:.1e} of the value, in {name}"
    if comparison.swinging:
        return f"The same within the solver's accuracy. {_swinging(comparison, fresh)}"
    if not largest.size:
        return "The same, but for the counts of the solver's steps and its other diagnostics."
    if largest.of_a_solver:
        return f"The same within the solver's accuracy of {largest.allowed:.0e}: {size}."
    return f"The same to rounding: {size}."


def _swinging(comparison: Comparison, result: xr.Dataset) -> str:
    return (
        f"The biomasses keep swinging in {comparison.swinging} of {result.sizes['replicate']} "
        f"replicates, so there the means may differ by {MEANS:.0%}."
    )


def _job(path: Path, attrs: dict[str, Any], words: Sequence[str]) -> Job:
    """The recorded job, on the files that the user names, the folder's copies, or its own."""
    config = json.loads(attrs["config"])
    flat = flat_parameters(config)
    keys = [key for key in _FILE_KEYS if isinstance(flat.get(key), str) and flat[key] != "patches"]
    given = {}
    for word in words:
        key, _, value = word.partition("=")
        if key not in keys or not value:
            allowed = f"only the new place of {' or '.join(keys)}" if keys else "no setting"
            raise UserError(f"{word}: a replay of this job takes {allowed}.")
        given[key] = value
    copies = inputs.kept(Folder(path.resolve().parent.parent), attrs)
    for key in keys:
        group, name = key.split(".")
        recorded = Path(flat[key])
        if key in given:
            config[group][name] = given[key]
        elif key in copies:
            config[group][name] = str(copies[key])
            if not inputs.is_same(recorded, copies[key]):
                print(f"An input file, {recorded.name}, has moved or changed; its copy is used.")
        elif recorded.is_absolute() and not recorded.exists():
            raise UserError(
                f"{key}={recorded}: there is no such file, and the job's folder has no copy. "
                f"Give its new place, as in: foodweb replay {shlex.quote(str(path))} {key}=FILE"
            )
    return Job.from_config(config)
