"""Segmented fractional Brownian surfaces (Keitt 1997, section 2.2.2)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from foodweb_jax.descriptions import Parameters
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.landscapes.landscape import Height, Width, highest_share
from foodweb_jax.parameters import (
    About,
    ParameterError,
    Probability,
    Share,
)


@dataclass(frozen=True, kw_only=True)
class FBM(Parameters):
    """A landscape of fractal patches: the high ground of a fractional Brownian surface.

    Fields:
        hurst: 0 gives many small patches, and 1 a few large ones.
        share: An exact share of habitat. By default, the cells at or above the mean.
    """

    hurst: Annotated[Probability, About("H", label="Hurst exponent of the landscape")] = 0.5
    share: Annotated[Share | None, About(label="share of the land that is habitat")] = None
    height: Height = 100
    width: Width = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.share is not None and round(self.share * self.height * self.width) == 0:
            raise ParameterError("share", self.share, "leaves no cell of habitat; raise it")
        longer = "height" if self.height > self.width else "width"
        require_memory(Need(longer, getattr(self, longer), self.memory))

    @property
    def memory(self) -> float:
        """The bytes needed while drawing, which follow the longer side."""
        return 24 * 4 ** self._levels()

    def surface(self, rng: np.random.Generator) -> np.ndarray:
        """Heights of shape (height, width) from `rng`, cut from a square of side 2^k + 1."""
        return midpoint_displacement(self._levels(), self.hurst, rng)[: self.height, : self.width]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Booleans of shape (height, width), true on habitat, drawn with this `rng`."""
        surface = self.surface(rng)
        if self.share is None:
            return surface >= surface.mean()
        return highest_share(surface, self.share, rng)

    def _levels(self) -> int:
        return max(self.height - 2, self.width - 2, 0).bit_length()


def midpoint_displacement(levels: int, hurst: float, rng: np.random.Generator) -> np.ndarray:
    """Saupe's (1988) midpoint displacement with random additions, on a side of 2^levels + 1.

    Each half-level interpolates new points, at 1/√2 of the last spacing, and then displaces all
    points, old and new, by a normal draw whose SD has shrunk by (1/√2)^hurst.
    """
    surface = rng.standard_normal((2, 2))
    spread = 1.0
    for _ in range(levels):
        corners = surface
        spread *= 0.5 ** (hurst / 2)
        centres = (corners[:-1, :-1] + corners[:-1, 1:] + corners[1:, :-1] + corners[1:, 1:]) / 4
        centres += spread * rng.standard_normal(centres.shape)
        corners = corners + spread * rng.standard_normal(corners.shape)

        spread *= 0.5 ** (hurst / 2)
        surface = np.empty((2 * len(corners) - 1,) * 2)
        surface[::2, ::2] = corners
        surface[1::2, 1::2] = centres
        surface[::2, 1::2] = _edge_midpoints(corners, centres)
        surface[1::2, ::2] = _edge_midpoints(corners.T, centres.T).T
        surface += spread * rng.standard_normal(surface.shape)
    return surface


def _edge_midpoints(corners: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The mean of the corners left and right, and of the centres above and below where they are."""
    total = corners[:, :-1] + corners[:, 1:]
    total[1:] += centres
    total[:-1] += centres
    total[1:-1] /= 4
    total[[0, -1]] /= 3
    return total
