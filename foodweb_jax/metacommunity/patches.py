"""A batch of metacommunities, as the driver wants it: set up, iterated and recorded."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np

from foodweb_jax.landscapes.measures import structure
from foodweb_jax.metacommunity import chance, step
from foodweb_jax.metacommunity.bits import Packing
from foodweb_jax.metacommunity.kernel import Sources
from foodweb_jax.replicates import Arrays, stack
from foodweb_jax.webs import FoodWeb, trophic


class Replicate(NamedTuple):
    """`change` and `rain` are probabilities of shape (4, species), as in `step.System`."""

    key: np.ndarray
    habitat: np.ndarray
    web: FoodWeb
    change: np.ndarray
    rain: np.ndarray
    kept: Arrays  # for the result


class Patches:
    def __init__(
        self,
        replicates: Sequence[Replicate],
        sources: Sources | None,
        times: np.ndarray,
        mapped: np.ndarray | None,
        vectorised: bool,
    ) -> None:
        self.replicates, self.times, self.mapped = replicates, times, mapped
        self.packing, self.vectorised = Packing(*replicates[0].habitat.shape), vectorised
        self.species = len(replicates[0].web.names)
        # Webs of like size share one shape, and so their compiled code.
        most = max(20 * self.species, *(replicate.web.links.nnz for replicate in replicates))
        systems = stack([self._system(one, 1 << most.bit_length()) for one in replicates])
        self.habitats, self.constants = systems.habitat, jax.device_put((systems, sources))
        words = len(replicates) * self.species * self.packing.words
        budget = (2**32 if vectorised else 2**27) // (16 if sources else 1)
        self.stretch = int(np.clip(budget // words, 1, step.STRETCH))

    def start(self) -> Arrays:
        """Every species is in every habitat cell."""
        cells = np.repeat(self.habitats[:, None], self.species, axis=1)
        counts = np.bitwise_count(cells).sum(axis=2, dtype=np.int32)
        return {"cells": cells, "counts": counts, "last_seen": np.where(counts > 0, 0, -1)}

    def advance(self, state: Arrays, done: int) -> tuple[Arrays, int, Arrays]:
        stop = min(done + self.stretch, int(self.times[-1]))
        cells, census = step.iterate(
            state["cells"],
            *self.constants,
            np.uint32(done),
            np.int32(stop - done),
            packing=self.packing,
            vectorised=self.vectorised,
        )
        # history[:, k] holds the counts at iteration done + k.
        history = np.asarray(census)[:, : stop - done + 1].astype(np.int32)
        seen = stop - np.argmax(history[:, ::-1] > 0, axis=1)
        last_seen = np.where(history.any(axis=1), seen, state["last_seen"])
        due = self.times[slice(*np.searchsorted(self.times, [done or -1, stop], "right"))]
        new = {"cells": np.asarray(cells), "counts": history[:, -1], "last_seen": last_seen}
        return new, stop, {"history": history[:, due - done]}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        each = [
            {"habitat": one.habitat, "local_richness": self.packing.richness(cells), **one.kept}
            | structure(one.habitat, self.mapped)._asdict()
            for one, cells in zip(self.replicates, state["cells"], strict=True)
        ]
        extinction = np.where(state["counts"] > 0, np.nan, state["last_seen"] + 1)
        return records | stack(each) | {"extinction_time": extinction}

    def _system(self, replicate: Replicate, size: int) -> step.System:
        consumers, resources = trophic.links(replicate.web)
        padded = (
            np.pad(ends, (0, size - len(ends))).astype(np.int32) for ends in (consumers, resources)
        )
        fields = (
            self.packing.pack(replicate.habitat),
            ~np.isin(np.arange(self.species), consumers),
            *padded,
            np.int32(len(consumers)),
            np.int32((replicate.change[2] != replicate.change[3]).any()),
            chance.fraction(replicate.change),
            chance.fraction(replicate.rain),
            replicate.key,
        )
        return step.System._make(fields)
