"""What happens when an individual meets what is in its target cell."""

from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from foodweb_jax.engine.kernels import take
from foodweb_jax.lattice.board import EMPTY
from foodweb_jax.lattice.draws import CERTAIN, threshold
from foodweb_jax.parameters import ParameterError


class Rule(Protocol):
    """A named tuple of arrays that settles one visit, without branches."""

    def meet(
        self, actor: jax.Array, occupant: jax.Array, luck: jax.Array
    ) -> tuple[jax.Array, jax.Array]:
        """What is then in the cells of `actor` and `occupant`, given `luck`.

        A cell holds EMPTY, a species from 1, or `wall_code(species)`. A wall must stay one, and no
        other cell may become one. `luck` is a uint32, uniform from 0 to LUCK_RANGE − 1.
        """


class Outcomes(NamedTuple):
    """The actor may die. If not it may move, replacing the occupant, and then leave a copy.

    `thresholds[actor, occupant]` divides luck into four: move and breed, move, stay, and die.
    """

    thresholds: np.ndarray | jax.Array

    @classmethod
    def from_probabilities(
        cls, *, move: ArrayLike, breed: ArrayLike, death: ArrayLike, death_if_blocked: ArrayLike
    ) -> "Outcomes":
        """Tables indexed [actor, occupant], and `death_if_blocked[actor]`; index 0 is empty.

        They are probabilities: `death` comes first, `move` is conditional on surviving, and
        `breed` on moving. All but `move` may be scalars.
        """
        kinds = len(np.asarray(move))
        survives = 1 - np.asarray(death, float)
        moves = survives * np.asarray(move, float)
        _check_probabilities("death", death, np.ones((kinds, kinds), bool))
        _check_probabilities("move", move, np.broadcast_to(survives > 0, (kinds, kinds)))
        _check_probabilities("breed", breed, np.broadcast_to(moves > 0, (kinds, kinds)))
        _check_probabilities("death_if_blocked", death_if_blocked, np.ones(kinds, bool))
        table = np.zeros((kinds + 1, kinds + 1, 3), np.uint32)
        table[:-1, :-1, 0] = threshold(moves * np.asarray(breed, float))
        table[:-1, :-1, 1] = threshold(moves)
        table[:-1, :-1, 2] = threshold(survives)
        table[:-1, -1, 2] = threshold(1 - np.asarray(death_if_blocked, float))
        table[[EMPTY, -1]] = [0, 0, CERTAIN]  # empty cells and walls do nothing
        return cls(table)

    def meet(
        self, actor: jax.Array, occupant: jax.Array, luck: jax.Array
    ) -> tuple[jax.Array, jax.Array]:
        """What is then in the cells of `actor` and `occupant`, given the random bits `luck`."""

        def happens(column: int) -> jax.Array:
            # All ones or all zeros. From a comparison the compiler makes a branch, and mispredicts.
            margin = luck - take(self.thresholds, actor, occupant, column)
            return (margin.astype(jnp.int32) >> 31).astype(actor.dtype)

        breeds, moves, survives = happens(0), happens(1), happens(2)
        remains = breeds ^ moves ^ survives  # each implies the next
        return actor & remains, occupant ^ ((actor ^ occupant) & moves)

    def can_change(self) -> np.ndarray:
        """Booleans indexed [actor, occupant]: whether any luck alters either cell."""
        breeds, moves, survives = np.moveaxis(np.asarray(self.thresholds), -1, 0)
        replaces_its_like = np.eye(len(moves), dtype=bool) & (breeds == moves)
        return (survives < CERTAIN) | ((moves > 0) & ~replaces_its_like)


def _check_probabilities(name: str, given: ArrayLike, is_used: np.ndarray) -> None:
    """Refuse any that can decide a visit, and is further outside 0 to 1 than by rounding."""
    values = np.broadcast_to(given, is_used.shape)
    is_wrong = ~np.isfinite(values) | is_used & ((values < -1e-6) | (values > 1 + 1e-6))
    is_wrong[EMPTY] = False  # an empty cell does nothing
    if is_wrong.any():
        place = np.argwhere(is_wrong)[0].tolist()
        key = f"{name}{place}" if np.shape(given) == is_used.shape else name
        raise ParameterError(key, float(values[*place]), "a probability must be from 0 to 1")
