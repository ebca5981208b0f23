"""A sample of 1,024 points against a grid of as many, with jobs that take next to no time."""

import tempfile

from benchmarks.timing import measure_process, show

JOB = "model=may72 model.species=3 replicates=2 tracking=none figures=false output=out"
KEYS = "model.strength", "model.connectance"
DESIGNS = {
    "grid": [*(f"{key}=range(0.01,0.33,0.01)" for key in KEYS), "-m"],
    "sample": [
        *(f"{key}=interval(0.01,0.33)" for key in KEYS),
        "design=sobol",
        "design.points=1024",
    ],
}


def main() -> None:
    for name, words in DESIGNS.items():
        with tempfile.TemporaryDirectory() as folder:
            cost = measure_process("-m", "runners.run", *JOB.split(), *words, folder=folder)
        show(f"a {name} of 1,024 jobs", "{:.0f} s, {:.0f} MB".format(*cost))


if __name__ == "__main__":
    main()
