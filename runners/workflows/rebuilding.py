"""The `report` command. The folder is data: nothing in it is run, and it can name no server."""

import dataclasses
import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from foodweb_jax.readers.files import whole_path
from runners.errors import UserError, warn, without_password
from runners.papers.index import ANALYSES, find_analysis
from runners.reporting.tracking.location import Location, recorded_file
from runners.reporting.tracking.tracker import Tracker
from runners.storage import readings
from runners.storage.folder import Folder
from runners.storage.manifest import Manifest, find_manifest, of_all_jobs, refuse_others_files
from runners.workflows.conclusion import conclude

_CHOICES = {
    "figures": ("true", "false"),
    "tracking": ("none", "mlflow"),
    "figure_format": ("png", "pdf", "svg"),
}


def rebuild(path: Path, words: Sequence[str], every_job: bool = False) -> int:
    """Returns the exit code."""
    settings = _parse(words)
    folder = Folder(whole_path(path))
    manifest = _manifest(folder, every_job)
    refuse_others_files(folder, str(path))
    if "figures" in settings:
        manifest = dataclasses.replace(manifest, figures=settings["figures"] == "true")
    if "figure_format" in settings:
        manifest = dataclasses.replace(manifest, figure_format=settings["figure_format"])
    if "analysis" in settings:
        name = None if settings["analysis"] == "null" else settings["analysis"]
        find_analysis(name)
        manifest = dataclasses.replace(manifest, analysis=name)
    if "groups" in settings:
        name = None if settings["groups"] == "null" else settings["groups"]
        _check_groups(folder, manifest, name)
        manifest = dataclasses.replace(manifest, groups=name)
    location = _location(folder, manifest, settings)
    with Tracker(folder, manifest, location) as tracker:
        return conclude(folder, manifest, tracker, {}, latest=False, outdated=_outdated(manifest))


def _check_groups(folder: Folder, manifest: Manifest, name: str | None) -> None:
    kept = readings.load(folder)
    for job_id in filter(None, manifest.jobs) if name else ():
        if job_id not in kept:
            raise UserError(
                f"groups={name}: the folder keeps no traits for these jobs. If their web has some, "
                "add this key to their command; it will compute nothing again."
            )
        kept[job_id].check_groups(str(name))


def _outdated(manifest: Manifest) -> bool:
    """Only a packaged experiment's own name is composed, never a word from the folder."""
    words = [f"experiment={manifest.analysis}"]
    if (
        manifest.analysis not in ANALYSES
        or [w for w in manifest.command if w != "-m" and not w.startswith("groups=")] != words
    ):
        return False
    from runners.planning.composition import Composer
    from runners.planning.job import Job

    return [Job.from_config(config).id for config in Composer(words).configs()] != manifest.jobs


def _parse(words: Sequence[str]) -> dict[str, str]:
    settings = {}
    for word in words:
        key, _, value = word.partition("=")
        free = key in ("tracking.uri", "tracking.experiment", "analysis", "groups") and value
        if not (free or value in _CHOICES.get(key, ())):
            raise UserError(
                f"{word}: report takes tracking=none, tracking=mlflow, tracking.uri=…, "
                "tracking.experiment=…, analysis=…, groups=…, figure_format=pdf or svg, and "
                "figures=true or false."
            )
        settings[key] = value
    if settings.get("tracking") == "none" and (keys := [k for k in settings if "tracking." in k]):
        given = f"{keys[0]}={settings[keys[0]]}"
        raise UserError(f"{given}: nothing is logged under tracking=none; leave one out.")
    return settings


def _manifest(folder: Folder, every_job: bool) -> Manifest:
    latest = find_manifest(folder)
    if latest is None:
        whole = of_all_jobs(folder)
        warn(f"the manifest of {folder.path} is missing or damaged, so all its jobs are merged.")
        return whole
    if every_job and folder.job_ids().difference(latest.jobs):
        whole = of_all_jobs(folder)
        return dataclasses.replace(
            latest, axes=whole.axes, jobs=whole.jobs, command=[], analysis=None, design=whole.design
        )
    if not folder.job_ids().intersection(latest.jobs):
        others = " Add --all to merge the others." if folder.job_ids() else ""
        raise UserError(
            f"{folder.path} has no job files of its latest command, so it is left as it is.{others}"
        )
    return latest


def _location(folder: Folder, manifest: Manifest, settings: dict[str, str]) -> Location | None:
    """The command's store; else the run's, if it is a file here; else the environment's."""
    asked = any(key.startswith("tracking") for key in settings)
    if settings.get("tracking") == "none" or not (asked or manifest.tracking):
        return None
    record = manifest.tracking or {}
    experiment = settings.get("tracking.experiment", record.get("experiment"))
    usual = Location.of(settings.get("tracking.uri"), experiment)
    if "tracking.uri" not in settings and (file := recorded_file(record, folder)):
        return usual if file == usual.store else usual._replace(store=file, named=False)
    if usual.named or not record or settings.get("tracking") == "mlflow":
        if (
            "tracking.uri" not in settings
            and without_password(record.get("uri", "")) != usual.shown
        ):
            name = settings.get("tracking.experiment", os.environ.get("MLFLOW_EXPERIMENT_NAME"))
            return usual._replace(experiment=name or usual.experiment)
        return usual
    uri = without_password(record.get("uri", ""))
    gone = uri.startswith("sqlite:")
    why = "which is not here" if gone else "which is contacted only if you name it"
    remedy = [
        "foodweb",
        "report",
        str(folder.path),
        "tracking=mlflow" if gone else f"tracking.uri={uri}",
    ]
    print(
        f"This run logged to MLflow at {uri!r}, {why}. To fill its records in: {shlex.join(remedy)}"
    )
    return None
