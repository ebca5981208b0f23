"""Run any rule set on a landscape: set each replicate up, iterate it, and record it."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal, NamedTuple

import jax
import numpy as np

from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import Landscape, draw_habitat, size_of
from foodweb_jax.landscapes.measures import structure
from foodweb_jax.lattice import order
from foodweb_jax.lattice.board import MASKED, Board
from foodweb_jax.lattice.engine import STRETCH, iterate
from foodweb_jax.lattice.frozen import is_frozen
from foodweb_jax.lattice.plan import Habitat
from foodweb_jax.lattice.recording import Recording
from foodweb_jax.lattice.rule import Outcomes, Rule
from foodweb_jax.lattice.treatments import Jump, movement
from foodweb_jax.machine import Need
from foodweb_jax.parameters import Role
from foodweb_jax.randomness import generator
from foodweb_jax.replicates import Arrays, Observer, on_accelerator, run_replicates, stack

Scheduler = Annotated[Literal["auto", "serial", "subsweeps"], Role.EXECUTION]

# The order's table has 16-bit rows and columns.
MOST_CELLS = 2**28


class Start(NamedTuple):
    """One replicate's lattice of shape (y, x), its rule, and any arrays to keep in the result."""

    lattice: np.ndarray
    rule: Rule
    kept: Mapping[str, np.ndarray] = {}


class Simulation(NamedTuple):
    """A rule set on a landscape. `populate(key, habitat)` sets up one replicate.

    A key may have more than two words. The rest are for `populate` alone.
    """

    populate: Callable[[np.ndarray, np.ndarray], Start]
    species: int
    landscape: Landscape
    treatment: Dispersal | Jump
    iterations: int
    recording: Recording
    scheduler: str = "auto"

    def run(
        self, keys: np.ndarray, workers: int | None = None, observer: Observer | None = None
    ) -> Arrays:
        """The records, and `lattice`, `final_abundance`, `extinction_time` and habitat measures."""
        scheduler = self.scheduler
        if scheduler == "auto":
            scheduler = "subsweeps" if on_accelerator() else "serial"
        cells = self.landscape.height * self.landscape.width
        together = (2**25 if on_accelerator() else 2**18) // cells
        return run_replicates(
            lambda keys: _Lattices(self._replace(scheduler=scheduler), keys),
            keys,
            steps=self.iterations,
            largest_batch=together if scheduler == "subsweeps" else 1,
            memory=sum(need.size for need in working_memory(self.landscape, self.species)),
            workers=workers,
            observer=observer,
        )


def working_memory(landscape: Landscape, species: int) -> list[Need]:
    """What one replicate needs while it runs. Refuses what is no landscape, or is too large."""
    key, value, cells = size_of(landscape, MOST_CELLS)
    return [
        Need(key, value, 60 * cells + getattr(landscape, "memory", 0)),
        Need("model.species", species, 90 * species**2),
    ]


class _Lattices:
    """A batch of replicates, as the driver wants it."""

    def __init__(self, simulation: Simulation, keys: np.ndarray) -> None:
        self.simulation = simulation
        landscape = simulation.landscape
        self.board = board = Board(landscape.height, landscape.width, simulation.species)
        masks = [draw_habitat(landscape, generator(key, "landscape")) for key in keys[:, :2]]
        self.starts = [simulation.populate(*pair) for pair in zip(keys, masks, strict=True)]
        lattices = np.stack([start.lattice for start in self.starts])
        self.grids = board.pack(np.where(masks, lattices, MASKED))
        keys = keys[:, :2]
        habitats = [_seat(board, grid, key) for grid, key in zip(self.grids, keys, strict=True)]
        rules = [start.rule for start in self.starts]
        self.mapped = getattr(landscape, "mapped", None)
        area = None
        if self.mapped is not None and not self.mapped.all():
            area = board.cell(*np.nonzero(self.mapped)).astype(np.uint32)
        moves = movement(simulation.treatment, area)
        self.constants = jax.device_put((stack(habitats), stack(rules), keys, moves))
        self.can_change = [r.can_change() if isinstance(r, Outcomes) else None for r in rules]
        visits = 2**28 if on_accelerator() else 2**23
        self.stretch = min(max(visits // self.grids.size, 1), STRETCH)

    def start(self) -> Arrays:
        counts = [np.bincount(grid, minlength=self.board.wall + 1)[1:-1] for grid in self.grids]
        abundance = np.array(counts, np.int32)
        last_seen = np.where(abundance > 0, 0, -1)
        return {"grid": self.grids, "abundance": abundance, "last_seen": last_seen}

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        simulation = self.simulation
        stop = min(step + self.stretch, simulation.iterations)
        for times, _ in simulation.recording.probes.values():
            stop = min([stop, *times[np.searchsorted(times, step, "right") :][:1].tolist()])
        grids, census = iterate(
            state["grid"],
            *self.constants,
            np.uint32(step),
            np.int32(stop - step),
            board=self.board,
            scheduler=simulation.scheduler,
        )
        grids = np.asarray(grids)
        # history[:, k] holds the abundances at iteration step + k.
        history = np.concatenate(
            [state["abundance"][:, None], np.asarray(census)[:, : stop - step]], axis=1
        )
        seen = stop - np.argmax(history[:, ::-1] > 0, axis=1)
        if (history[:, -1] == history[:, -2]).all() and self._all_frozen(grids):
            stop = simulation.iterations
        last_seen = np.where(history.any(axis=1), seen, state["last_seen"])
        new = {"grid": grids, "abundance": history[:, -1], "last_seen": last_seen}
        return new, stop, self._records(grids, history, step, stop)

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        lattices = self.board.unpack(state["grid"])
        return {
            **records,
            **stack([dict(start.kept) for start in self.starts]),
            **stack([structure(lattice != MASKED, self.mapped)._asdict() for lattice in lattices]),
            **({"lattice": lattices} if self.simulation.recording.lattice else {}),
            "final_abundance": state["abundance"],
            "extinction_time": np.where(state["abundance"] > 0, np.nan, state["last_seen"] + 1),
        }

    def _all_frozen(self, grids: np.ndarray) -> bool:
        near = self.simulation.treatment.neighbours_only
        return all(
            can_change is not None and is_frozen(self.board, grid, can_change, near)
            for grid, can_change in zip(grids, self.can_change, strict=True)
        )

    def _records(self, grids: np.ndarray, history: np.ndarray, step: int, stop: int) -> Arrays:
        """What is due after `step` and up to `stop`. A frozen lattice repeats its last state."""

        def due(times: np.ndarray) -> np.ndarray:
            return times[slice(*np.searchsorted(times, [step or -1, stop], "right"))]

        recording = self.simulation.recording
        rows = np.minimum(due(recording.times) - step, history.shape[1] - 1)
        records = {"richness": np.count_nonzero(history, axis=2)[:, rows].astype(np.int32)}
        if recording.abundance:
            records["abundance"] = history[:, rows]
        for name, (times, measure) in recording.probes.items():
            values = [
                [measure(lattice) for lattice in self.board.unpack(grids if time else self.grids)]
                for time in due(times)
            ]
            if values:
                records[name] = np.stack(values, axis=1)
        return records


def _seat(board: Board, grid: np.ndarray, key: np.ndarray) -> Habitat:
    cells = np.flatnonzero(grid != board.wall)
    table = order.seat(board, cells, generator(key, "order"))
    return Habitat(table, np.array(order.places(board, len(cells)), np.uint32))
