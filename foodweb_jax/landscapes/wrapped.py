"""A user's own landscape that is made from a map keeps its no-data cells and its coordinates."""

import copy
import warnings
from typing import Any

import numpy as np

from foodweb_jax.landscapes.file import DRAWN, FileLandscape
from foodweb_jax.landscapes.landscape import MOST_CELLS, Landscape


def with_its_map(landscape: Any) -> Any:
    """A copy with the `mapped` and `place` of the maps that it holds, or that a trial draws."""
    ours = type(landscape).__module__.startswith("foodweb_jax.")
    if ours or not isinstance(landscape, Landscape) or hasattr(landscape, "mapped"):
        return landscape
    if landscape.height * landscape.width > MOST_CELLS:  # the model is about to refuse it
        return landscape
    held = getattr(landscape, "__dict__", {}).values()
    maps = [value for value in held if isinstance(value, FileLandscape)]
    token = DRAWN.set(maps)
    try:
        landscape.draw(np.random.default_rng(0))
    finally:
        DRAWN.reset(token)
    if not maps:
        return landscape
    shapes, places = {one.mapped.shape for one in maps}, {one.place for one in maps}
    if (
        shapes != {(landscape.height, landscape.width)}
        or len(places) > 1
        or not hasattr(landscape, "__dict__")
    ):
        warnings.warn(
            f"{type(landscape).__name__} cannot keep the no-data cells and the coordinates of "
            "its map. "
            "Give it the properties `mapped` and `place`.",
            stacklevel=3,
        )
        return landscape
    found = copy.copy(landscape)
    vars(found).update(mapped=np.any([one.mapped for one in maps], axis=0), place=places.pop())
    return found
