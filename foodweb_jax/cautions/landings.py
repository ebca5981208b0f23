"""The share of colonists that land on a map, and on its habitat."""

import functools
from typing import Any

import numpy as np

from foodweb_jax.landscapes import FileLandscape, ground
from foodweb_jax.landscapes.landscape import draw_habitat

Shape = tuple[float, float]
# A kernel of this distance reaches the four neighbours, and no further.
_NEIGHBOURS = 1 / ground.REACH
# So many colonists are followed, which gives a share with a standard error of at most 0.0025.
_COLONISTS = 40_000
# A landscape that is generated differs between replicates, so several are drawn.
_DRAWS = 4


class Landings:
    """Colonists that set out from random cells of a `landscape`'s habitat, the same each time."""

    def __init__(self, landscape: Any) -> None:
        rng = np.random.default_rng(0)
        draws = 1 if isinstance(landscape, FileLandscape) else _DRAWS
        self.habitats = np.stack([draw_habitat(landscape, rng) for _ in range(draws)])
        self.mapped = getattr(landscape, "mapped", np.ones_like(self.habitats[0]))
        cells = np.flatnonzero(self.habitats)
        picked = rng.choice(cells, _COLONISTS) if len(cells) else np.zeros(_COLONISTS, int)
        self.homes = np.unravel_index(picked, self.habitats.shape)

    def by_kernel(self, distance: float, cell: Shape = (1, 1)) -> float:
        """The share that lands on habitat. `cell` is in the unit of the `distance`."""
        draw, y, x = self.homes
        down, along = _steps(distance, cell)
        y, x = y + down, x + along
        height, width = self.mapped.shape
        inside = (y >= 0) & (y < height) & (x >= 0) & (x < width)
        return np.count_nonzero(self.habitats[draw[inside], y[inside], x[inside]]) / _COLONISTS

    def by_moves(self, global_moves: float) -> float:
        """The same, if this share goes to any cell with data, and the rest to a neighbour."""
        habitat_share = self.habitats.sum() / len(self.habitats) / self.mapped.sum()
        return global_moves * habitat_share + (1 - global_moves) * self.by_kernel(_NEIGHBOURS)


@functools.lru_cache(1024)
def share_on_the_map(distance: float, cell: Shape, height: int, width: int) -> float:
    """Of the colonists from a random cell, whether or not they land on habitat."""
    down, along, weights = _kernel(distance, cell)
    rows, columns = np.maximum(1 - abs(down) / height, 0), np.maximum(1 - abs(along) / width, 0)
    return float(rows @ weights @ columns)


@functools.lru_cache(128)
def _steps(distance: float, cell: Shape) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns that each colonist goes, at even quantiles of the kernel."""
    down, along, weights = _kernel(distance, cell)
    quantiles = (np.arange(_COLONISTS) + 0.5) / _COLONISTS
    row, column = np.unravel_index(np.searchsorted(weights.cumsum(), quantiles), weights.shape)
    return np.rint(down[row]).astype(np.int16), np.rint(along[column]).astype(np.int16)


def _kernel(distance: float, cell: Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A sample of at most 200 × 200 steps, down and along, and their probabilities."""
    reach = ground.REACH * distance + 1e-9
    down, along = (np.linspace(-n, n, min(2 * n + 1, 200)) for n in (int(reach / s) for s in cell))
    weights = ground.kernel_weights(down[:, None], along, distance, cell)
    return down, along, weights / weights.sum()
