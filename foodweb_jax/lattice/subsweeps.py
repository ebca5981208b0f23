"""The scheduler for GPUs and TPUs: the plan's visits in parallel random-order sub-sweeps.

In a block, each pending visit claims its two cells with its rank, and the lowest rank wins a cell.
A visit that wins both has no earlier visit left to wait for, so all such visits run at once. The
result is that of the sequential update, bit for bit.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from foodweb_jax.engine.calls import largest_of_all
from foodweb_jax.lattice.board import NOWHERE
from foodweb_jax.lattice.plan import Visits
from foodweb_jax.lattice.rule import Rule

_REPLICATES = "replicates"


def over_replicates(function: Callable[..., Any]) -> Callable[..., Any]:
    return jax.vmap(function, axis_name=_REPLICATES)


def with_room(grid: jax.Array) -> jax.Array:
    return grid


def block_length(cells: int) -> int:
    """Long enough to fill a device, and short enough that most visits win at once."""
    return max(64, cells // 16)


def sweep(
    grid: jax.Array, rule: Rule, plan: Callable[[jax.Array, int], Visits], visits: jax.Array
) -> jax.Array:
    """Carry out one iteration's `visits`."""
    length = block_length(len(grid))
    # The replicates loop in step. Otherwise vmap would copy every grid on every turn.
    blocks = largest_of_all((visits + length - 1) // length, _REPLICATES)

    def run_block(block: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        planned = plan(block * length, length)
        due = (block * length + jnp.arange(length, dtype=jnp.uint32)) < visits
        return _visit_in_parallel(
            state[0], state[1], rule, planned, due & (planned.source != NOWHERE)
        )

    unclaimed: tuple[jax.Array, ...] = (grid, jnp.full(len(grid), length, jnp.int32))
    return jax.lax.fori_loop(jnp.uint32(0), blocks, run_block, unclaimed)[0]


def _visit_in_parallel(
    grid: jax.Array, claims: jax.Array, rule: Rule, plan: Visits, pending: jax.Array
) -> tuple[jax.Array, ...]:
    source, target = plan.source.astype(jnp.int32), plan.target.astype(jnp.int32)
    rank = jnp.arange(len(source), dtype=jnp.int32)
    dropped = len(grid)
    # Walls never change, so a blocked move claims its own cell alone.
    second = jnp.where(grid[target] == grid[NOWHERE], source, target)

    def subsweep(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        grid, claims, pending = state
        wanted = jnp.where(pending[None], jnp.stack([source, second]), dropped)
        claims = claims.at[wanted].min(rank[None], mode="drop")
        ready = pending & (claims[source] == rank) & (claims[second] == rank)
        after = jax.vmap(rule.meet)(grid[source], grid[target], plan.luck)
        left, arrived = (code.astype(grid.dtype) for code in after)
        grid = grid.at[jnp.where(ready, target, dropped)].set(arrived, mode="drop")
        grid = grid.at[jnp.where(ready, source, dropped)].set(left, mode="drop")
        return grid, claims.at[wanted].set(len(rank), mode="drop"), pending & ~ready

    def any_pending(state: tuple[jax.Array, ...]) -> jax.Array:
        return largest_of_all(state[2].any().astype(jnp.int32), _REPLICATES) > 0

    first: tuple[jax.Array, ...] = (grid, claims, pending)
    return jax.lax.while_loop(any_pending, subsweep, first)[:2]
