"""Decide stability without eigenvalues, when that can be done safely.

The assembly loop needs only a verdict, for a matrix that changes by one species a step. So it
updates two inverses, at n² operations each, and reads the verdict from them:

- det(−A) < 0 means an odd number of positive real eigenvalues, and so instability.
- E = (pI + A)(pI − A)⁻¹ has its eigenvalues inside the unit circle exactly when A is stable. Square
  E again and again: a norm under 1 proves stability, and a large trace instability.

Rounding can fool the squaring when A is nearly defective or marginal. So its effect is estimated,
and the answer is UNDECIDED whenever that is not small; the caller then asks LAPACK.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

STABLE, UNSTABLE, UNDECIDED = 0, 1, 2
# Assembled spectra fill a disc from −2 to 0. This p needs two squarings fewer than p = 1.
SHIFT = 0.25
_MOST_SQUARINGS = 16
# The relative error of a product: in float32, and in float64 given the inverse's own error.
_ROUNDING = {jnp.float32: 6e-8, jnp.float64: 1e-12}


class Residents(NamedTuple):
    """`size` species in the top left corner of square buffers that are zero elsewhere."""

    size: jax.Array
    matrix: jax.Array
    inverse: jax.Array  # of −A
    shifted_inverse: jax.Array  # of pI − A
    sign: jax.Array  # of det(−A)


def community(matrix: np.ndarray, capacity: int) -> Residents:
    """Invert afresh, on the host. A singular matrix gets NaNs, which decide nothing."""
    n = len(matrix)

    def inverse(shift: float) -> np.ndarray:
        try:
            return np.linalg.inv(shift * np.eye(n) - matrix)
        except np.linalg.LinAlgError:
            return np.full((n, n), np.nan)

    buffers = [np.pad(part, (0, capacity - n)) for part in (matrix, inverse(0), inverse(SHIFT))]
    return Residents(np.int32(n), *buffers, np.linalg.slogdet(-matrix).sign)  # type: ignore[arg-type,call-arg]


def add(old: Residents, row: jax.Array, column: jax.Array) -> Residents:
    """A newcomer with these effects on it and of it, and −1 on the diagonal."""
    slots = jnp.arange(len(row))
    new = (slots == old.size).astype(row.dtype)
    row, column = (jnp.where(slots < old.size, part, 0) for part in (row, column))

    def bordered(inverse: jax.Array, shift: float) -> tuple[jax.Array, jax.Array]:
        x, y = inverse @ column, row @ inverse
        pivot = shift + 1 - row @ x
        return inverse + jnp.outer(x + new, (y + new) / pivot), pivot

    inverse, pivot = bordered(old.inverse, 0)
    matrix = old.matrix + jnp.outer(new, row - new) + jnp.outer(column, new)
    shifted, _ = bordered(old.shifted_inverse, SHIFT)
    return Residents(old.size + 1, matrix, inverse, shifted, old.sign * jnp.sign(pivot))


def remove(old: Residents, victim: jax.Array) -> Residents:
    """Remove a species, and move the last one into its place."""
    last = old.size - 1

    def closed(square: jax.Array) -> jax.Array:
        square = square.at[victim].set(square[last]).at[last].set(0)
        return square.at[:, victim].set(square[:, last]).at[:, last].set(0)

    def reduced(inverse: jax.Array) -> jax.Array:
        pivot = inverse[victim, victim]
        return closed(inverse - jnp.outer(inverse[:, victim], inverse[victim] / pivot))

    sign = old.sign * jnp.sign(old.inverse[victim, victim])
    return Residents(
        last, closed(old.matrix), reduced(old.inverse), reduced(old.shifted_inverse), sign
    )


@jax.jit
def verdict(state: Residents) -> jax.Array:
    """STABLE, UNSTABLE or UNDECIDED."""
    present = jnp.arange(len(state.matrix)) < state.size
    probe = jnp.where(present, np.cos(np.arange(len(present)) ** 2.0), 0)

    def sound(inverse: jax.Array, shift: float, limit: float) -> jax.Array:
        """Whether an inverse still inverts. If not, it has drifted, or A is nearly singular."""
        solved = inverse @ probe
        residual = abs(shift * solved - state.matrix @ solved - probe).max()
        return (residual < limit) & (abs(solved).max() * abs(state.matrix).max() < 1e6)

    def by_squaring() -> jax.Array:
        cayley = 2 * SHIFT * state.shifted_inverse - jnp.diag(present)
        quick = _square(cayley, state.size, jnp.float32)
        again = lambda: _square(cayley, state.size, jnp.float64)  # noqa: E731
        return jax.lax.cond(quick == UNDECIDED, again, lambda: quick)

    case = jnp.select(
        [
            ~sound(state.inverse, 0, 1e-7),
            state.sign < 0,
            sound(state.shifted_inverse, SHIFT, 1e-10),
        ],
        [0, 1, 2],
    )
    return jax.lax.switch(
        case, [lambda: jnp.int32(UNDECIDED), lambda: jnp.int32(UNSTABLE), by_squaring]
    )


class _Powers(NamedTuple):
    squarings: jax.Array
    power: jax.Array
    norms: jax.Array  # the Frobenius norm of each power so far
    trace: jax.Array
    answer: jax.Array


def _square(cayley: jax.Array, size: jax.Array, dtype: Any) -> jax.Array:
    levels = jnp.arange(_MOST_SQUARINGS + 1)

    def measured(squarings: jax.Array, power: jax.Array, norms: jax.Array) -> _Powers:
        diagonal = jax.lax.slice(power.ravel(), [0], [power.size], [len(power) + 1])
        norm, trace = jnp.sqrt(jnp.vdot(power, power)), abs(diagonal.sum())
        # Were A stable, the trace would be under n, and under any earlier power's squared norm.
        most = jnp.minimum(size, jnp.where(levels < squarings, norms**2, jnp.inf).min())
        answer = jnp.select([norm < 0.9, trace > 1.2 * most], [STABLE, UNSTABLE], UNDECIDED)
        norms = jnp.where(levels == squarings, norm, norms)
        return _Powers(squarings, power, norms, trace, answer.astype(jnp.int32))

    def square(last: _Powers) -> _Powers:
        power = jnp.matmul(last.power, last.power, precision="highest")
        return measured(last.squarings + 1, power, last.norms)

    def open_question(last: _Powers) -> jax.Array:
        return (
            (last.answer == UNDECIDED)
            & (last.squarings < _MOST_SQUARINGS)
            & (last.norms.max() < 1e9)
        )

    first = measured(jnp.int32(0), cayley.astype(dtype), jnp.zeros(len(levels)))
    end = jax.lax.while_loop(open_question, square, first)

    # Squaring k errs by about u·‖E_k‖², which can tip the verdict if it reaches 1 / Σ‖E_k^t‖,
    # the sum running over the powers still to come. Growth that the trace proves is taken out.
    remaining = 2.0 ** (end.squarings - levels)
    norms = end.norms / jnp.maximum(1, end.trace / 2) ** (1 / remaining)
    norms = jnp.where(levels <= end.squarings, norms, 0)
    risk = _ROUNDING[dtype] * norms.max() * jnp.sum(remaining * norms**2)
    return jnp.where(risk < 0.25, end.answer, UNDECIDED)
