"""The scheduler for CPUs: the plan's visits one by one, in a scalar loop."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from foodweb_jax.engine.kernels import one_kernel, put, take
from foodweb_jax.lattice.lookup import Lookup
from foodweb_jax.lattice.plan import Visits
from foodweb_jax.lattice.rule import Rule

# A block's plan stays in the first-level cache.
BLOCK = 512
# Visits in one turn of the loop. It divides every iteration's number of visits.
_UNROLL = 16


def over_replicates(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *batch: jax.lax.map(lambda one: function(*one), batch)


def with_room(grid: jax.Array) -> jax.Array:
    """A grid, or table of cells, that no 16-bit index can overrun. That spares bounds checks."""
    return jnp.pad(grid, (0, max(0, 2**16 - len(grid))))


def sweep(grid: jax.Array, rule: Rule, plan: Callable[..., Visits], visits: jax.Array) -> jax.Array:
    """Carry out one iteration's `visits`."""
    blocks = (visits + BLOCK - 1) // BLOCK

    def run_block(block: jax.Array, grid: jax.Array) -> jax.Array:
        # The short block comes first and is entered late, so that every loop has a constant end.
        first = visits - (blocks - block) * BLOCK
        start = jnp.where(block == 0, blocks * BLOCK - visits, 0)
        planned = plan(first, BLOCK, call=one_kernel)
        if isinstance(rule, Lookup):
            planned = planned._replace(luck=one_kernel(rule.bands, planned.luck))
        return _visit_in_turn(grid, rule, planned, start)

    return one_kernel(lambda grid: jax.lax.fori_loop(jnp.uint32(0), blocks, run_block, grid), grid)


def _visit_in_turn(grid: jax.Array, rule: Rule, plan: Visits, start: jax.Array) -> jax.Array:
    # The loop carries the next visit's two cells, read after this visit's writes. Were they read
    # at the top of the body, XLA would copy the grid. They share a word, as each carried value
    # costs a store.
    def look(grid: jax.Array, turn: jax.Array) -> jax.Array:
        actor = take(grid, take(plan.source, turn))
        occupant = take(grid, take(plan.target, turn))
        return actor.astype(jnp.uint32) << 16 | occupant.astype(jnp.uint32)

    def visit(grid: jax.Array, pair: jax.Array, turn: jax.Array) -> jax.Array:
        source, target, luck = (take(column, turn) for column in plan)
        after = rule.meet((pair >> 16).astype(grid.dtype), pair.astype(grid.dtype), luck)
        left, arrived = (jnp.asarray(code, grid.dtype) for code in after)
        return put(put(grid, target, arrived), source, left)

    def several_visits(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        turn, grid, pair = state
        first = turn & (BLOCK - _UNROLL)  # the same number, but one that needs no bounds check
        grid = visit(grid, pair, first)
        for later in range(1, _UNROLL):
            # This remainder changes nothing, and costs nothing once compiled. But XLA will not
            # repeat a division inside both writes, so the read stays ahead of them.
            pair = jax.lax.rem(look(grid, first + later), jnp.uint32(2**32 - 1))
            grid = visit(grid, pair, first + later)
        return turn + _UNROLL, grid, look(grid, (first + _UNROLL) % BLOCK)

    state: tuple[jax.Array, ...] = (start, grid, look(grid, start))
    return jax.lax.while_loop(lambda state: state[0] < BLOCK, several_visits, state)[1]
