"""Run a command's jobs: check them all, compute those that are missing, and report."""

import dataclasses
from pathlib import Path

from runners.errors import UserError, warn
from runners.papers.index import find_analysis
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.planning.naming import default_output, scientific_words
from runners.planning.schema import Options, Tracking, build, root_options
from runners.reporting.tracking.store import absolute_uri
from runners.reporting.tracking.tracker import Tracker
from runners.running import launchers
from runners.running.execution import execute
from runners.running.progress import Bar, Watcher, progress_bar
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile
from runners.storage.manifest import Manifest
from runners.storage.outline import Outline
from runners.storage.results import load_outline
from runners.workflows.conclusion import conclude, log_job


def run_sweep(composer: Composer) -> int:
    """Returns the exit code, which is 0 if every job has its result."""
    jobs = [Job.from_config(config) for config in composer.configs()]
    config = next(composer.configs())
    options = root_options(config)
    find_analysis(options.analysis)
    manifest = Manifest(
        axes={axis.key: axis.values for axis in composer.axes},
        jobs=[job.id for job in jobs],
        command=scientific_words(composer.words),
        analysis=options.analysis,
        figures=options.figures,
        tracking=_tracking(config["tracking"]),
    )
    output = options.output or default_output(composer.words, config["choices"]["model"])
    folder = _prepare(output, manifest)

    _print_notes(jobs)
    tracker = Tracker(folder, manifest)
    done = _finished_earlier(folder, manifest)
    missing = list({job.id: job for job in jobs if job.id not in done}.values())
    if repeated := len(jobs) - len(set(manifest.jobs)):
        print(f"{repeated} of {len(jobs)} points repeat another's job, and share its results.")
    if done:
        print(f"{len(done)} of {len(done) + len(missing)} jobs were already done.", flush=True)
    points = dict(zip(manifest.jobs, manifest.points(), strict=True))
    with progress_bar(len(missing)) as bar:

        def ended(job: Job, outline: Outline | None = None) -> None:
            bar.finish_job()
            if outline := outline or _outline_if_any(folder, job):
                done[job.id] = outline
                log_job(tracker, folder, manifest, outline, points[job.id])

        if missing and not launchers.is_basic(composer):
            launchers.launch(composer, missing, folder, options, ended)
        else:
            for job in missing:
                ended(job, _outline_if_any(folder, job) or _compute(job, folder, options, bar))
    return conclude(folder, manifest, tracker, done)


def _print_notes(jobs: list[Job]) -> None:
    """Say once how each of the user's files was understood."""
    parts = {
        (part.path, *part.notes)
        for job in jobs
        for part in job.parts.values()
        if hasattr(part, "notes")
    }
    for path, *notes in sorted(parts)[:10]:
        print(f"{Path(path).name}: {' '.join(notes)}", flush=True)


def _tracking(section: dict[str, str]) -> dict[str, str] | None:
    if not section:
        return None
    tracking = build(Tracking, section, "tracking.")
    return dataclasses.asdict(tracking) | {"uri": absolute_uri(tracking.uri)}


def _prepare(output: str, manifest: Manifest) -> Folder:
    folder = Folder(Path(output).expanduser().resolve())
    try:
        manifest.write(folder)
    except OSError as error:
        reason = error.strerror or error
        raise UserError(
            f"output={output}: must be a folder that can be written ({reason})."
        ) from None
    folder.clear_leftovers()
    return folder


def _finished_earlier(folder: Folder, manifest: Manifest) -> dict[str, Outline]:
    """The jobs with a sound file. A damaged file is set aside, since none is ever deleted."""
    done = {}
    for job_id in dict.fromkeys(manifest.jobs):
        folder.failure(job_id).unlink(missing_ok=True)
        path = folder.job(job_id)
        if path.exists():
            try:
                done[job_id] = load_outline(folder, job_id)
            except DamagedFile as error:
                warn(f"{error}. This damaged file is set aside, and its job is run again.")
                path.replace(path.with_suffix(".damaged"))
    return done


def _compute(job: Job, folder: Folder, options: Options, bar: Bar) -> Outline | None:
    watcher = Watcher(bar, job.replicates)
    result = execute(job, folder, options.workers, options.checkpoint_seconds, watcher)
    return None if result is None else Outline.of(result)


def _outline_if_any(folder: Folder, job: Job) -> Outline | None:
    """The job's result, if a launcher or another command has written it."""
    try:
        return load_outline(folder, job.id)
    except DamagedFile:
        return None
