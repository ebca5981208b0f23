"""A landscape as patches: their places, areas and qualities, and who can reach whom."""

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from foodweb_jax.dynamics.regions import dispersal
from foodweb_jax.engine.randomness import generator
from foodweb_jax.landscapes import Points, Sites, ground, zones
from foodweb_jax.landscapes.landscape import draw_habitat

_MOST_BLOCKS = 100


class Patches(NamedTuple):
    """One replicate's. A patch with no habitat has the area 0. `habitat` has a map's cells."""

    x: np.ndarray
    y: np.ndarray
    area: np.ndarray
    quality: np.ndarray
    habitat: np.ndarray | None = None


def usual_block(height: int, width: int) -> int:
    side = max(1, int(np.sqrt(height * width / _MOST_BLOCKS)), max(height, width) // _MOST_BLOCKS)
    while -(-height // side) * -(-width // side) > _MOST_BLOCKS:
        side += 1
    return side


class OnePlace:
    """What has no landscape. The other geographies have the same methods."""

    labels: Any = np.ones(1, np.int32)
    unit_area = 1  # how many of the units in which Ω counts are in one of a patch's area
    is_fixed = True  # whether all the replicates have the same places and areas

    def draw(self, key: np.ndarray) -> Patches:
        return Patches(np.zeros(1), np.zeros(1), np.ones(1), np.ones(1))

    def without(self, patches: Patches, destroyed: np.ndarray) -> Patches:
        """`destroyed` marks whole patches; or on a map, its cells."""
        return patches._replace(area=patches.area * ~destroyed)

    def arrivals(self, patches: Patches, distance: float) -> sparse.csr_array:
        """D[q, p]: the share of the emigrants of q that arrive in p, under a kernel."""
        return sparse.csr_array(np.ones((1, 1)))

    def neighbours(self, distance: float) -> float:
        """About the most patches that one can reach."""
        return 1

    def apart(self, patches: Patches) -> np.ndarray:
        """The distance between each two centres, in the unit of the kernel's."""
        return np.zeros((1, 1))


class Scatter(OnePlace):
    """Sites or points. `scale` turns their coordinates, or metres, into the kernel's unit."""

    def __init__(self, landscape: Sites | Points, scale: float, travel_loss: float) -> None:
        self.landscape, self.scale, self.travel_loss = landscape, scale, travel_loss
        self.is_fixed = isinstance(landscape, Sites)
        self.in_degrees = isinstance(landscape, Sites) and bool(landscape.table.degrees)
        if isinstance(landscape, Sites):
            self.labels = np.array(landscape.table.names)
        else:
            self.labels = np.arange(1, landscape.patches + 1, dtype=np.int32)

    def draw(self, key: np.ndarray) -> Patches:
        ones = np.ones(len(self.labels))
        if isinstance(self.landscape, Sites):
            table = self.landscape.table
            return Patches(
                table.x, table.y, table.area, ones if table.quality is None else table.quality
            )
        x, y = generator(key, "landscape").random((len(ones), 2)).T
        return Patches(x, y, ones * (self.landscape.total_area or len(ones)) / len(ones), ones)

    def arrivals(self, patches: Patches, distance: float) -> sparse.csr_array:
        reach = ground.REACH * distance * (1 + 1e-12)
        start, end = self._tree(patches).query_pairs(reach, output_type="ndarray").T
        lengths = self._lengths(patches, start, end)
        near = lengths <= reach
        pairs = start[near], end[near], lengths[near] / distance
        return dispersal.between_sites(*pairs, patches.area, self.travel_loss)

    def neighbours(self, distance: float) -> float:
        patches = self.draw(np.zeros(2, np.uint32))
        tree = self._tree(patches)
        return tree.query_ball_point(tree.data, ground.REACH * distance, return_length=True).max()

    def apart(self, patches: Patches) -> np.ndarray:
        start, end = np.indices((len(patches.x),) * 2).reshape(2, -1)
        return self._lengths(patches, start, end).reshape(len(patches.x), -1)

    def _tree(self, patches: Patches) -> Any:
        """Of places between which the straight line is no longer than the way on the ground."""
        from scipy.spatial import KDTree

        if not self.in_degrees:
            return KDTree(self.scale * np.column_stack([patches.x, patches.y]))
        lon, lat, least_radius = np.radians(patches.x), np.radians(patches.y), 6_335_000
        places = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return KDTree(self.scale * least_radius * np.column_stack(places))

    def _lengths(self, patches: Patches, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        x, y = patches.x, patches.y
        if not self.in_degrees:
            return self.scale * np.hypot(x[start] - x[end], y[start] - y[end])
        import pyproj

        return self.scale * np.array(
            pyproj.Geod(ellps="WGS84").inv(x[start], y[start], x[end], y[end])[2]
        )


class Blocks(OnePlace):
    """A map, in which the habitat in each square block is one patch, and its area counts its cells.

    `cell` is a cell's height and width in the unit of the kernel. Blocks are numbered as zones are.
    """

    def __init__(self, landscape: Any, side: int, cell: tuple[float, float]) -> None:
        self.landscape, self.cell = landscape, cell
        self.unit_area = getattr(landscape, "coarsen", 1) ** 2  # the file's own cells
        self.side = min(side, max(landscape.height, landscape.width))
        habitat = zones.fixed_habitat(landscape)
        self.is_fixed = habitat is not None
        possible = getattr(landscape, "mapped", None) if habitat is None else habitat
        self.labels = np.unique(self._blocks if possible is None else self._blocks[possible])

    @property
    def _blocks(self) -> np.ndarray:
        return zones.zones_of(self.side, self.landscape).labels

    @functools.cached_property
    def of_each_cell(self) -> np.ndarray:
        """Its patch's place among the `labels`. That of a cell in no patch means nothing."""
        return (
            np.searchsorted(self.labels, self._blocks)
            .clip(max=len(self.labels) - 1)
            .astype(np.int32)
        )

    def draw(self, key: np.ndarray) -> Patches:
        habitat = draw_habitat(self.landscape, generator(key, "landscape"))
        rows, columns = self._centres
        if place := getattr(self.landscape, "place", None):
            x, y = place.x + (columns + 0.5) * place.dx, place.y + (rows + 0.5) * place.dy
        else:
            x, y = columns, rows
        return Patches(x, y, self._areas(habitat), np.ones(len(x)), habitat)

    def without(self, patches: Patches, destroyed: np.ndarray) -> Patches:
        habitat = patches.habitat & ~destroyed
        return patches._replace(area=self._areas(habitat), habitat=habitat)

    def arrivals(self, patches: Patches, distance: float) -> sparse.csr_array:
        assert patches.habitat is not None
        patch = np.where(patches.habitat, self.of_each_cell, -1)
        return dispersal.on_a_map(
            patch, patches.area, self._corners, self.side, distance, self.cell
        )

    def neighbours(self, distance: float) -> float:
        across = 1 + 2 * np.ceil(ground.REACH * distance / np.array(self.cell) / self.side)
        return min(across.prod(), len(self.labels))

    def apart(self, patches: Patches) -> np.ndarray:
        rows, columns = (at * size for at, size in zip(self._centres, self.cell, strict=True))
        return np.hypot(rows[:, None] - rows, columns[:, None] - columns)

    @property
    def _corners(self) -> np.ndarray:
        """The row and the column of each patch's first cell."""
        return self.side * np.array(
            np.divmod(self.labels - 1, -(-self.landscape.width // self.side))
        )

    @property
    def _centres(self) -> np.ndarray:
        shape = np.array([[self.landscape.height], [self.landscape.width]])
        return (self._corners + np.minimum(self._corners + self.side, shape) - 1) / 2

    def _areas(self, habitat: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_each_cell[habitat], minlength=len(self.labels)).astype(float)
