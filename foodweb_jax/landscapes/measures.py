"""The structure of a habitat mask. Cells are joined through their four neighbours."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from foodweb_jax.datasets import Status, variable


class Structure(NamedTuple):
    habitat_share: float
    patches: int
    largest_patch: int
    edge_share: float
    spanning: bool


DESCRIPTIONS = {
    "habitat_share": "share of the cells that are habitat",
    "patches": "number of habitat patches",
    "largest_patch": "cells in the largest habitat patch",
    "edge_share": "share of the cells with a neighbour of the other kind, habitat or not",
    "spanning": "whether a patch joins two opposite sides",
}


def structure(habitat: np.ndarray, mapped: np.ndarray | None = None) -> Structure:
    """Measure a boolean mask of shape (height, width). `edge_share` is Keitt's (1997) Eq. 9.

    Cells where `mapped` is false are no area, make no edge, and do not widen the lattice.
    """
    mapped = np.ones_like(habitat) if mapped is None else mapped
    rows, columns = (np.flatnonzero(mapped.any(axis=axis)) for axis in (1, 0))
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    habitat, mapped = habitat[box], mapped[box]
    labels, patches = ndimage.label(habitat)
    edge = np.zeros_like(habitat)
    for cells, inside, marks in ((habitat, mapped, edge), (habitat.T, mapped.T, edge.T)):
        differs = (cells[1:] != cells[:-1]) & inside[1:] & inside[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    area = np.count_nonzero(mapped)
    return Structure(
        habitat_share=np.count_nonzero(habitat) / area,
        patches=patches,
        largest_patch=int(np.bincount(labels.ravel())[1:].max(initial=0)),
        edge_share=np.count_nonzero(edge) / area,
        spanning=any(np.intersect1d(side[0], side[-1]).any() for side in (labels, labels.T)),
    )


def habitat_variables(arrays: Mapping[str, np.ndarray]) -> dict[str, xr.Variable]:
    return {name: variable("replicate", arrays[name], text) for name, text in DESCRIPTIONS.items()}


def habitat_status(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.where(arrays["patches"] > 0, Status.OK, Status.NO_HABITAT)
