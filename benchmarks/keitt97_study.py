"""All 5,100 runs of Keitt (1997), against what the C loop would need on one core.

It takes many minutes, so it runs only by name: python -m benchmarks.keitt97_study FOLDER
"""

import random
import sys
from pathlib import Path

from benchmarks.lattice import c_loop
from benchmarks.timing import cores, measure_process, seconds, show
from runners.planning.composition import Composer
from runners.planning.job import Job

EXPERIMENTS = ["keitt97_homogeneous", "keitt97_percolation", "keitt97_fbm"]


def c_estimate(experiment: str) -> float:
    """From one replicate at each of a fifth of the points."""
    jobs = [Job.from_config(config) for config in Composer([f"experiment={experiment}"]).configs()]
    sample = [job.parts for job in random.Random(0).sample(jobs, len(jobs) // 5)]
    loops = [c_loop(parts["model"], parts["landscape"], parts["treatment"]) for parts in sample]
    with cores(1):
        return sum(map(seconds, loops)) / len(loops) * sum(job.replicates for job in jobs)


def main(folder: str) -> None:
    Path(folder).mkdir()  # it must be new, or finished jobs would be skipped
    ours = theirs = 0.0
    for experiment in EXPERIMENTS:
        words = [f"experiment={experiment}", f"output={experiment}"]
        time, memory = measure_process("-m", "runners.run", *words, folder=folder)
        estimate = c_estimate(experiment)
        show(experiment, f"{time:.0f} s, {memory:.0f} MB; C {estimate:.0f} s")
        ours, theirs = ours + time, theirs + estimate
    show("ours on all cores / C on one", f"{ours / theirs:.2f}", "at most 0.5")


if __name__ == "__main__":
    main(sys.argv[1])
