"""Webs with no structure."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class RandomWeb:
    """Links fall at random, with the model's connectance as their probability."""


def random_links(
    rng: np.random.Generator, species: int, connectance: float, paired: bool
) -> np.ndarray:
    """Booleans of shape (species, species), false on the diagonal; symmetric if `paired`."""
    links = rng.random((species, species)) < connectance
    np.fill_diagonal(links, False)
    if paired:
        links = np.triu(links)
        links |= links.T
    return links
