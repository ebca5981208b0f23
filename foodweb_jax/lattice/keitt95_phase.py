"""Keitt and Johnson (1995), section 2.5: the phase plane, as it changes with time."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.analysis.phase_plane import centre, vector_field
from foodweb_jax.datasets import Status, numbered, variable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.engine.randomness import generator
from foodweb_jax.engine.timetable import Iterations
from foodweb_jax.landscapes import Landscape
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.simulation import Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.model import Setup
from foodweb_jax.parameters import ParameterError, Range, Role


@dataclass(frozen=True, kw_only=True)
class Keitt95Phase(predation.PredatorsAndPrey):
    """Keitt and Johnson's (1995) phase plane, from runs that start at many pairs of densities.

    Each run's step into each of `times` is averaged on a grid, at the densities it starts from.

    Fields:
        starts: The runs in a replicate.
        times: The iterations at which the plane is measured.
        bins: The number of bins along each side of the grid.
    """

    starts: Annotated[int, Range(1), Role.OBSERVATION] = 10_000
    times: Annotated[tuple[Iterations, ...], Role.OBSERVATION] = (1, 10, 100, 1000)
    bins: Annotated[int, Range(1, 1000), Role.OBSERVATION] = 20

    default_replicates = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.times:
            raise ParameterError("times", [], "must hold at least one iteration, as in [1,10]")
        object.__setattr__(self, "times", tuple(sorted(set(self.times))))

    def prepare(self, landscape: Landscape, treatment: Dispersal | Jump) -> Setup:
        """Set up every start of every replicate, on this `landscape` and `treatment`.

        The Dataset holds:
            prey_change, predator_change, runs: The mean step, and the runs, in each bin and time.
            centre_prey(time), centre_predators(time): Where neither density changes.
            centre_prey_error, centre_predators_error: Their standard errors.
            final_centre_prey, final_centre_predators: The same at the last time.
            run_…(time, start): Each run's densities, steps and cross-correlation.
            status: 0, unless a centre could not be fitted.
        """
        runs = Need("model.starts", self.starts, self.starts * (4000 + 200 * len(self.times)))
        fields = Need("model.bins", self.bins, 100 * len(self.times) * self.bins**2)
        require_memory(*predation.check_setting(landscape, treatment), runs, fields)
        times = np.array(self.times, np.int32)
        probes = {"correlation": recording.Probe(times, predation.cross_correlation)}
        kept = recording.Recording(np.union1d(times - 1, times), True, probes, lattice=False)
        simulation = Simulation(self._populate, landscape, treatment, kept, self.scheduler)
        return simulation.setup(
            lambda arrays: self._dataset(self._steps(arrays, kept.times), times),
            result_size=runs.size + fields.size,
            runs=self._keys_of_starts,
        )

    def _keys_of_starts(self, keys: np.ndarray) -> np.ndarray:
        rngs = (generator(key, "starts") for key in keys)
        return np.concatenate(
            [rng.integers(2**32, size=(self.starts, 2), dtype=np.uint32) for rng in rngs]
        )

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        prey, predators, _ = generator(key, "densities").dirichlet([1, 1, 1])
        lattice = predation.scatter(key, habitat.shape, prey, predators)
        return Start(lattice, predation.rule(self), {"capacity": habitat.sum()})

    def _steps(self, arrays: Arrays, recorded: np.ndarray) -> Arrays:
        """Each run's densities and steps, in arrays of shape (replicate, time, start, …)."""
        density = arrays["abundance"] / np.maximum(arrays["capacity"], 1)[:, None, None]
        now = np.searchsorted(recorded, self.times)
        before, after = density[:, now - 1], density[:, now]
        runs = {"density": before, "change": after - before, "correlation": arrays["correlation"]}
        return {
            name: values.reshape(-1, self.starts, *values.shape[1:]).swapaxes(1, 2)
            for name, values in runs.items()
        }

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
            **numbered("start", 0, self.starts - 1, "starting point"),
            "prey_density": variable("prey_density", middles, "prey density"),
            "predator_density": variable("predator_density", middles, "predator density"),
        }
        return predation.result(
            variables,
            coords,
            status=np.where(np.isnan(centres).any(axis=(1, 2, 3)), Status.NO_FIT, Status.OK),
            model="keitt95_phase",
            title="The phase plane of predators and prey on a lattice",
            measures="final_centre_predators final_centre_prey",
        )
