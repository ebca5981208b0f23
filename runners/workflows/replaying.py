"""Run a job file's recorded configuration again, and compare."""

import json
from pathlib import Path

from runners.errors import UserError
from runners.planning.job import Job
from runners.running.progress import Watcher, progress_bar
from runners.storage.job_files import DamagedFile, read_job


def replay(path: Path) -> bool:
    try:
        stored = read_job(path)
    except DamagedFile as error:
        raise UserError(f"{error}. Give a file from a run's jobs/ folder.") from None
    job = Job.from_config(json.loads(stored.attrs["config"]))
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
