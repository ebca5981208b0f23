"""Competition matrices and their equilibria (Rozdilsky, Stone and Solow 2004, section 2)."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.randomness import jax_key
from foodweb_jax.matrices.lanes import in_lanes
from foodweb_jax.matrices.treatments import Compartments
from foodweb_jax.parameters import ParameterError

# An abundance, or a pivot of α, below this is zero but for rounding.
ZERO = 1e-9


def link_probabilities(species: int, connectance: float, treatment: Compartments) -> np.ndarray:
    """Each entry's probability of being a link, such that the overall connectance is kept."""
    m, k, between = species, treatment.compartments, treatment.between
    if m % k:
        sizes = " or ".join(str(size) for size in (m - m % k, m - m % k + k) if size)
        counts = ", ".join(str(n) for n in range(1, min(m, 100) + 1) if m % n == 0)
        problem = f"does not divide into {k} compartments; use {sizes} species, or"
        raise ParameterError("model.species", m, f"{problem} treatment.compartments of {counts}")
    same = np.arange(m)[:, None] // (m // k) == np.arange(m) // (m // k)
    # The share of the entries off the diagonal that lie within a compartment.
    inside = (m / k - 1) / (m - 1) if m > 1 else 1
    if k == 1 and between:
        raise ParameterError("treatment.between", between, "needs two compartments or more")
    pairs = [(1 - between, inside), (between, 1 - inside)]
    most = min(room / share for share, room in pairs if share)
    if connectance > most * (1 + 1e-9):
        problem = (
            f"{m} species in {k} compartments would need a connectance above 1 in places; "
            f"use at most {math.floor(most * 1e4 + 1e-6) / 1e4:g}, or other compartments"
        )
        raise ParameterError("model.connectance", connectance, problem)
    within, across = (connectance * share / room if room else 0 for share, room in pairs)
    return np.where(same, within, across) * (1 - np.eye(m))


@jax.jit
def draw_alpha(keys: jax.Array, probability: jax.Array, strength: float, noise: float) -> jax.Array:
    """α, of shape (replicate, m, m): 1 on the diagonal, and a link uniform on γ ± noise."""

    # In one long row, which is quicker both to compile and to run.
    links, identity = probability.ravel(), jnp.eye(len(probability)).ravel()

    def draw(words: jax.Array) -> jax.Array:
        luck = jax.random.uniform(jax.random.fold_in(jax_key(words), 0), links.shape, jnp.float64)
        # Given a link, luck is still uniform, from 0 to the link's probability.
        size = strength + noise * (2 * luck / links - 1)
        return jnp.where(luck < links, size, identity)

    return jax.vmap(draw)(keys).reshape(len(keys), *probability.shape)


@in_lanes
def equilibrium(alpha: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Eq. 2 for a stack of α, and whether each is feasible. A singular α is not.

    This is Gauss-Jordan elimination with pivoting, with the systems along the vector lanes. JAX's
    own batched solvers can deadlock on a CPU when several threads call them.
    """
    size, _, count = alpha.shape  # `in_lanes` has put the system last
    rows = jnp.arange(size)[:, None]

    def eliminate(column: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        table, solves, regular = state
        entries = table[:, column]
        chosen = jnp.where(solves < 0, abs(entries), -1).argmax(axis=0)[None]
        pivot = jnp.take_along_axis(entries, chosen, axis=0)
        row = jnp.take_along_axis(table, chosen[None], axis=0) / pivot[None]
        table = jnp.where((rows == chosen)[:, None], row, table - entries[:, None] * row)
        return table, jnp.where(rows == chosen, column, solves), regular & (abs(pivot[0]) > ZERO)

    table = jnp.concatenate([alpha, jnp.ones((size, 1, count))], axis=1)
    first: tuple[jax.Array, ...] = (table, jnp.full((size, count), -1), jnp.ones(count, bool))
    table, solves, regular = jax.lax.fori_loop(0, size, eliminate, first)
    abundance = jnp.where(solves[None] == rows[:, None], table[None, :, -1], 0).sum(axis=1)
    return abundance.T, regular & (abundance > ZERO).all(axis=0)
