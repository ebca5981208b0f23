"""The `export` command. It holds one job at a time, and writes nothing to the folder."""

from pathlib import Path
from typing import TextIO

from runners.errors import UserError, suggest, warn
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile, read_job
from runners.storage.long_tables import write_headings, write_rows
from runners.storage.manifest import find_manifest, of_all_jobs
from runners.storage.results import dimension_names
from runners.storage.settings import label


def export(path: Path, name: str, file: TextIO) -> int:
    """Returns the exit code, which is 1 if a job has no result."""
    folder = Folder(path.expanduser().resolve())
    manifest = find_manifest(folder) or of_all_jobs(folder)
    taken: set[str] = set()
    variables: dict[str, None] = {}
    dims: dict[str, None] = {}
    having, complete = set(), True
    for job_id, point in zip(manifest.jobs, manifest.points(), strict=True):
        try:
            result = read_job(folder.job(job_id))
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
        raise UserError(f"{name}: the results have no such variable. {suggest(name, variables)}")
    swept = dimension_names(manifest, taken)
    columns = write_headings(file, ["job", *swept.values(), *dims, name])
    for job_id, point in zip(manifest.jobs, manifest.points(), strict=True):
        if job_id in having:
            fixed = {"job": job_id} | {swept[key]: value for key, value in point.items()}
            write_rows(file, columns, fixed, read_job(folder.job(job_id)), [name])
    return 0 if complete else 1
