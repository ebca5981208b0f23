"""Follow a fixed set of species through time, by any method, and record it."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.perturbations.fork import Event
from foodweb_jax.webs import FoodWeb
from foodweb_jax.webworld.community import LINK_EFFORT

# The most steps in one call of a method.
STRETCH = 256
# A link is present while it has this many foragers: one, after rounding.
PRESENT = 0.5


class Method(Protocol):
    """The state holds `population`, and `presence`: the steps for which each link was present."""

    stretch: int

    def start(self) -> Arrays: ...

    def run(self, state: Arrays, first: int, count: int) -> tuple[Arrays, np.ndarray]:
        """The new state, and the populations after each step: (replicate, step, species)."""

    def efforts(self, state: Arrays) -> np.ndarray: ...

    def without(self, state: Arrays, gone: np.ndarray) -> Arrays:
        """`gone` has the shape of the populations."""


class Trajectories(NamedTuple):
    """A batch, as the driver wants it. `keep(populations)` is recorded at the steps `recorded`."""

    method: Method
    recorded: np.ndarray
    keep: Callable[[np.ndarray], np.ndarray]
    since: int = 0  # the step at which its records begin

    def start(self) -> Arrays:
        state = self.method.start()
        first = state["population"]
        sums = np.zeros((len(first), 2, first.shape[1]))
        return state | {"extinction": np.where(first > 0, np.nan, 0), "first": first, "sums": sums}

    def advance(
        self, state: Arrays, step: int, until: int | None = None
    ) -> tuple[Arrays, int, Arrays]:
        count = int(
            min(self.method.stretch, (self.recorded[-1] if until is None else until) - step)
        )
        new, history = (
            self.method.run(state, step, count)
            if count
            else (dict(state), state["population"][:, None][:, :0])
        )
        # Moments are summed at every step, about the start so as to keep their precision.
        steady = history[:, max(0, self._transient - step) :] - state["first"][:, None]
        terms = np.concatenate(
            [state["sums"][:, None], np.stack([steady, steady**2], axis=2)], axis=1
        )
        new |= {"first": state["first"], "sums": terms.cumsum(axis=1)[:, -1]}
        history = np.concatenate([state["population"][:, None], history], axis=1)
        lost = np.isnan(state["extinction"]) & (history[:, -1] == 0)
        new["extinction"] = np.where(lost, step + (history > 0).sum(axis=1), state["extinction"])
        due = timetable.due(self.recorded, step, step + count, self.since)
        return new, step + count, {"kept": self.keep(history[:, due - step, 1:])}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        shift, square = np.moveaxis(state["sums"], 1, 0) / (self.recorded[-1] - self._transient)
        moments = {"mean": state["first"] + shift, "variance": np.maximum(square - shift**2, 0)}
        return state | records | moments | {"effort": self.method.efforts(state)}

    def amounts(self, state: Arrays) -> np.ndarray:
        return state["population"][:, 1:]

    def web(self, state: Arrays, replicate: int) -> FoodWeb:
        """As it is now, since efforts shift."""
        alive = state["population"][replicate] > 0
        links = (self.method.efforts(state)[replicate] > LINK_EFFORT) & alive & alive[:, None]
        return FoodWeb(links[1:, 1:], producers=links[1:, 0])

    def perturbed(
        self, state: Arrays, events: list[Event], step: int
    ) -> tuple["Trajectories", Arrays]:
        gone = np.array([np.append(False, event.removed) for event in events])
        return self._replace(since=step), state | self.method.without(state, gone)

    @property
    def _transient(self) -> int:
        """The first tenth of the steps is left out of the moments, as it starts without noise."""
        return int(self.recorded[-1]) // 10


@functools.lru_cache(16)  # so that the jobs of a sweep share one array
def recorded_steps(duration: float, step: float, every: float | None) -> np.ndarray:
    """Step 0, the last step, and those nearest to each `every`.

    By default that is each 0.1 units of time, or a tenfold of it that keeps to 10,000 records.
    """
    steps = max(1, int(np.ceil(duration / step - 1e-9)))
    every = every or 0.1 * 10 ** max(0, np.ceil(np.log10(duration / 1000)))
    return np.append(np.arange(0, steps, min(steps, max(1, round(every / step)))), steps)


def times(steps: np.ndarray, step: float) -> np.ndarray:
    """Without the rounding errors of a product, so that `sel(time=0.3)` works."""
    return np.round(steps * step, 12 - int(np.log10(max(1, np.nanmax(steps, initial=1) * step))))
