"""The structure of a habitat mask. Cells are joined through their four neighbours."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage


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


def structure(habitat: np.ndarray) -> Structure:
    """Measure a boolean mask of shape (height, width). `edge_share` is Keitt's (1997) Eq. 9."""
    labels, patches = ndimage.label(habitat)
    edge = np.zeros_like(habitat)
    for cells, marks in ((habitat, edge), (habitat.T, edge.T)):
        differs = cells[1:] != cells[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    return Structure(
        habitat_share=float(habitat.mean()),
        patches=patches,
        largest_patch=int(np.bincount(labels.ravel())[1:].max(initial=0)),
        edge_share=float(edge.mean()),
        spanning=any(np.intersect1d(side[0], side[-1]).any() for side in (labels, labels.T)),
    )
