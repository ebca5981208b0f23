"""Iterate a batch of lattices: one plan, one rule, and either scheduler."""

import functools
from typing import Any

import jax
import jax.numpy as jnp

from foodweb_jax.engine.kernels import UNSPLIT, WIDE_VECTORS
from foodweb_jax.engine.randomness import jax_key
from foodweb_jax.lattice import census, serial, subsweeps
from foodweb_jax.lattice.board import Board
from foodweb_jax.lattice.movement import Movement
from foodweb_jax.lattice.plan import KEY_WORDS, Habitat, plan_block
from foodweb_jax.lattice.rule import Rule

SCHEDULERS = {"serial": serial, "subsweeps": subsweeps}
# The most iterations that one call can run, unless it is given another `longest`.
STRETCH = 128


@functools.partial(
    jax.jit,
    static_argnames=("board", "scheduler", "longest"),
    compiler_options=UNSPLIT | WIDE_VECTORS,
)
def iterate(
    grids: jax.Array,
    habitats: Habitat,
    rules: Rule,
    keys: jax.Array,
    movement: Movement,
    done: jax.Array,
    iterations: jax.Array,
    counted: jax.Array | None = None,
    *,
    board: Board,
    scheduler: str,
    longest: int = STRETCH,
) -> tuple[jax.Array, jax.Array]:
    """Run `iterations` more, at most `longest`, on lattices that have had `done`.

    The first four arguments have the replicate as their first axis. Returns the grids, and the
    abundances after each iteration, of shape (replicate, longest, species). Where `counted` is
    given and false, 1 stands for any number; that is for rules under which no species comes back.
    """
    schedule = SCHEDULERS[scheduler]
    is_quick_by_rows = scheduler == "serial" and board.species <= census.FEW_SPECIES
    count = census.count_by_rows if is_quick_by_rows else census.count

    def run(grid: jax.Array, habitat: Habitat, rule: Rule, key: jax.Array) -> tuple[jax.Array, ...]:
        words = iteration_keys(key, done + jnp.arange(longest, dtype=jnp.uint32))

        cells = jnp.asarray(habitat.cells)
        habitat = habitat._replace(cells=schedule.with_room(cells))

        def one_iteration(i: jax.Array, state: tuple[Any, ...]) -> tuple[Any, ...]:
            grid, abundance, witnesses = state
            plan = functools.partial(plan_block, board, habitat, movement, words[i])
            grid = schedule.sweep(grid, rule, plan, habitat.size)
            if counted is None:
                return grid, abundance.at[i].set(count(grid, board)), None
            witnesses = census.renew(witnesses, grid, cells, board)
            found = jax.lax.cond(
                counted[i],
                lambda: census.count(grid, board),
                lambda: census.vouched_for(witnesses).astype(jnp.int32),
            )
            return grid, abundance.at[i].set(found), witnesses

        first: tuple[Any, ...] = (
            schedule.with_room(grid),
            jnp.zeros((longest, board.species), jnp.int32),
            None if counted is None else census.find_witnesses(grid, cells, board),
        )
        grid, abundance, _ = jax.lax.fori_loop(0, iterations, one_iteration, first)
        return grid[: board.size], abundance

    return schedule.over_replicates(run)(grids, habitats, rules, keys)


def iteration_keys(key: jax.Array, iterations: jax.Array) -> jax.Array:
    """The key words of these iterations of one replicate, of shape (iteration, KEY_WORDS)."""
    root = jax_key(key)
    return jax.vmap(
        lambda iteration: jax.random.bits(
            jax.random.fold_in(root, iteration), (KEY_WORDS,), jnp.uint32
        )
    )(iterations)
