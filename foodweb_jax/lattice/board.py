"""How the engine stores a lattice: one flat array, with a wall around it.

Masked cells are walls too, so a move off the edge and a move onto a masked cell are one case.
A cell holds 0 if it is empty, 1 to S for a species, and S + 1 if it is a wall.
"""

from typing import Any, NamedTuple

import numpy as np

EMPTY = 0
# What results show in place of a wall.
MASKED = -1
# A cell of the wall. Blocked moves and idle visits point at it.
NOWHERE = 0


def wall_code(species: int) -> int:
    """What a rule with so many `species` meets at the edge, and in a cell that is not habitat."""
    return species + 1


class Board(NamedTuple):
    """The layout of a lattice with `species` kinds of individual."""

    height: int
    width: int
    species: int

    @property
    def wall(self) -> int:
        return wall_code(self.species)

    @property
    def stride(self) -> int:
        """The step between rows. One column of wall serves as both the left and the right edge."""
        return self.width + 1

    @property
    def size(self) -> int:
        """The cells of the lattice and of its wall."""
        return (self.height + 2) * self.stride

    @property
    def index_type(self) -> Any:
        return np.uint16 if self.size <= 2**16 else np.uint32

    @property
    def cell_type(self) -> Any:
        return np.uint8 if self.wall < 2**8 else np.uint16

    def cell(self, y: Any, x: Any) -> Any:
        return (y + 1) * self.stride + x

    def pack(self, lattice: np.ndarray) -> np.ndarray:
        """Grids of shape (..., size), from lattices of shape (..., height, width)."""
        batch = lattice.shape[:-2]
        grid = np.full((*batch, self.height + 2, self.stride), self.wall, self.cell_type)
        grid[..., 1:-1, :-1] = np.where(lattice == MASKED, self.wall, lattice)
        return grid.reshape(*batch, self.size)

    def unpack(self, grid: np.ndarray) -> np.ndarray:
        """Lattices of shape (..., height, width), int16, from grids of shape (..., size)."""
        rows = grid.reshape(*grid.shape[:-1], self.height + 2, self.stride)
        lattice = rows[..., 1:-1, :-1].astype(np.int16)
        lattice[lattice == self.wall] = MASKED
        return lattice
