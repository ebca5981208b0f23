"""The treatment that every model on a landscape takes."""

from dataclasses import dataclass
from typing import Annotated

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import About, Probability


@dataclass(frozen=True, kw_only=True)
class Dispersal(Parameters):
    """Moves to a neighbour, of which a share go to any cell instead, and background mortality.

    Keitt's (1997) treatments, as (mortality, global_moves): global (0, 1), local (0, 0),
    mortality (0.05, 0) and dispersal (0.05, 0.05).

    Fields:
        mortality: The probability of dying in an iteration, in keitt97.
        global_moves: The share of moves that go to any cell.
    """

    mortality: Probability = 0.0
    global_moves: Annotated[Probability, About(label="share of global moves")] = 0.0

    @property
    def neighbours_only(self) -> bool:
        """Whether no move is global."""
        return self.global_moves == 0
