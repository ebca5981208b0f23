"""Iterate a batch of lattices: one plan, one rule, and either scheduler."""

import functools

import jax
import jax.numpy as jnp

from foodweb_jax.lattice import serial, subsweeps
from foodweb_jax.lattice.board import Board
from foodweb_jax.lattice.movement import Movement
from foodweb_jax.lattice.plan import KEY_WORDS, Habitat, plan_block
from foodweb_jax.lattice.rule import Rule
from foodweb_jax.randomness import jax_key

SCHEDULERS = {"serial": serial, "subsweeps": subsweeps}
# The most iterations that one call can run.
STRETCH = 128


@functools.partial(jax.jit, static_argnames=("board", "scheduler"))
def iterate(
    grids: jax.Array,
    habitats: Habitat,
    rules: Rule,
    keys: jax.Array,
    movement: Movement,
    done: jax.Array,
    iterations: jax.Array,
    *,
    board: Board,
    scheduler: str,
) -> tuple[jax.Array, jax.Array]:
    """Run `iterations` more, at most STRETCH, on lattices that have had `done`.

    The first four arguments have the replicate as their first axis. Returns the grids, and the
    abundances after each iteration, of shape (replicate, STRETCH, species).
    """
    schedule = SCHEDULERS[scheduler]

    def run(grid: jax.Array, habitat: Habitat, rule: Rule, key: jax.Array) -> tuple[jax.Array, ...]:
        words = iteration_keys(key, done + jnp.arange(STRETCH, dtype=jnp.uint32))

        def one_iteration(i: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            grid, abundance = state
            plan = functools.partial(plan_block, board, habitat, movement, words[i])
            grid = schedule.sweep(grid, rule, plan, habitat.size)
            return grid, abundance.at[i].set(_census(grid, board))

        first: tuple[jax.Array, ...] = (grid, jnp.zeros((STRETCH, board.species), jnp.int32))
        return jax.lax.fori_loop(0, iterations, one_iteration, first)

    return schedule.over_replicates(run)(grids, habitats, rules, keys)


def iteration_keys(key: jax.Array, iterations: jax.Array) -> jax.Array:
    """The key words of these iterations of one replicate, of shape (iteration, KEY_WORDS)."""
    root = jax_key(key)
    return jax.vmap(
        lambda iteration: jax.random.bits(
            jax.random.fold_in(root, iteration), (KEY_WORDS,), jnp.uint32
        )
    )(iterations)


def _census(grid: jax.Array, board: Board) -> jax.Array:
    if board.species <= 4:  # comparing is vectorised, and a scatter is not
        return jnp.stack([(grid == s + 1).sum(dtype=jnp.int32) for s in range(board.species)])
    # Four tallies for each species, so that neighbours in a patch do not wait on one counter.
    tally = 4 * grid.astype(jnp.int32) + (jnp.arange(len(grid), dtype=jnp.int32) & 3)
    counts = jnp.zeros(4 * (board.wall + 1), jnp.int32)
    counts = counts.at[tally].add(1, mode="promise_in_bounds", wrap_negative_indices=False)
    return counts.reshape(-1, 4).sum(axis=1)[1:-1]
