"""Run any rule set on a landscape: set each replicate up, iterate it, and record it."""

import copy
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

import jax
import numpy as np
import xarray as xr

from foodweb_jax.engine import extinctions, timetable
from foodweb_jax.engine.batches import Arrays, Stretch, stack
from foodweb_jax.engine.calls import Call
from foodweb_jax.engine.machine import Need, on_accelerator
from foodweb_jax.engine.randomness import generator
from foodweb_jax.landscapes import ground
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import Landscape, draw_habitat, size_of
from foodweb_jax.landscapes.measures import structure
from foodweb_jax.lattice import order
from foodweb_jax.lattice.board import EMPTY, MASKED, NOWHERE, Board
from foodweb_jax.lattice.census import FEW_SPECIES
from foodweb_jax.lattice.engine import STRETCH, iterate
from foodweb_jax.lattice.frozen import is_frozen
from foodweb_jax.lattice.lookup import FEWEST_CELLS, tabulated
from foodweb_jax.lattice.plan import Habitat
from foodweb_jax.lattice.recording import Recording
from foodweb_jax.lattice.rule import Outcomes, Rule
from foodweb_jax.lattice.soundness import check_grids
from foodweb_jax.lattice.treatments import Jump, movement
from foodweb_jax.model import Setup
from foodweb_jax.parameters import About, Role
from foodweb_jax.perturbations.fork import Event
from foodweb_jax.webs import FoodWeb

Scheduler = Annotated[
    Literal["auto", "serial", "subsweeps"],
    Role.EXECUTION,
    About(meaning="How the visits are computed. Each gives the same result."),
]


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
    landscape: Landscape
    treatment: Dispersal | Jump
    recording: Recording  # its last time is the end of the run
    scheduler: str = "auto"
    species: int = 2
    web_of: Callable[[np.ndarray], FoodWeb] | None = None  # a replicate's, from its key

    @property
    def iterations(self) -> int:
        return int(self.recording.times[-1])

    def _on_this_device(self) -> "Simulation":
        best = "subsweeps" if on_accelerator() else "serial"
        return self._replace(scheduler=best) if self.scheduler == "auto" else self

    def setup(self, label: Callable[[Arrays], xr.Dataset], **more: Any) -> Setup:
        """The arrays for `label` are the records, `lattice`, `final_abundance`, `extinction_time`
        and the habitat's measures. `more` are further fields of the `Setup`."""
        cells = self.landscape.height * self.landscape.width
        if isinstance(jump := self.treatment, Jump):
            length = jump.in_cells(self.landscape)
            more["keyed_as"] = {"treatment": ground.same_in_cells(jump, length)}
            more["notes"] = [
                *more.get("notes", ()),
                *ground.distance_notes(length, jump.unit, self.landscape),
            ]
        return Setup(
            batch=lambda keys: _Lattices(self._on_this_device(), keys),
            label=label,
            steps=self.iterations,
            memory=working_memory(self.landscape, self.species),
            largest_batch=2**18 // cells if self.scheduler == "subsweeps" else 1,
            accelerator_batch=1 if self.scheduler == "serial" else max(2**25 // cells, 1),
            shares_calls=self.scheduler != "serial",
            **more,
        )


def working_memory(landscape: Landscape, species: int) -> list[Need]:
    """What one replicate needs while it runs. Refuses what is no landscape, or is too large."""
    key, value, cells = size_of(landscape)
    return [
        Need(key, value, 60 * cells + getattr(landscape, "memory", 0)),
        Need("model.species", species, 90 * species**2),
    ]


class _Lattices:
    """A batch of replicates, as the driver wants it."""

    def __init__(self, simulation: Simulation, keys: np.ndarray) -> None:
        self.simulation, self.keys, self.first = simulation, keys, 0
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
        moves = movement(simulation.treatment, simulation.landscape, area)
        self.can_change = [r.can_change() if type(r) is Outcomes else None for r in rules]
        if simulation.scheduler == "serial" and len(rules) == 1 and board.size >= FEWEST_CELLS:
            rules = [tabulated(rules[0])]  # no other scheduler can read a table
        self.constants = jax.device_put((stack(habitats), stack(rules), keys, moves))
        visits = 2**28 if on_accelerator() else 2**23
        longest = 8 * STRETCH if simulation.scheduler == "serial" else STRETCH
        self.longest = min(max(visits // self.grids.size, 1), longest)

    def start(self) -> Arrays:
        abundance = self._abundance(self.grids)
        last_seen = extinctions.at_start(abundance)
        return {"grid": self.grids, "abundance": abundance, "last_seen": last_seen}

    def advance(self, state: Arrays, step: int, until: int | None = None) -> Call:
        simulation = self.simulation
        until = simulation.iterations if until is None else until
        # Each call leaves its core idle for a moment, but only between calls is freezing noticed.
        stop = min(step + min(max(STRETCH, step // 2), self.longest), until)
        for times, _ in simulation.recording.probes.values():
            stop = min([stop, *times[np.searchsorted(times, step, "right") :][:1].tolist()])
        steps = np.uint32(step), np.int32(stop - step), self._counted(step, stop)
        return Call(
            iterate,
            (state["grid"], *self.constants, *steps),
            {"board": self.board, "scheduler": simulation.scheduler, "longest": self.longest},
            lambda outputs: self._stretch(state, step, stop, until, *outputs),
        )

    def _stretch(
        self, state: Arrays, step: int, stop: int, until: int, grids: Any, census: Any
    ) -> Stretch:
        grids, rule = np.asarray(grids), self.starts[0].rule
        if type(rule) is not Outcomes:
            check_grids(rule, self.board, state["grid"], grids)
        # history[:, k] holds the abundances at iteration step + k, or 1 if they are not counted.
        history = np.concatenate(
            [state["abundance"][:, None], np.asarray(census)[:, : stop - step]], axis=1
        )
        last_seen = extinctions.after(state["last_seen"], history, stop)
        if stop < until and (history[:, -1] == history[:, -2]).all() and self._all_frozen(grids):
            stop = until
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
            "extinction_time": extinctions.extinction_time(state["last_seen"], state["abundance"]),
        }

    def amounts(self, state: Arrays) -> np.ndarray:
        return state["abundance"]

    def maps(self, state: Arrays) -> np.ndarray:
        return self.board.unpack(state["grid"])

    def web(self, state: Arrays, replicate: int) -> FoodWeb:
        assert self.simulation.web_of
        return self.simulation.web_of(self.keys[replicate])

    def perturbed(
        self, state: Arrays, events: list[Event], step: int
    ) -> tuple["_Lattices", Arrays]:
        lattices = self.board.unpack(state["grid"])
        for lattice, event in zip(lattices, events, strict=True):
            lattice[np.isin(lattice, 1 + np.flatnonzero(event.removed))] = EMPTY
            for species, landing in event.arrivals.items():
                lattice[landing] = 1 + species
            if event.destroyed is not None:
                lattice[event.destroyed] = MASKED
        batch = copy.copy(self)
        batch.grids, batch.first = self.board.pack(lattices), step
        # Visits to destroyed cells become idle, so the others keep their turns and their luck.
        habitats, *rest = self.constants
        cells = np.asarray(habitats.cells)
        gone = np.take_along_axis(batch.grids, cells, axis=1) == self.board.wall
        batch.constants = (
            jax.device_put(habitats._replace(cells=np.where(gone, NOWHERE, cells))),
            *rest,
        )
        abundance = self._abundance(batch.grids)
        last_seen = extinctions.across_event(
            state["last_seen"], state["abundance"], abundance, step
        )
        return batch, {"grid": batch.grids, "abundance": abundance, "last_seen": last_seen}

    def _counted(self, step: int, stop: int) -> np.ndarray | None:
        """The iterations whose abundances are recorded, and the last two. None stands for all."""
        simulation = self.simulation
        if (
            simulation.scheduler != "serial"
            or simulation.species <= FEW_SPECIES
            or any(can_change is None for can_change in self.can_change)
        ):
            return None
        counted = np.zeros(self.longest, bool)
        counted[max(stop - step - 2, 0) :] = True
        if simulation.recording.abundance:
            counted[timetable.due(simulation.recording.times, step, stop, -1) - step - 1] = True
        return counted

    def _abundance(self, grids: np.ndarray) -> np.ndarray:
        counts = [np.bincount(grid, minlength=self.board.wall + 1)[1:-1] for grid in grids]
        return np.array(counts, np.int32)

    def _all_frozen(self, grids: np.ndarray) -> bool:
        near = self.simulation.treatment.neighbours_only
        return all(
            can_change is not None and is_frozen(self.board, grid, can_change, near)
            for grid, can_change in zip(grids, self.can_change, strict=True)
        )

    def _records(self, grids: np.ndarray, history: np.ndarray, step: int, stop: int) -> Arrays:
        """What is due after `step` and up to `stop`. A frozen lattice repeats its last state."""

        def due(times: np.ndarray) -> np.ndarray:
            return timetable.due(times, step, stop, self.first)

        recording = self.simulation.recording
        rows = np.minimum(due(recording.times) - step, history.shape[1] - 1)
        records = {"richness": np.count_nonzero(history[:, rows], axis=2).astype(np.int32)}
        if recording.abundance:
            records["abundance"] = history[:, rows]
        for name, (times, measure) in recording.probes.items():
            values = [
                [
                    measure(lattice)
                    for lattice in self.board.unpack(grids if time > self.first else self.grids)
                ]
                for time in due(times)
            ]
            if values:
                records[name] = np.stack(values, axis=1)
        return records


def _seat(board: Board, grid: np.ndarray, key: np.ndarray) -> Habitat:
    cells = np.flatnonzero(grid != board.wall)
    table = order.seat(board, cells, generator(key, "order"))
    return Habitat(table, np.array(order.places(board, len(cells)), np.uint32))
