"""What each reader of webs returns."""

from typing import NamedTuple

import numpy as np

from foodweb_jax.readers.files import FileProblem

MOST_SPECIES = 10_000


class Links(NamedTuple):
    """Each value joins a row and a column of a table, or a first and a second name of a list."""

    names: list[str]
    first: np.ndarray
    second: np.ndarray
    values: np.ndarray
    table: bool = False
    # Whether the file itself says that the first is the resource.
    stated: bool = False


def limit_species(count: int) -> None:
    if count > MOST_SPECIES:
        raise FileProblem(f"it has {count:,} species; the limit is {MOST_SPECIES:,}")
