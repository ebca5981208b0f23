"""Run a command's jobs: check them all, compute those that are missing, and report."""

import importlib
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import xarray as xr

from foodweb_jax.engine.machine import release_memory, usable_cores
from foodweb_jax.engine.scheduling import Workers
from runners.errors import UserError, WriteError, warn
from runners.papers.index import find_analysis
from runners.planning import own_code
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.planning.naming import command_words, may_be_meant_too, replaced
from runners.planning.plan import Plan
from runners.reporting.tracking.location import Location
from runners.reporting.tracking.records import folder_name
from runners.reporting.tracking.tracker import Tracker
from runners.reporting.words import few_of_each
from runners.running import side_by_side
from runners.running.execution import Order, Worker
from runners.running.launchers import Launcher
from runners.running.progress import Bar, progress_bar
from runners.running.reuse import FinishedJobs, is_done, replicate_counts
from runners.running.shared_controls import SharedControls
from runners.storage import inputs, readings
from runners.storage.folder import Folder
from runners.storage.job_files import DamagedFile
from runners.storage.manifest import Manifest, find_manifest, refuse_others_files
from runners.storage.outline import Outline
from runners.storage.results import load_outline
from runners.storage.settings import label
from runners.workflows.conclusion import conclude, log_job


def run_sweep(composer: Composer, plan: Plan) -> int:
    """Returns the exit code, which is 0 if every job has its result."""
    folder, options = plan.folder, plan.options
    find_analysis(options.analysis)
    launcher = Launcher(composer, folder)
    location = Location.of(plan.tracking.uri, plan.tracking.experiment) if plan.tracking else None
    jobs = {job.id: job for job in plan.jobs}
    manifest, done = _prepare(composer, plan, location)

    _print_notes(composer, plan.jobs)
    if repeated := len(plan.jobs) - len(jobs):
        print(f"{repeated} of {len(plan.jobs)} points repeat another's job, and share its results.")
    points = dict(zip(manifest.jobs, manifest.points(), strict=True))
    worker = Worker(folder, options.workers, options.checkpoint_seconds, plan.chdir)
    with Tracker(folder, manifest, location) as tracker:
        orders = _orders(plan, done)
        with progress_bar(len(orders)) as bar:

            def ended(job_id: str, outline: Outline | None = None) -> None:
                bar.finish_job(job_id)
                if outline := outline or _outline_if_any(folder, job_id):
                    if len(done) + len(orders) == len(jobs):  # the first new job
                        manifest.write(folder)
                    done[job_id] = outline
                    log_job(tracker, folder, manifest, outline, points[job_id])

            def compute_all(orders: Sequence[Order]) -> None:
                due = [(jobs[order.id], order) for order in orders]
                _compute_here(due, worker, bar, ended, options.figures)

            launcher.launch(orders, worker, compute_all, ended)
        return conclude(folder, manifest, tracker, done)


def _compute_here(
    due: list[tuple[Job, Order]],
    worker: Worker,
    bar: Bar,
    ended: Callable[[str, Outline | None], None],
    figures: bool,
) -> None:
    """In this process: side by side, unless some job needs the whole process to itself."""
    orders = {job.id: order for job, order in due}
    jobs = side_by_side.by_family([job for job, _ in due])
    shared = SharedControls(jobs)

    def is_missing(job: Job) -> bool:  # another command may have written it meanwhile
        return not worker.folder.job(job.id).exists()

    def compute(group: list[Job], workers: Workers) -> dict[str, Outline | None]:
        missing = [(job, orders[job.id]) for job in group if is_missing(job)]
        results = worker.execute_together(missing, bar, workers, shared)
        for job in group:
            shared.ended(job)
        return {job.id: _outline_of(results.get(job.id)) for job in group}

    def report(outlines: dict[str, Outline | None]) -> None:
        for job_id, outline in outlines.items():
            ended(job_id, outline)

    def load_matplotlib() -> None:
        if figures:
            importlib.import_module("runners.reporting.figures.style")

    if worker.chdir or any(order.environment or not job.is_safe_in_threads for job, order in due):
        for job in jobs:
            result = worker.execute(job, orders[job.id], bar, shared) if is_missing(job) else None
            shared.ended(job)
            ended(job.id, _outline_of(result))
    elif due:
        started = time.monotonic(), time.process_time()
        side_by_side.run(jobs, worker.threads, compute, report, load_matplotlib)
        elapsed, busy = time.monotonic() - started[0], time.process_time() - started[1]
        could_be_faster = min(len(due), worker.threads or usable_cores()) > 1
        if could_be_faster and not due[0][0].is_ours and elapsed > 10 and busy < 1.3 * elapsed:
            print(
                f"Note: your model kept only {busy / elapsed:.1f} cores busy, as Python runs one "
                "thread at a time. Add hydra/launcher=joblib to give each job a process."
            )


def show_plan(composer: Composer, plan: Plan) -> None:
    """What `run_sweep` would do. It writes nothing."""
    find_analysis(plan.options.analysis)
    Launcher(composer, plan.folder)
    ids = [job.id for job in plan.jobs]
    manifest = Manifest(composer.points.values(), ids, design=composer.design)
    others = [] if plan.options.output else plan.folder.path.parent.glob("*/jobs")
    homes = {plan.folder, *(Folder(path.parent) for path in others)}
    jobs = {job.id: job for job in plan.jobs}
    found = [(jobs[job_id], home) for home in homes for job_id in home.job_ids() & jobs.keys()]
    done = {job.id for job, home in found if is_done(job, home)}
    _print_notes(composer, plan.jobs)
    for job_id, point in zip(ids, manifest.points(), strict=True):
        print(f"{job_id}  {'done ' if job_id in done else 'to do'}  {label(point)}".rstrip())
    replicates = sum(job.replicates for job in jobs.values())
    count = len(set(ids))
    print(
        f"{count:,} job{'s' * (count > 1)}, with {replicates:,} replicates in all. "
        f"{len(done):,} done, and {count - len(done):,} to do."
    )
    print(f"Output: {plan.folder.path}")


def _prepare(
    composer: Composer, plan: Plan, location: Location | None
) -> tuple[Manifest, dict[str, Outline]]:
    """Announce the command in its folder. Returns its manifest, and the jobs that are there."""
    folder = plan.folder
    command = command_words(composer.words, composer.config_dir)
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        refuse_others_files(folder, f"output={plan.output}", plan.options.analysis)
        manifest = Manifest(
            axes=composer.points.values(),
            design=composer.design,
            figure_format=plan.options.figure_format,
            groups=plan.options.groups,
            jobs=[job.id for job in plan.jobs],
            command=[*command, "-m"]
            if composer.axes and not composer.sweeps_by_itself
            else command,
            analysis=plan.options.analysis,
            figures=plan.options.figures,
            tracking=location.record(folder) if location else None,
            name=folder_name(folder, find_manifest(folder)),
            replicates=sorted(replicate_counts(folder) | {job.replicates for job in plan.jobs}),
        )
        done = _finished_earlier(folder, manifest)
        _set_aside_edited(plan, done)
        manifest.announce(folder)
        readings.keep(folder, plan.readings)
    except OSError as error:
        if folder.job_ids() and not isinstance(error, WriteError):
            raise
        reason = error.strerror or error
        raise UserError(
            f"output={plan.output}: must be a folder that can be written ({reason})."
        ) from None
    folder.clear_leftovers()
    return manifest, done


def _orders(plan: Plan, done: dict[str, Outline]) -> list[Order]:
    """The jobs that are still to compute. Those that a neighbour has are added to `done`."""
    jobs = {job.id: job for job in plan.jobs}
    missing, here = [job for job in jobs.values() if job.id not in done], len(done)
    orders, extended = [], 0
    copies: dict[Path, str | None] = {}
    finished = FinishedJobs(plan.folder, bool(missing) and not plan.options.output, missing)
    for job in missing:
        if outline := finished.adopt(job):
            done[job.id] = outline
            continue
        for files in job.files.values():
            if files[0] not in copies:
                copies[files[0]] = _keep_input(plan.folder, files)
        kept = {key: place for key, files in job.files.items() if (place := copies[files[0]])}
        relatives = finished.relatives(job)
        extended += any(path.exists() for path in relatives)
        environment = plan.environments[job.id]
        # Another process reads the files as they are, and could never match an unknown digest.
        code = {} if own_code.is_any_unknown() else job.own_code
        orders.append(Order(job.id, job.as_given, kept, relatives, environment, code))
    if done:
        copied = len(done) - here
        elsewhere = f", {copied} of them in other folders of outputs/" if copied else ""
        print(f"{len(done)} of {len(jobs)} jobs were already done{elsewhere}.", flush=True)
    _print_why_again([jobs[order.id] for order in orders], finished, len(jobs))
    if extended:
        print(
            f"{extended} of {len(jobs)} jobs were run before with other numbers of replicates.",
            flush=True,
        )
    return orders


def _print_why_again(due: list[Job], finished: FinishedJobs, total: int) -> None:
    """Of jobs that were computed before, and cannot be taken as they are."""
    reasons: Counter[str] = Counter()
    for job in due:
        found = [faults for old, faults in job.earlier_ids.items() if finished.has(old)]
        if found:
            said = (f"before version {when}, {'; '.join(what)}" for when, what in found[0].items())
            reasons["; and ".join(said)] += 1
        elif job.own_code and finished.has(job.id):
            reasons["another folder has them, but not from your code as it is now"] += 1
    for reason, count in reasons.items():
        print(f"{count} of {total} jobs are computed again: {reason}.", flush=True)


def _set_aside_edited(plan: Plan, done: dict[str, Outline]) -> None:
    """Take out of `done` the jobs whose code the user has changed since."""
    jobs = {job.id: job for job in plan.jobs}
    edited = [job_id for job_id in done if jobs[job_id].has_other_code(done[job_id].attrs)]
    for job_id in edited:
        plan.folder.supersede(job_id, done.pop(job_id).attrs["checksum"][:8])
    if edited:
        print(
            f"{len(edited)} of {len(jobs)} jobs are computed again: your own code has changed "
            f"since. Their old files are kept in {plan.folder.path / 'superseded'}.",
            flush=True,
        )
    if any(jobs[job_id].own_code.keys() - done[job_id].attrs.keys() for job_id in done):
        print(
            "Some finished jobs are from an earlier release, which did not record all of your "
            "own code. If you have changed it since, name a new output.",
            flush=True,
        )


def _keep_input(folder: Folder, files: list[Path]) -> str | None:
    if (place := inputs.keep(folder, files)) is None:
        limit = f"{inputs.LARGEST_COPY / 1e6:,.0f} MB"
        print(f"{files[0].name} is over {limit}, so no copy is kept. A replay will need it.")
    return place


def _print_notes(composer: Composer, jobs: list[Job]) -> None:
    """Say once how the command, and each of the user's files, was understood."""
    for word, later in replaced(composer.words).items():
        if may_be_meant_too(word):
            warn(f"{word} is dropped, and has no part in this run: the later {later} replaces it.")
    parts = {
        (str(part.path or part.zones), *part.notes)
        for job in jobs
        for part in job.parts.values()
        if getattr(part, "notes", None)
    }
    for path, *notes in sorted(parts)[:10]:
        print(f"{Path(path).name}: {' '.join(notes)}", flush=True)
    for note in (*composer.notes, *few_of_each(note for job in jobs for note in job.notes)):
        print(f"Note: {note}", flush=True)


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


def _outline_of(result: xr.Dataset | None) -> Outline | None:
    """A large job's batches leave as much memory again, which its report is about to need."""
    if result is not None and result.nbytes > 10**8:
        release_memory()
    return None if result is None else Outline.of(result)


def _outline_if_any(folder: Folder, job_id: str) -> Outline | None:
    """The job's result, if a launcher or another command has written it."""
    try:
        return load_outline(folder, job_id)
    except DamagedFile:
        return None
