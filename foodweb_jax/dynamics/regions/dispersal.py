"""Where a patch's emigrants arrive. D[q, p] is the share of those of q that arrive in p."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from foodweb_jax.engine.kernels import at
from foodweb_jax.landscapes.ground import REACH, kernel_weights

# A list of neighbours is quicker than a whole matrix if it has under this share of the patches.
SPARSE = 1 / 4


def between_sites(
    start: np.ndarray, end: np.ndarray, lengths: np.ndarray, area: np.ndarray, travel_loss: float
) -> sparse.csr_array:
    """From each pair of sites that are in reach, once, with their distance over the kernel's."""
    source, target, lengths = np.append(start, end), np.append(end, start), np.tile(lengths, 2)
    pull = area[target] * np.exp(-lengths)
    total = np.bincount(source, pull, len(area))
    shares = pull / np.where(total > 0, total, 1)[source] * np.exp(-travel_loss * lengths)
    stay = sparse.diags_array(1.0 * ((total == 0) & (travel_loss == 0)))
    return sparse.csr_array(sparse.coo_array((shares, (source, target)), stay.shape) + stay)


def on_a_map(
    patch: np.ndarray,
    area: np.ndarray,
    corners: np.ndarray,
    side: int,
    distance: float,
    cell: tuple[float, float],
) -> sparse.csr_array:
    """The metacommunity's kernel, summed over the cells. `patch` is −1 off the habitat."""
    kernel = _kernel(distance, cell, patch.shape)
    (down, along), sides = np.array(kernel.shape) // 2, np.minimum(side, patch.shape)
    window = tuple(sides + kernel.shape - 1)
    padded = np.pad(patch, [(down, down + sides[0]), (along, along + sides[1])], constant_values=-1)
    spectrum, least = np.fft.rfft2(kernel, window), kernel[kernel > 0].min(initial=1)
    rows: list[np.ndarray] = [np.zeros((3, 0))]
    for q in np.flatnonzero(area):
        y, x = corners[:, q]
        sources, targets = (
            patch[y : y + side, x : x + side] == q,
            padded[y : y + window[0], x : x + window[1]],
        )
        rain = (
            kernel if side == 1 else np.fft.irfft2(np.fft.rfft2(sources, window) * spectrum, window)
        )
        lands = (targets >= 0) & (rain > least / 2)  # round-off would join every pair
        reached, which = np.unique(targets[lands], return_inverse=True)
        rows.append(
            np.array([np.full(len(reached), q), reached, np.bincount(which, rain[lands]) / area[q]])
        )
    source, target, shares = np.hstack(rows)
    return sparse.csr_array((shares, (source.astype(int), target.astype(int))), (len(area),) * 2)


def _kernel(distance: float, cell: tuple[float, float], shape: tuple[int, ...]) -> np.ndarray:
    """It sums to 1 over all its offsets, of which those that fit on the map are returned."""
    reach = REACH * distance * (1 + 1e-10)
    down, along = (np.arange(-int(reach / size), int(reach / size) + 1) for size in cell)
    total, rows = 0.0, []
    for offset in down:
        weights = kernel_weights(offset, along, distance, cell)
        total += weights.sum()
        if abs(offset) < shape[0]:
            rows.append(weights[abs(along) < shape[1]])
    return np.array(rows) / total


class Matrix(NamedTuple):
    """Each kind of moves has `inflow`: Σ_q D_qp·(A_q/A_p)·B_q, over the other patches."""

    weights: np.ndarray  # [p, q]

    def inflow(self, biomass: jax.Array) -> jax.Array:
        return jnp.dot(self.weights, biomass, precision="highest")


class Neighbours(NamedTuple):
    sources: np.ndarray  # [k, p]
    weights: np.ndarray  # [k, p, species or 1]

    def inflow(self, biomass: jax.Array) -> jax.Array:
        def add(total: jax.Array, kth: tuple) -> tuple[jax.Array, None]:
            return total + kth[1] * at(biomass, kth[0]), None

        return jax.lax.scan(add, jnp.zeros_like(biomass), (self.sources, self.weights), unroll=8)[0]


class Everywhere(NamedTuple):
    """Emigrants choose among the other patches by area alone."""

    weights: np.ndarray  # A_q over the area of all the others, of shape (patch, 1)
    has_area: np.ndarray

    def inflow(self, biomass: jax.Array) -> jax.Array:
        sent = self.weights * biomass
        return jnp.maximum(sent.sum(axis=0, keepdims=True) - sent, 0) * self.has_area


Moves = Matrix | Neighbours | Everywhere


def everywhere(area: np.ndarray) -> tuple[Moves, np.ndarray]:
    """And the share of each patch's emigrants that stay in it: all of them, if it is alone."""
    others = area.sum() - area
    weights = area / np.where(others > 0, others, np.inf)
    return Everywhere(weights[:, None], 1.0 * (area > 0)[:, None]), 1.0 * (others <= 0)[:, None]


def by_kernels(
    each: Sequence[sparse.csr_array], of_species: np.ndarray, area: np.ndarray, whole: bool
) -> tuple[Moves, np.ndarray]:
    """The same from `each` distinct D. If `whole`, all replicates get the same shapes."""
    count, of_species = len(area), of_species if len(each) > 1 else np.zeros(1, int)
    stay = np.column_stack([d.diagonal() for d in each])[:, of_species]
    per_area = sparse.diags_array(1 / np.where(area > 0, area, np.inf))
    weights = [
        sparse.csr_array(
            per_area @ (d - sparse.diags_array(d.diagonal())).T @ sparse.diags_array(area)
        )
        for d in each
    ]
    pattern = sparse.csr_array(sum(weights[1:], weights[0]))
    pattern.eliminate_zeros()
    counts = np.diff(pattern.indptr)
    # Replicates with like numbers of neighbours share their compiled code.
    most = count if whole else min(count, -(-max(counts.max(), 1) // 8) * 8)
    if len(each) == 1 and most > SPARSE * count:
        return Matrix(weights[0].toarray()), stay
    target = np.repeat(np.arange(count), counts)
    kth = np.arange(pattern.nnz) - pattern.indptr[target]
    sources, table = np.zeros((most, count), np.int32), np.zeros((most, count, len(each)))
    sources[kth, target] = pattern.indices
    for n, one in enumerate(weights if pattern.nnz else ()):
        table[kth, target, n] = one[target, pattern.indices]
    return Neighbours(sources, table[:, :, of_species]), stay
