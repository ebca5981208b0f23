"""Whole runs to their outcomes, against SciPy's LSODA with the exact Jacobian, on the same webs.

One rival is `solve_ivp` as a user would write it, with our records and an event for extinctions.
The other is LSODA stepped by hand, which finds only the survivors.
"""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np
from scipy.integrate import LSODA, solve_ivp
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_times, cores, measure_process, show
from foodweb_jax import Bioenergetic, Niche, replicate_keys
from foodweb_jax.dynamics.communities import Replicate

WEBS, MOST_STEPS, END, THRESHOLD = 200, 2000, 1e10, 1e-6
TOLERANCES = {"rtol": 1e-6, "atol": 1e-12}
TIMES = np.append(np.linspace(0, 2000, 101), END)


def equations(community: Replicate, alive: np.ndarray) -> tuple[Callable, Callable]:
    """The derivative and its Jacobian. The caller marks deaths in `alive`."""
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

    return derivative, jacobian


def by_hand(community: Replicate) -> np.ndarray:
    """The survivors. The dead are masked, and the solver goes on without starting anew."""
    alive = np.ones(len(community.start), bool)
    derivative, jacobian = equations(community, alive)
    solver = LSODA(derivative, 0, community.start, END, jac=jacobian, **TOLERANCES)
    for _ in range(5000):
        solver.step()
        alive &= solver.y > THRESHOLD
        if solver.status != "running":
            break
    return alive


def with_events(community: Replicate) -> None:
    """It starts anew at each extinction.

    Near an equilibrium it may then stay with its explicit method for millions of steps. That would
    flatter us, so it is stopped after MOST_STEPS, as if it had finished.
    """
    alive, steps = np.ones(len(community.start), bool), itertools.count()
    derivative, jacobian = equations(community, alive)

    def lowest(time: float, b: np.ndarray) -> float:
        if next(steps) > MOST_STEPS:
            raise TimeoutError
        return b[alive].min() - THRESHOLD

    lowest.terminal = True  # type: ignore[attr-defined]
    b, now, options = community.start, 0.0, {"events": lowest, "jac": jacobian, **TOLERANCES}
    with contextlib.suppress(TimeoutError):
        while True:
            found = solve_ivp(derivative, (now, END), b, "LSODA", TIMES[now <= TIMES], **options)
            if found.status != 1:
                return
            now, b = found.t_events[0][0], found.y_events[0][0]
            alive[np.where(alive, b, np.inf).argmin()] = False


def compare() -> None:
    model = Bioenergetic().resolved(Niche())
    webs = [model.community(Niche(), key) for key in replicate_keys(0, WEBS, model, Niche())]
    result, theirs = model.run(replicates=WEBS, workers=1), []
    rivals = {
        "solve_ivp with events": lambda: list(map(with_events, webs)),
        "LSODA by hand": lambda: theirs.append(list(map(by_hand, webs))),
        "ours": lambda: model.run(replicates=WEBS, workers=1),
    }
    with cores(1), threadpool_limits(1):
        each = {name: 1000 * time / WEBS for name, time in best_times(rivals, turns=3).items()}
    ours = each.pop("ours")
    for name, time in each.items():
        text = f"{name} ({time:.0f} ms) / a whole run ({ours:.1f} ms)"
        show(text, f"{time / ours:.1f}", "5; the goal is 15")
    differ = np.array(theirs[0]) != (result.lasting_biomass.values > 0)
    show(f"fates on which we differ, of {differ.size:,}", str(differ.sum()))


def main() -> None:
    compare()
    for ratio in (10, 1e5):
        run = f"fw.Bioenergetic(mass_ratio={ratio}).run(replicates=20, workers=1)"
        _, peak = measure_process("-Wignore", "-c", f"import foodweb_jax as fw; {run}")
        show(f"peak memory at Z = {ratio:g}", f"{peak:.0f} MB")


if __name__ == "__main__":
    main()
