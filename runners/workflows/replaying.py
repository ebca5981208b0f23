"""Run a job file's recorded configuration again, and compare."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runners.errors import UserError
from runners.planning.job import Job
from runners.running.progress import Watcher, progress_bar
from runners.storage import inputs
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile, read_job
from runners.storage.settings import flat_parameters

_FILE_KEYS = ("web.path", "web.traits", "landscape.path", "perturbation.path", "model.community")


def replay(path: Path, words: Sequence[str] = ()) -> bool:
    try:
        stored = read_job(path)
    except DamagedFile as error:
        raise UserError(f"{error}. Give a file from a run's jobs/ folder.") from None
    job = _job(path, stored.attrs, words)
    with progress_bar(1) as bar:
        fresh = job.run(None, Watcher(bar, job.replicates))

    # A later release may add variables. Those that were stored must come out the same.
    differing = [
        str(name)
        for name, variable in stored.variables.items()
        if name not in fresh.variables or not variable.equals(fresh.variables[name])
    ]
    if not differing:
        print(f"Identical: all {len(stored.variables)} variables of {path} came out the same.")
        return True
    print(f"Different: {', '.join(differing)}.")
    if job.id != stored.attrs["job_id"]:
        print("An input file, or the model's version, has changed since.")
    for name in ("versions", "device"):
        if stored.attrs[name] != fresh.attrs[name]:
            print(f"Recorded {name}: {stored.attrs[name]}\nNow: {fresh.attrs[name]}")
    return False


def _job(path: Path, attrs: dict[str, Any], words: Sequence[str]) -> Job:
    """The recorded job, on the files that the user names, the folder's copies, or its own."""
    config = json.loads(attrs["config"])
    flat = flat_parameters(config)
    keys = [key for key in _FILE_KEYS if flat.get(key)]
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
