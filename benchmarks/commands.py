"""Whole commands, with MLflow and figures, in turns with the first release."""

from collections.abc import Callable

from benchmarks.release import Version, both
from benchmarks.timing import ALL_CORES, show

MAIN = ["model=keitt97", "landscape=fbm"]
TINY = ["model.species=12", "model.iterations=15", "landscape.height=9", "landscape.width=14"]


def compare(
    what: str, versions: tuple[Version, ...], words: Callable[[int], list[str]], turns: int
) -> None:
    times = [[version.seconds(*words(turn)) for version in versions] for turn in range(turns)]
    ours, theirs = map(min, zip(*times, strict=True))
    output = words(0)[-1].removeprefix("output=")
    found, released = (version.results(output) for version in versions)
    if not found[list(released)].equals(released):
        raise AssertionError(f"{what}: the results differ from the release's")
    show(f"{what}: ours / the release", f"{ours / theirs:.2f} ({ours:.1f} s, {theirs:.1f} s)")


def main() -> None:
    with both() as versions:
        compare("the main command, the first time", versions, lambda _: [*MAIN, "output=first"], 1)
        compare("into a new folder", versions, lambda n: [*MAIN, f"output=new{n}"], 3)
        compare("with nothing left to do", versions, lambda _: [*MAIN, "output=first"], 3)
        tiny = [*TINY, "replicates=2", "seed=range(0,500)"]
        compare("500 tiny jobs", versions, lambda n: [*tiny, f"output=tiny{n}"], 1)
        single = ["treatment=mortality", "replicates=1", "seed=range(0,120)"]
        one, every = (
            versions[0].seconds(*single, f"output=cores{len(cores)}", cores=cores)
            for cores in (ALL_CORES[:1], ALL_CORES)
        )
        show(f"120 jobs of one replicate: {len(ALL_CORES)} cores / one", f"{one / every:.2f}")


if __name__ == "__main__":
    main()
