"""Whole runs to their outcomes, against SciPy's LSODA with the exact Jacobian, on the same webs.

LSODA is stepped by hand, with no events and no records. It runs to t = 10¹⁰, as one would who does
not know when the outcome comes; and again only to the time at which we found it.
"""

import warnings

import numpy as np
from scipy.integrate import LSODA
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_times, cores, measure_process, show
from foodweb_jax import Bioenergetic, CautionWarning, Niche, replicate_keys
from foodweb_jax.dynamics.communities import Replicate

WEBS, MOST_STEPS = 200, 5000
THRESHOLD = TOLERANCE = 1e-6


def lsoda(community: Replicate, end: float) -> np.ndarray:
    """Which species are alive at the `end`.

    The dead are masked, and the solver goes on. If it started anew near an equilibrium, it could
    stay with its explicit method for millions of steps, which would flatter us.
    """
    (r, _, _), (w, half, _, intake, e), loss, _ = community.system
    net = r - loss

    def derivative(time: float, b: np.ndarray) -> np.ndarray:
        b = b * alive
        squared = b * b
        food = w @ squared
        effort = intake * b / (half + food)
        return b * (net - r * b) + effort * food - squared / e * (effort @ w)

    def jacobian(time: float, b: np.ndarray) -> np.ndarray:
        b = b * alive
        squared = b * b
        food = w @ squared
        share = intake / (half + food)
        effort, of_food = share * b, w * (2 * b)
        of_effort = np.diag(share) - (effort / (half + food))[:, None] * of_food
        gain = food[:, None] * of_effort + effort[:, None] * of_food
        own = net - 2 * r * b - 2 * b / e * (effort @ w)
        return (gain - (squared / e)[:, None] * (w.T @ of_effort) + np.diag(own)) * alive[:, None]

    alive = np.ones(len(r), bool)
    options = {"jac": jacobian, "rtol": TOLERANCE, "atol": TOLERANCE * THRESHOLD}
    solver = LSODA(derivative, 0, community.start, end, **options)
    for _ in range(MOST_STEPS):
        solver.step()
        alive &= solver.y > THRESHOLD
        if solver.status != "running":
            break
    return alive


def compare(mass_ratio: float, count: int, target: str = "") -> None:
    model = Bioenergetic(mass_ratio=mass_ratio).resolved(Niche())
    webs = [model.community(Niche(), key) for key in replicate_keys(0, count, model, Niche())]
    result, theirs = model.run(replicates=count, workers=1), []
    rivals = {
        "LSODA": lambda: theirs.append([lsoda(web, 1e10) for web in webs]),
        "told": lambda: list(map(lsoda, webs, result.outcome_time.values)),
        "ours": lambda: model.run(replicates=count, workers=1),
    }
    with cores(1), threadpool_limits(1):
        slow, told, fast = (1000 * time / count for time in best_times(rivals, turns=2).values())
    text = f"Z = {mass_ratio:g}: LSODA ({slow:.0f} ms) / a whole run ({fast:.1f} ms)"
    show(text, f"{slow / fast:.1f}", target)
    show(f"the same if it is told when to stop ({told:.0f} ms)", f"{told / fast:.1f}")
    differ = np.array(theirs[0]) != (result.lasting_biomass.values > 0)
    show(f"fates on which we differ, of {differ.size:,}", str(differ.sum()))


def main() -> None:
    warnings.simplefilter("ignore", CautionWarning)
    compare(10, WEBS, "5; the goal is 15")
    compare(100, WEBS // 2)
    for ratio in (10, 1e5):
        run = f"fw.Bioenergetic(mass_ratio={ratio}).run(replicates=20, workers=1)"
        _, peak = measure_process("-Wignore", "-c", f"import foodweb_jax as fw; {run}")
        show(f"peak memory at Z = {ratio:g}", f"{peak:.0f} MB")


if __name__ == "__main__":
    main()
