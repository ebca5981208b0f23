"""Keitt and Johnson (1995), section 2.5: the phase plane, as it changes with time."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.analysis.phase_plane import centre, vector_field
from foodweb_jax.calling import convenient
from foodweb_jax.datasets import Status, dataset, variable
from foodweb_jax.landscapes import Landscape, Uniform
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.simulation import Scheduler, Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import ParameterError, Probability, Range, Role, check_fields
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer


@dataclass(frozen=True, kw_only=True)
class Keitt95Phase:
    """Run from `starts` random pairs of densities, and take each run's step into each of `times`.

    The steps are averaged on a grid of `bins` × `bins`, at the densities that they start from.
    """

    starts: Annotated[int, Range(1), Role.OBSERVATION] = 10_000
    times: Annotated[tuple[Annotated[int, Range(1, 10**9)], ...], Role.OBSERVATION] = (
        1,
        10,
        100,
        1000,
    )
    bins: Annotated[int, Range(1, 1000), Role.OBSERVATION] = 20
    predator_mortality: Probability = 0.1
    prey_reproduction: Probability = 1.0
    predator_reproduction: Probability = 1.0
    like_meeting: predation.LikeMeeting = "nothing"
    scheduler: Scheduler = "auto"

    def __post_init__(self) -> None:
        check_fields(self)
        if not self.times:
            raise ParameterError("times", [], "must hold at least one iteration, as in [1,10]")
        object.__setattr__(self, "times", tuple(sorted(set(self.times))))

    def check(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        replicates: int = 1,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        working = predation.check_setting(landscape, treatment)
        runs = Need("model.starts", self.starts, self.starts * (4000 + 200 * len(self.times)))
        fields = Need("model.bins", self.bins, 100 * len(self.times) * self.bins**2)
        require_memory(*working, runs, fields)
        require_memory(*working, results_need(replicates, runs.size + fields.size))

    @convenient
    def run(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        replicates: int = 1,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run every start of every replicate. Each start draws its own landscape."""
        self.check(landscape=landscape, treatment=treatment, replicates=replicates)
        keys = [
            generator(key, "starts").integers(2**32, size=(self.starts, 2), dtype=np.uint32)
            for key in replicate_keys(seed, replicates, self, landscape, treatment)
        ]
        times = np.array(self.times, np.int32)
        recorded = np.union1d(times - 1, times)
        probes = {"correlation": recording.Probe(times, predation.cross_correlation)}
        plan = recording.Recording(recorded, True, probes, lattice=False)
        arrays = Simulation(
            self._populate, 2, landscape, treatment, self.times[-1], plan, self.scheduler
        ).run(np.concatenate(keys), workers, observer)

        density = arrays["abundance"] / np.maximum(arrays["capacity"], 1)[:, None, None]
        before, after = (density[:, np.searchsorted(recorded, t)] for t in (times - 1, times))
        runs = {
            "density": before,
            "change": after - before,
            "correlation": arrays["correlation"],
        }
        # Each is now (replicate, time, start, ...).
        runs = {
            name: values.reshape(len(keys), self.starts, *values.shape[1:]).swapaxes(1, 2)
            for name, values in runs.items()
        }
        return self._dataset(runs, times)

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        prey, predators, _ = generator(key, "densities").dirichlet([1, 1, 1])
        lattice = predation.scatter(key, habitat.shape, prey, predators)
        return Start(lattice, predation.rule(self), {"capacity": habitat.sum()})

    def _dataset(self, runs: Arrays, times: np.ndarray) -> xr.Dataset:
        planes = [
            list(zip(*pair, strict=True))
            for pair in zip(runs["density"], runs["change"], strict=True)
        ]
        fields = np.array([[vector_field(*at, self.bins) for at in plane] for plane in planes])
        centres = np.array([[centre(*at) for at in plane] for plane in planes])
        grid, each = "replicate time predator_density prey_density", "replicate time start"
        variables = {"runs": variable(grid, fields[:, :, 2].astype(np.int32), "runs in the bin")}
        for n, (name, plural) in enumerate([("prey", "prey"), ("predator", "predators")]):
            value, error = centres[:, :, n, 0], centres[:, :, n, 1]
            text = f"density of {plural} at the centre"
            variables |= {
                f"final_centre_{plural}": variable("replicate", value[:, -1], f"final {text}"),
                f"centre_{plural}": variable("replicate time", value, text),
                f"centre_{plural}_error": variable("replicate time", error, "its standard error"),
                f"{name}_change": variable(grid, fields[:, :, n], f"mean step in {name} density"),
                f"run_{plural}": variable(each, runs["density"][..., n], f"{name} density"),
                f"run_{name}_change": variable(
                    each, runs["change"][..., n], f"step in {name} density"
                ),
            }
        variables["run_cross_correlation"] = variable(
            each, runs["correlation"], "prey-predator neighbour correlation"
        )
        middles = (np.arange(self.bins) + 0.5) / self.bins
        coords = {
            "time": variable("time", times, "iterations"),
            "start": variable("start", np.arange(self.starts, dtype=np.int32), "starting point"),
            "prey_density": variable("prey_density", middles, "prey density"),
            "predator_density": variable("predator_density", middles, "predator density"),
        }
        return dataset(
            variables,
            coords,
            status=np.where(np.isnan(centres).any(axis=(1, 2, 3)), Status.NO_FIT, Status.OK),
            model="keitt95_phase",
            title="The phase plane of predators and prey on a lattice",
            references=predation.PAPER,
            precision=predation.PRECISION,
            measures="final_centre_predators final_centre_prey",
        )
