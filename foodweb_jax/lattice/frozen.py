"""Tell when nothing can change any more, so that a replicate may stop early, exactly."""

import numpy as np

from foodweb_jax.lattice.board import Board


def is_frozen(
    board: Board, grid: np.ndarray, can_change: np.ndarray, neighbours_only: bool
) -> bool:
    """Whether no meeting that can take place alters a cell. `can_change` is [actor, occupant]."""
    present = np.flatnonzero(np.bincount(grid))
    if not can_change[np.ix_(present, present)].any():
        return True
    return neighbours_only and not any(
        can_change[grid[:-step], grid[step:]].any() or can_change[grid[step:], grid[:-step]].any()
        for step in (1, board.stride)
    )
