"""`hydra/launcher=slurm`, and submitit's other launchers: submit tasks, and see their jobs end.

A task computes its jobs one after another. The folder records every task, so a later command
waits for those that are still live instead of submitting their jobs again.
"""

import contextlib
import json
import re
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from runners.errors import UserError, WriteError, first_line, warn_once
from runners.running.execution import EVICTED, Order, Worker, record_failure
from runners.running.schedulers import SCHEDULERS
from runners.storage.folder import Folder, write_text

_TOO_MANY = re.compile(r"(?i)array|MaxSubmit|submit limit")
_BEGAN, _ENDED = "began", "ended"


class Task(NamedTuple):
    """`note` names the file in which the task says how far it came."""

    scheduler: str
    id: str
    jobs: list[str]
    note: str


class TaskWork:
    """What a task runs."""

    def __init__(self, worker: Worker, orders: Sequence[Order], note: Path) -> None:
        self.worker, self.orders, self.note = worker, orders, note

    def __call__(self) -> None:
        write_text(self.note, _BEGAN)
        try:
            for order in self.orders:
                if not self.worker.folder.failure(order.id).exists():
                    self.worker.carry_out(order)
        except WriteError as error:
            write_text(self.note, str(error))
            raise
        write_text(self.note, _ENDED)

    def checkpoint(self) -> Any:
        """Called by submitit when the task's time is up, to ask what to queue again."""
        from submitit.helpers import DelayedSubmission

        EVICTED.set()
        return DelayedSubmission(self)


def launch(
    scheduler: str,
    settings: dict[str, Any],
    orders: Sequence[Order],
    worker: Worker,
    ended: Callable[[str], None],
) -> None:
    folder, waiting = worker.folder, {order.id: order for order in orders}
    while waiting:
        with folder.lock("tasks"):
            tasks = live_tasks(folder, set(waiting))
            queued = {job_id for task in tasks for job_id in task.jobs} | folder.ended_ids()
            if fresh := [order for order in waiting.values() if order.id not in queued]:
                tasks += _submit(scheduler, settings, fresh, worker)
        for job_id in wait(folder, tasks, set(waiting), ended):
            del waiting[job_id]


def live_tasks(folder: Folder, jobs: set[str]) -> list[Task]:
    """The queued or running tasks that have any of these jobs."""
    tasks = []
    for path in sorted(folder.work.glob("tasks/*.json")):
        with contextlib.suppress(ValueError, TypeError, FileNotFoundError):
            listed = [Task(*fields) for fields in json.loads(path.read_text(encoding="utf-8"))]
            tasks += [t for t in listed if t.scheduler in SCHEDULERS and jobs.intersection(t.jobs)]
    live = _still_live(tasks)
    if live is None:
        raise UserError(
            f"squeue does not answer, so it is unknown whether the tasks that are listed in "
            f"{folder.work / 'tasks'} are still running. Try again later or, if they are not, "
            "delete that folder."
        )
    if count := len(jobs.intersection(job_id for task in live for job_id in task.jobs)):
        print(f"{count} jobs are still queued or running, and are waited for.", flush=True)
    return live


def wait(
    folder: Folder, tasks: list[Task], jobs: set[str], ended: Callable[[str], None]
) -> set[str]:
    """Wait for the tasks, and return the jobs that ended. The others were never begun."""
    left, start, asked = set(jobs), time.monotonic(), 0.0
    gone: list[Task] = []
    try:
        while True:
            for job_id in sorted(left & folder.ended_ids()):
                left.remove(job_id)
                ended(job_id)
            if not (tasks := [task for task in tasks if left.intersection(task.jobs)]) and not gone:
                return jobs - left
            # The scheduler is asked less and less often, to spare a shared one.
            if time.monotonic() - asked > min(2 + (time.monotonic() - start) / 20, 60):
                # These went a round ago, so their last files have had time to show.
                for task in gone:
                    _account_for(folder, task, left)
                asked, live = time.monotonic(), _still_live(tasks)
                if live is None:
                    warn_once("squeue does not answer. The wait goes on.")
                    live = tasks
                gone, tasks = [task for task in tasks if task not in live], live
            else:
                gone = [task for task in gone if left.intersection(task.jobs)]
                time.sleep(0.5)
    except WriteError:
        for name, scheduler in SCHEDULERS.items():
            if ids := [task.id for task in tasks if task.scheduler == name]:
                scheduler.cancel(ids)
        raise


def _still_live(tasks: list[Task]) -> list[Task] | None:
    live = []
    for name in {task.scheduler for task in tasks}:
        own = [task for task in tasks if task.scheduler == name]
        if (ids := SCHEDULERS[name].live([task.id for task in own])) is None:
            return None
        live += [task for task in own if task.id in ids]
    return live


def _account_for(folder: Folder, task: Task, left: set[str]) -> None:
    """A dead task fails the job that it had in hand or, if it never began, all its jobs."""
    path = folder.work / "tasks" / Path(task.note).name
    note = path.read_text(encoding="utf-8") if path.exists() else ""
    if note not in ("", _BEGAN, _ENDED):
        raise WriteError(note)
    done = folder.ended_ids()
    unfinished = [job_id for job_id in task.jobs if job_id not in done]
    how = "was killed, or ran out of memory or time" if note else "ended before it began its work"
    for job_id in {"": unfinished, _BEGAN: unfinished[:1], _ENDED: []}[note]:
        if job_id in left:
            problem = f"its task, {task.id}, {how}; see its log in .work/launcher."
            record_failure(folder, job_id, UserError(problem))


def _submit(
    scheduler: str, settings: dict[str, Any], orders: list[Order], worker: Worker
) -> list[Task]:
    """Submit one array. If the cluster says that it is too large, fewer tasks share the jobs."""
    from submitit.core.utils import FailedJobError

    count = min(len(orders), SCHEDULERS[scheduler].most_tasks())
    place, name = worker.folder.work / "tasks", uuid.uuid4().hex[:12]
    while True:
        works = [TaskWork(worker, orders[n::count], place / f"{name}-{n}") for n in range(count)]
        try:
            submitted = _executor(scheduler, settings).submit_array(works)
            break
        except (FailedJobError, RuntimeError, ValueError) as error:
            if count == 1 or not _TOO_MANY.search(str(error).partition("Command")[0]):
                raise UserError(f"the jobs could not be submitted: {first_line(error)}") from None
            count //= 2
    tasks = [
        Task(scheduler, job.job_id, [order.id for order in work.orders], work.note.name)
        for job, work in zip(submitted, works, strict=True)
    ]
    write_text(place / f"{name}.json", json.dumps(tasks))
    return tasks


def _executor(scheduler: str, settings: dict[str, Any]) -> Any:
    """The keys of Hydra's launcher mean what they mean there."""
    import submitit
    from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf

    options = {
        key if key in BaseQueueConf.__dataclass_fields__ else f"{scheduler}_{key}": value
        for key, value in settings.items()
        if key != "_target_"
    }
    fixed = {key: options.pop(key) for key in list(options) if key.endswith("max_num_timeout")}
    executor = submitit.AutoExecutor(options.pop("submitit_folder"), scheduler, **fixed)
    executor.update_parameters(**options)
    return executor
