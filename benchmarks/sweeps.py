"""What the runner adds: a job's overhead, and the cost of merging."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.timing import measure_process, seconds, show
from foodweb_jax import Keitt97, Uniform
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.storage.folder import Folder
from runners.storage.job_files import write_job
from runners.storage.manifest import Manifest
from runners.storage.merge import write_merged
from runners.storage.results import Results
from runners.storage.tables import write_summary


def command(folder: str, *words: str) -> float:
    return measure_process("-m", "runners.run", *words, "-m", folder=folder)[0]


def overhead(folder: str, jobs: int = 100) -> float:
    """A job of the usual size on disk, less its model's own time, with start-up taken off."""
    sweeps = [
        command(folder, "model.iterations=100", "replicates=2", f"seed=range(0,{n})", f"output={n}")
        for n in (20, 20 + jobs)
    ]
    model = Keitt97(iterations=100)
    model.run(landscape=Uniform(), replicates=2)
    bare = seconds(lambda: [model.run(seed=seed, replicates=2) for seed in range(jobs)])
    return (sweeps[1] - sweeps[0] - bare) / jobs


def merge_time(place: Path, jobs: int) -> float:
    """Reading, checking and merging a sweep whose points all have the same small job."""
    words = ["model.species=10", "model.iterations=10", "landscape.height=9", "landscape.width=9"]
    job = Job.from_config(next(Composer(words).configs()))
    result, folder = job.run(1, None), Folder(place)
    ids = [f"{number:016x}" for number in range(jobs)]
    for job_id in ids:
        if not folder.job(job_id).exists():
            write_job(result.assign_attrs(job_id=job_id), folder.job(job_id))

    def merge() -> None:
        results = Results(folder, Manifest({"seed": list(range(jobs))}, ids))
        write_merged(results)
        write_summary(results)

    return seconds(merge)


def main() -> None:
    folder = tempfile.mkdtemp()
    try:
        show("a job's overhead, with MLflow", f"{overhead(folder):.3f} s", "under 0.2 s")
        small, large = (merge_time(Path(folder, "merge"), jobs) for jobs in (500, 5000))
        show("merging 500 and 5,000 jobs", f"{small:.1f}, {large:.0f} s")
        show("their ratio", f"{large / small:.1f}", "about 10")
    finally:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
