"""The bioenergetic model against SciPy's LSODA and diffrax, on the same niche webs of 50 species.

All have the same tolerances and make the same records. diffrax does not time extinctions.
"""

import functools
import importlib.util
import warnings
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_times, cores, measure_process, show
from foodweb_jax import Bioenergetic, CautionWarning, Niche
from foodweb_jax.dynamics.batch import Regions, Timetable
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.limits import RECORDS, Limits
from foodweb_jax.dynamics.regions.geography import OnePlace
from foodweb_jax.dynamics.regions.replicates import Setting
from foodweb_jax.engine.batches import stack
from foodweb_jax.engine.randomness import replicate_keys

WEBS, MANY = 48, 2000
TIMES = np.linspace(0, 2000, 101)
THRESHOLD = TOLERANCE = 1e-6


def lsoda(community: Replicate, bare: bool = False) -> np.ndarray:
    """The times of extinction, after each of which the solver starts anew. If `bare`, none dies."""
    (r, _, _), (w, half, _, intake, e), loss, _ = community.system
    net = r - loss

    def derivative(time: float, b: np.ndarray) -> np.ndarray:
        squared = b * b
        food = w @ squared
        effort = intake * b / (half + food)
        return b * (net - r * b) + effort * food - squared / e * (effort @ w)

    def lowest(time: float, b: np.ndarray) -> float:
        return b[alive].min() - THRESHOLD

    lowest.terminal = True  # type: ignore[attr-defined]
    b, now, died = community.start, 0.0, np.full(len(r), np.nan)
    options = {"events": None if bare else lowest, "rtol": TOLERANCE, "atol": TOLERANCE * THRESHOLD}
    while True:
        alive = np.isnan(died)
        span, due = (now, TIMES[-1]), TIMES[now <= TIMES]
        solution = solve_ivp(derivative, span, b * alive, "LSODA", due, **options)
        if solution.status != 1:
            return died
        now, b = solution.t_events[0][0], solution.y_events[0][0]
        died[np.where(alive, b, np.inf).argmin()] = now


def ours(model: Bioenergetic, webs: list[Replicate]) -> np.ndarray:
    limits = Limits(*map(np.asarray, (THRESHOLD, TOLERANCE, 10**6, 1e100)))
    timetable = Timetable(TIMES, RECORDS, np.full(2, 0.9 * TIMES[-1]), search_steps=0)
    place, key = Setting(model, OnePlace(), None), np.zeros(2, np.uint32)
    batch = Regions([place.replicate(web, key) for web in webs], timetable, limits, False, None)
    return batch.advance(batch.start(), 0)[0]["died"]


def with_diffrax(webs: list[Replicate]) -> Callable[[], object]:
    import diffrax

    def solve(system: Any, start: jax.Array) -> Any:
        return diffrax.diffeqsolve(
            diffrax.ODETerm(lambda time, b, _: system.derivative(b)),
            diffrax.Tsit5(),
            0.0,
            TIMES[-1],
            None,
            start,
            saveat=diffrax.SaveAt(ts=TIMES),
            stepsize_controller=diffrax.PIDController(
                rtol=TOLERANCE, atol=TOLERANCE * THRESHOLD, pcoeff=0.3, icoeff=0.3
            ),
            max_steps=100_000,
        ).ys

    compiled, arguments = jax.jit(jax.vmap(solve)), stack([web[:2] for web in webs])
    return lambda: compiled(*arguments).block_until_ready()


def main() -> None:
    warnings.simplefilter("ignore", CautionWarning)
    model = Bioenergetic(outcome=False).resolved(Niche())
    webs = [model.community(Niche(), key) for key in replicate_keys(0, WEBS, model, Niche())]
    rivals: dict[str, Callable[[], Any]] = {
        "LSODA": lambda: [lsoda(web) for web in webs],
        "bare": lambda: [lsoda(web, bare=True) for web in webs],
        "ours": functools.partial(ours, model, webs),
        "run": lambda: model.run(replicates=MANY, workers=1),
    }
    with cores(1), threadpool_limits(1), jax.enable_x64(True):
        if importlib.util.find_spec("diffrax"):
            rivals["diffrax"] = with_diffrax(webs)
        differ = np.isnan(rivals["LSODA"]()) != np.isnan(rivals["ours"]())
        times = best_times(rivals, turns=3)
    each = {name: 1000 * time / (MANY if name == "run" else WEBS) for name, time in times.items()}
    show("LSODA, for a web", f"{each['LSODA']:.1f} ms")
    show("LSODA with no extinctions / our solver", f"{each['bare'] / each['ours']:.1f}")
    show(f"fates on which we differ, of {differ.size:,}", str(differ.sum()))
    for name, text, target in (
        ("ours", "our solver", "8"),
        ("run", f"a whole run of {MANY:,} replicates", "6"),
        ("diffrax", "diffrax", ""),
    ):
        if name in each:
            show(
                f"LSODA / {text} ({each[name]:.1f} ms)", f"{each['LSODA'] / each[name]:.1f}", target
            )
    for species, replicates in ((500, 2), (50, 10_000)):
        code = f"fw.Bioenergetic(species={species}, outcome=False).run(replicates={replicates})"
        cost = measure_process("-Wignore", "-c", f"import foodweb_jax as fw; {code}")
        show(f"{replicates:,} replicates of {species} species", "{:.0f} s, {:.0f} MB".format(*cost))


if __name__ == "__main__":
    main()
