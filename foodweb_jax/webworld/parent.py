"""The parent model's population dynamics over time (Powell and Boland 2008, Eq. 2)."""

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.batches import Arrays
from foodweb_jax.webworld import response
from foodweb_jax.webworld.community import Community
from foodweb_jax.webworld.response import Web
from foodweb_jax.webworld.trajectories import PRESENT, STRETCH

# Euler's method is not trusted with a longer step.
LONGEST_STEP = 0.2
_ESS_TOLERANCE, _MOST_SWEEPS = 1e-3, 100


class Parent:
    """One replicate, in individuals. A species dies out below `omega` of them."""

    def __init__(self, start: Community, step: float, omega: float) -> None:
        self.community, self.step, self.omega = start, step, omega
        self.web = Web.of(start.scaled(1 / omega))
        self.stretch = max(1, min(STRETCH, int(1e9 / len(start.score) ** 3)))

    def start(self) -> Arrays:
        effort = self.community.effort[None]
        return {
            "population": self.community.population[None],
            "effort": effort,
            "presence": 0 * effort,
        }

    def run(self, state: Arrays, first: int, count: int) -> tuple[Arrays, np.ndarray]:
        arrays = (np.moveaxis(state[name], 0, -1) for name in ("population", "effort", "presence"))
        *arrays_now, history = _integrate(self.web, *arrays, self.step, self.omega, count)
        names = ("population", "effort", "presence")
        new = {
            name: np.moveaxis(np.asarray(a), -1, 0)
            for name, a in zip(names, arrays_now, strict=True)
        }
        return new, np.moveaxis(np.asarray(history)[:count], -1, 0)

    def efforts(self, state: Arrays) -> np.ndarray:
        return state["effort"]

    def without(self, state: Arrays, gone: np.ndarray) -> Arrays:
        return {"population": state["population"] * ~gone}


@jax.jit
def _integrate(
    web: Web,
    population: jax.Array,
    effort: jax.Array,
    presence: jax.Array,
    step: float,
    omega: float,
    count: int,
) -> tuple[jax.Array, ...]:
    def euler(i: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        population, effort, presence, history = state
        effort = _ess(web, population, effort)
        eaten = response.functional_response(web, population, effort) * population[:, None]
        change = web.rates.efficiency * eaten.sum(1) - eaten.sum(0) - web.rates.death * population
        new = population + step * change
        new = jnp.where(new < omega, 0, new).at[0].set(population[0])
        return new, effort, presence + (effort * new[:, None] >= PRESENT), history.at[i].set(new)

    first: tuple[jax.Array, ...] = (
        population,
        effort,
        presence,
        jnp.zeros((STRETCH, *population.shape)),
    )
    return jax.lax.fori_loop(0, count, euler, first)


def _ess(web: Web, population: jax.Array, effort: jax.Array) -> jax.Array:
    def again(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        sweeps, old, _ = state
        new = response.sweep(web, population, old)
        return sweeps + 1, new, (abs(new - old) > _ESS_TOLERANCE * old).any()

    effort = response.with_least_effort(web, population, effort)
    first: tuple[jax.Array, ...] = (jnp.array(0), effort, jnp.array(True))
    return jax.lax.while_loop(lambda state: state[2] & (state[0] < _MOST_SWEEPS), again, first)[1]
