"""The treatment that every model on a landscape takes."""

from dataclasses import dataclass

from foodweb_jax.parameters import Probability, check_fields


@dataclass(frozen=True, kw_only=True)
class Dispersal:
    """Moves to a neighbour, of which a share go to any cell instead, and background mortality.

    Keitt's (1997) treatments, as (mortality, global_moves): global (0, 1), local (0, 0),
    mortality (0.05, 0) and dispersal (0.05, 0.05).
    """

    mortality: Probability = 0.0
    global_moves: Probability = 0.0

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def neighbours_only(self) -> bool:
        return self.global_moves == 0
