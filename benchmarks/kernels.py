"""Whole runs of the library on one core, in turns with the first release."""

import contextlib
import json
import subprocess
import sys

import numpy as np

from benchmarks.release import Version, both
from benchmarks.timing import ALL_CORES, show

# Each is an expression, and a variable of its result to compare.
RUNS = {
    "keitt97 on fbm": (
        "Keitt97().run(landscape=FBM(), replicates=4, workers=1)",
        "extinction_time",
    ),
    "islands of about 10 species, at the rate 0.5": (
        "WebworldIsland(immigration_rate=0.5, immigrants=200).run(replicates=4, workers=1)",
        "final_abundance",
    ),
    "rozdilsky04": ("Rozdilsky04().run(replicates=20_000, workers=1)", "biomass_cv"),
}
_SERVER = """
import json, sys, time
from foodweb_jax import *
for line in sys.stdin:
    expression, name = json.loads(line)
    start = time.perf_counter()
    result = eval(expression)
    print(json.dumps([time.perf_counter() - start, result[name].values.tolist()]), flush=True)
"""


def serve(version: Version) -> subprocess.Popen:
    return subprocess.Popen(
        ["taskset", "-c", str(ALL_CORES[-1]), sys.executable, "-c", _SERVER],
        cwd=version.home,
        env=version.environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(server: subprocess.Popen, run: tuple[str, str]) -> tuple[float, list]:
    print(json.dumps(run), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def main() -> None:
    with both() as versions, contextlib.ExitStack() as stack:
        servers = [stack.enter_context(serve(version)) for version in versions]
        for name, run in RUNS.items():
            # The first turn compiles.
            turns = [[ask(server, run) for server in servers] for _ in range(4)]
            ours, theirs = (min(time for time, _ in each) for each in zip(*turns, strict=True))
            np.testing.assert_allclose(*(values for _, values in turns[0]), rtol=1e-12)
            show(f"{name}: the release / ours", f"{theirs / ours:.2f}")


if __name__ == "__main__":
    main()
