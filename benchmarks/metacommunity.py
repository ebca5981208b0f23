"""The metacommunity against the plain C loop. Ours is a whole `run`, set-up and records included.

python -m benchmarks.metacommunity [WEB [LARGE_WEB]] times your own webs in place of niche webs.
"""

import ctypes
import functools
import sys
from collections.abc import Callable

import numpy as np

from benchmarks.timing import best_times, compile_c, cores, measure_process, pointer, show
from foodweb_jax import Dispersal, FileWeb, FoodWeb, Kernel, Metacommunity, Niche, Uniform
from foodweb_jax.webs import Web, trophic

ITERATIONS = 1000
TREATMENTS = {
    "local": Dispersal(),
    "global": Dispersal(global_moves=1),
    "kernel at distance 1": Kernel(distance=1),
    "kernel at distance 10": Kernel(distance=10),
}


def c_loop(web: FoodWeb) -> Callable[[], None]:
    library, species = compile_c("occupancy_loop"), len(web.names)
    consumers, prey = (ends.astype(np.int32) for ends in trophic.links(web))
    first = np.searchsorted(consumers, np.arange(species + 1)).astype(np.int32)
    habitat = np.ones((100, 100), np.uint8)
    rates = [ctypes.c_uint32(round(rate * 2**32)) for rate in (0.3, 0.05)]

    def run() -> None:
        state = np.ones((100, 100, species), np.uint8)
        links = pointer(first), pointer(prey)
        library.run(
            pointer(state),
            pointer(habitat),
            100,
            100,
            species,
            *links,
            *rates,
            ITERATIONS,
            ctypes.c_uint64(1),
        )

    return run


def ours(
    web: Web, treatment: Dispersal | Kernel, side: int = 100, iterations: int = ITERATIONS
) -> object:
    landscape = Uniform(height=side, width=side)
    return Metacommunity(iterations=iterations).run(
        web=web, landscape=landscape, treatment=treatment, replicates=1, workers=1
    )


def main(paths: list[str]) -> None:
    web: Web = FileWeb(path=paths[0]) if paths else Niche()
    same = FoodWeb(ours(web, Dispersal(), iterations=1).eats[0].values)
    rivals = {name: functools.partial(ours, web, moves) for name, moves in TREATMENTS.items()}
    larger = {
        side: functools.partial(ours, web, Dispersal(), side, 10**8 // side**2)
        for side in (316, 1000)
    }
    with cores(1):
        times = best_times({"C": c_loop(same), **rivals, **larger}, turns=3)
    each = 1e9 / (ITERATIONS * 100**2 * len(same.names))
    show("the C loop, for a species in a cell", f"{times['C'] * each:.2f} ns")
    for name in rivals:
        show(f"{name}: C / ours ({times[name] * each:.2f} ns)", f"{times['C'] / times[name]:.1f}")
    for side in larger:
        show(
            f"a cell of {side} × {side} / of 100 × 100", f"{times[side] / 10 / times['local']:.2f}"
        )

    large = f"web=fw.FileWeb(path={paths[1]!r}), " if paths[1:] else ""
    for iterations in (20, 200):
        code = (
            f"import foodweb_jax as fw; fw.Metacommunity(species=437, iterations={iterations})"
            f".run({large}landscape=fw.Uniform(height=1000, width=1000), replicates=2)"
        )
        cost = measure_process("-c", code)
        show(
            f"437 species on 1000 × 1000, 2 × {iterations} iterations",
            "{:.0f} s, {:.0f} MB".format(*cost),
        )


if __name__ == "__main__":
    main(sys.argv[1:])
