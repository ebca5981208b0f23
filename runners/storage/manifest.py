"""The manifest: which jobs the latest command in a folder asked for, and on which axes."""

import dataclasses
import hashlib
import itertools
import json
import re
from typing import Any

from runners.errors import UserError, warn
from runners.storage.folder import Folder, write_text
from runners.storage.job_files import FORMAT_VERSION, DamagedFile, read_job
from runners.storage.settings import flat_parameters


@dataclasses.dataclass(frozen=True)
class Manifest:
    """`jobs` has an ID for each point of the grid of `axes`, with the last axis varying fastest."""

    axes: dict[str, list[Any]]
    jobs: list[str]
    command: list[str] = dataclasses.field(default_factory=list)
    analysis: str | None = None
    figures: bool = True
    tracking: dict[str, str] | None = None
    format_version: int = FORMAT_VERSION

    @property
    def id(self) -> str:
        return hashlib.sha256(" ".join(self.jobs).encode()).hexdigest()[:16]

    def points(self) -> list[dict[str, Any]]:
        """The swept keys' values for each job."""
        grid = itertools.product(*self.axes.values())
        return [dict(zip(self.axes, values, strict=True)) for values in grid]

    def write(self, folder: Folder) -> None:
        write_text(folder.path / "manifest.json", json.dumps(dataclasses.asdict(self), indent=1))


def read_manifest(folder: Folder) -> Manifest:
    """The folder's manifest or, without a sound one, a grid that holds all its job files."""
    path = folder.path / "manifest.json"
    try:
        manifest = Manifest(**json.loads(path.read_text(encoding="utf-8-sig")))
        if len(manifest.points()) == len(manifest.jobs) and all(
            re.fullmatch(r"[0-9a-f]*", job_id) for job_id in manifest.jobs
        ):
            return manifest
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, AttributeError):
        pass
    inferred = _infer(folder)
    warn(f"{path} is missing or damaged, so all the job files are merged.")
    return inferred


def _infer(folder: Folder) -> Manifest:
    found = {}
    for path in sorted(folder.path.glob("jobs/*.nc")):
        try:
            found[path.stem] = flat_parameters(json.loads(read_job(path).attrs["config"]))
        except DamagedFile as error:
            warn(f"{error}.")
    if not found:
        raise UserError(f"{folder.path} has no job files. Give the output folder of a run.")
    # A key becomes an axis if it tells apart jobs that the axes before it do not.
    axes: dict[str, list[Any]] = {}
    places: dict[str, tuple[str, ...]] = dict.fromkeys(found, ())
    for key in dict.fromkeys(key for flat in found.values() for key in flat):
        finer = {job: (*places[job], repr(flat.get(key))) for job, flat in found.items()}
        if len(set(finer.values())) > len(set(places.values())):
            values = list({repr(flat.get(key)): flat.get(key) for flat in found.values()}.values())
            numeric = all(isinstance(value, int | float) for value in values)
            axes[key], places = sorted(values, key=None if numeric else repr), finer
    at = {place: job for job, place in places.items()}
    grid = itertools.islice(itertools.product(*axes.values()), 100_001)
    jobs = [at.get(tuple(map(repr, values)), "") for values in grid]
    if len(jobs) > 100_000:
        raise UserError(f"{folder.path} has no manifest, and its jobs form no grid. Run again.")
    return Manifest(axes, jobs)
