"""Run a job file's recorded configuration again, and say whether the result is identical."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from runners.errors import UserError, plain_errors


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb replay", description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="a file from a run's jobs/ folder")
    arguments = parser.parse_args(argv)
    with plain_errors():
        raise SystemExit(0 if replay(arguments.file) else 1)


def replay(path: Path) -> bool:
    from runners.job import Job
    from runners.progress import Watcher, progress_bar
    from runners.store import DamagedFile, read_job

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


if __name__ == "__main__":
    main()
