"""Whether an outcome could be left: by a dead species that returns, or along a neutral direction.

A dead species is put back alone, with a tiny biomass, and its (dB/dt)/B is read from the equations.
A derivative at 0 would not do, since the Hill term's is cut off there.
"""

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.datasets import Outcome
from foodweb_jax.dynamics import legs, outcomes, solver
from foodweb_jax.dynamics.limits import RECORDS
from foodweb_jax.dynamics.linearised import Whole
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.engine.batches import Arrays

_TINY = 1e-100
# Less than this, against the rates around it, is the rounding of an equilibrium.
_NEGLIGIBLE = 1e-9
# Beyond these sizes the matrices would take too long. An unknown is a species in a patch.
_MOST_PATCHES, _MOST_UNKNOWNS = 500, 2000


def arrays(
    region: Region,
    rules: outcomes.Rules,
    ending: outcomes.Ending,
    starving: np.ndarray,
    held_out: np.ndarray,
) -> Arrays:
    """One replicate's. The `starving` count as dead, and those `held_out` have no rate."""
    dead = ((ending.mean == 0) | starving) & ~held_out
    rates, neutral = np.full(region.species, np.nan), np.nan
    y = ending.state.copy()
    y[:, : region.species][:, starving] = 0
    with outcomes.on_the_cpu():
        if ending.outcome == Outcome.EQUILIBRIUM:
            neutral = _is_neutral(region, y, float(rules.limits.threshold))
            if dead.any():
                rates[dead] = _at_an_equilibrium(region, y, dead)
                fastest_growth = outcomes.FIRST_SPAN / rules.first_span
                rates[abs(rates) < _NEGLIGIBLE * fastest_growth] = 0
        elif ending.outcome == Outcome.FLUCTUATING and dead.any() and len(y) == 1:
            rates[dead] = _over_a_fluctuation(region, rules, ending._replace(state=y), dead)
    return {"invasion_rate": rates, "neutral": np.asarray(neutral)}


@jax.jit
def _growth_when_rare(region: Region, states: jax.Array, dead: jax.Array) -> jax.Array:
    """(dB/dt)/B of each that is `dead`, without immigrants. Its shape: (species, state, patch)."""
    apart = region._replace(moves=None)

    def growth(species: jax.Array) -> jax.Array:
        is_it = jnp.arange(states.shape[-1]) == species
        with_it = jnp.where(is_it[None, None], _TINY, states)
        return jax.vmap(apart.derivative)(with_it)[:, :, species] / _TINY

    def if_dead(species: jax.Array) -> jax.Array:
        return jax.lax.cond(dead[species], growth, lambda _: jnp.zeros(states.shape[:2]), species)

    return jax.lax.map(if_dead, jnp.arange(region.species))


@jax.jit
def _immigration(region: Region, species: jax.Array) -> jax.Array:
    """[p, q]: what a unit of the species' density in q adds to its dB/dt in p."""

    def from_one(patch: jax.Array) -> jax.Array:
        assert region.moves is not None
        biomass = jnp.zeros(region.leaving.shape).at[patch].set(1)
        return (region.emigration * region.moves.inflow(biomass))[:, species]

    return jax.lax.map(from_one, jnp.arange(len(region.share))).T


def _at_an_equilibrium(region: Region, y: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """The leading eigenvalue of each dead species' growth and movement, over the patches."""
    habitat = region.share > 0
    if not habitat.any() or len(y) > _MOST_PATCHES:
        return np.full(dead.sum(), np.nan)
    growth = np.asarray(_growth_when_rare(region, y[None], dead))[:, 0]
    if len(y) == 1:
        return growth[dead, 0]
    rates = []
    for species in np.flatnonzero(dead):
        matrix = np.diag(growth[species]) + np.asarray(_immigration(region, species))
        matrix = matrix[np.ix_(habitat, habitat)]
        rates.append(np.linalg.eigvals(matrix).real.max() if np.isfinite(matrix).all() else np.nan)
    return np.array(rates)


def _over_a_fluctuation(
    region: Region, rules: outcomes.Rules, ending: outcomes.Ending, dead: np.ndarray
) -> np.ndarray:
    """In one patch: the mean over one more span, as long as the last. NaN if its sign is unsure."""
    growth = _along_a_span(region, rules, ending, dead)
    mean, (early, late) = _tapered_mean(growth), np.split(growth, 2)
    of_the_span = abs(_tapered_mean(early) - _tapered_mean(late))
    of_the_samples = abs(_tapered_mean(growth[::2]) - _tapered_mean(growth[1::2]))
    of_the_solver = 100 * rules.limits.tolerance * abs(growth).mean(axis=0)
    return np.where(abs(mean) > 2 * (of_the_span + of_the_samples) + of_the_solver, mean, np.nan)


def _along_a_span(
    region: Region, rules: outcomes.Rules, ending: outcomes.Ending, dead: np.ndarray
) -> np.ndarray:
    """Growth when rare, of shape (time, dead species). NaN if the fluctuation does not hold."""
    y, span = ending.state, (ending.time + rules.first_span) / 2
    # The last span took about half of the search's steps, so this is a sample to two steps.
    calls = max(int(ending.steps / 4 / RECORDS), 8)
    times = np.linspace(0, span, calls * RECORDS + 1)[1:]
    limits = rules.limits._replace(max_steps=np.asarray(2 * rules.budget))
    died = np.where(region.densest(y) > 0, np.nan, -np.inf)
    step = rules.first_span / outcomes.FIRST_SPAN / 10
    state, leg, growth = solver.begin(y, died, step=step), legs.Leg.first(y), []
    for due in np.split(times, calls):
        records = np.zeros((0, y.shape[1]))
        while len(records) < RECORDS:
            course = solver.Course.of(due[len(records) :], [np.inf, np.inf])
            state, leg, reached = legs.go_on(region, state, leg, course, limits)
            if state.status or (state.died >= 0).any():
                return np.full((len(times), dead.sum()), np.nan)
            records = np.vstack([records, reached])
        states = records[:, None] / region.share[0]
        growth.append(np.asarray(_growth_when_rare(region, states, dead))[dead, :, 0].T)
    return np.vstack(growth)


def _tapered_mean(series: np.ndarray) -> np.ndarray:
    """With weights that go as sin², so that it does not depend on where in a cycle it begins."""
    weights = np.sin(np.pi * (np.arange(len(series)) + 0.5) / len(series)) ** 2
    return np.average(series, axis=0, weights=weights)


def _is_neutral(region: Region, y: np.ndarray, threshold: float) -> float:
    """1 if the equilibrium is one of a continuum, so that its Jacobian is singular; else 0."""
    if not y[:, : region.species].any():
        return 0.0
    if y.size > _MOST_UNKNOWNS:
        return np.nan
    there = Whole(region, y, y > 0, threshold)
    rows = there.matrix / np.where(there.pace > 0, there.pace, 1)[:, None]
    if not np.isfinite(rows).all():
        return np.nan
    return float(np.linalg.svd(rows, compute_uv=False).min() < _NEGLIGIBLE)
