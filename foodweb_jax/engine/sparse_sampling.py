"""The draws of `sampling`, one cell at a time, which suits a CPU.

Few of a web's possible links have any individuals, and a small count needs few terms. So these
loops pass over the empty cells and stop early. From the same luck they give the same counts.
"""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp

from foodweb_jax.engine import sampling
from foodweb_jax.engine.kernels import one_kernel, put, ratio, take

T = TypeVar("T")


def binomial(luck: jax.Array, trials: jax.Array, probability: jax.Array | float) -> jax.Array:
    def draw(luck: jax.Array, trials: jax.Array, chance: jax.Array) -> jax.Array:
        def one(cell: jax.Array, counts: jax.Array) -> jax.Array:
            given = take(luck, cell), take(trials, cell), take(chance, cell)
            return put(counts, cell, sampling.binomial(*given, _quantile))

        return _where_positive(trials, one, jnp.zeros_like(trials))

    chance = jnp.broadcast_to(probability, trials.shape)
    return one_kernel(draw, luck.ravel(), trials.ravel(), chance.ravel()).reshape(trials.shape)


def poisson(luck: jax.Array, mean: jax.Array) -> jax.Array:
    def draw(luck: jax.Array, mean: jax.Array) -> jax.Array:
        def one(cell: jax.Array, counts: jax.Array) -> jax.Array:
            return put(
                counts, cell, sampling.poisson(take(luck, cell), take(mean, cell), _quantile)
            )

        return _where_positive(mean, one, jnp.zeros_like(mean))

    return one_kernel(draw, luck.ravel(), mean.ravel()).reshape(mean.shape)


def multinomial(luck: jax.Array, trials: jax.Array, weights: jax.Array) -> jax.Array:
    """Share out `trials` along the first axis of `weights`. With no weight, they are lost."""
    rows, columns = len(weights), trials.size

    def draw(luck: jax.Array, trials: jax.Array, weights: jax.Array) -> jax.Array:
        def one(column: jax.Array, carried: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            def accumulate(n: jax.Array, sums: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
                rest = sums[0] + take(weights, (rows - 1 - n) * columns + column)
                return rest, put(sums[1], rows - 1 - n, rest)

            nothing: tuple[jax.Array, ...] = (jnp.zeros((), weights.dtype), carried[1])
            _, rests = jax.lax.fori_loop(jnp.uint32(0), jnp.uint32(rows), accumulate, nothing)

            def share(turn: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
                row, left, counts = turn
                cell = row * columns + column
                chance = ratio(take(weights, cell), take(rests, row))
                taken = jax.lax.cond(
                    chance > 0,
                    lambda: sampling.binomial(take(luck, cell), left, chance, _quantile),
                    lambda: 0 * left,
                )
                return row + 1, left - taken, put(counts, cell, taken)

            first: tuple[jax.Array, ...] = (jnp.uint32(0), take(trials, column), carried[0])
            return jax.lax.while_loop(lambda t: (t[0] < rows) & (t[1] > 0), share, first)[2], rests

        empty: tuple[jax.Array, ...] = (jnp.zeros_like(weights), weights[:rows])
        return _where_positive(trials, one, empty)[0]

    return one_kernel(draw, luck.ravel(), trials.ravel(), weights.ravel()).reshape(weights.shape)


def _where_positive(values: jax.Array, work: Callable[[jax.Array, T], T], carried: T) -> T:
    """`carried = work(cell, carried)`, for each cell with a positive value."""

    def following(cell: jax.Array) -> jax.Array:
        return jax.lax.while_loop(
            lambda n: (n < len(values)) & ~(take(values, n) > 0), lambda n: n + 1, cell
        )

    return jax.lax.while_loop(
        lambda turn: turn[0] < len(values),
        lambda turn: (following(turn[0] + 1), work(*turn)),
        (following(jnp.uint32(0)), carried),
    )[1]


def _quantile(luck: jax.Array, mean: jax.Array, probability: jax.Array) -> jax.Array:
    m, p = mean.astype(jnp.float32), probability.astype(jnp.float32)

    def summed() -> jax.Array:
        def add(turn: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            count, left, term = turn
            return count + 1, left - term, sampling.next_term(term, count + 1, m, p)

        term = sampling.first_term(m, p)
        first: tuple[jax.Array, ...] = (0 * m, luck - term, sampling.next_term(term, 0 * m, m, p))
        going = lambda t: (t[0] < sampling.TERMS) & sampling.goes_on(t[1], t[2])  # noqa: E731
        return jax.lax.while_loop(going, add, first)[0].astype(mean.dtype)

    return jax.lax.cond(m < sampling.SMALL_MEAN, summed, lambda: sampling.expanded(luck, mean, p))
