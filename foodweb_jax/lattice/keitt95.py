"""Keitt and Johnson (1995): predators and prey that diffuse on a fragmented lattice."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Use, variable
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.engine.timetable import Interval, Iterations
from foodweb_jax.landscapes import Landscape, measures
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.simulation import Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.model import Setup
from foodweb_jax.parameters import ParameterError, Probability
from foodweb_jax.perturbations import HabitatLoss, Perturbation
from foodweb_jax.perturbations.plan import plan_for


@dataclass(frozen=True, kw_only=True)
class Keitt95(predation.PredatorsAndPrey):
    """Keitt and Johnson's (1995) predators and prey, which diffuse on a fragmented lattice.

    Fields:
        prey: The share of the habitat that starts with a prey.
        predators: The share that starts with a predator.
    """

    prey: Probability = 0.3
    predators: Probability = 0.1
    iterations: Iterations = 1000
    record_every: Interval = None
    frame_every: recording.FrameEvery = None

    takes = predation.PredatorsAndPrey.takes | {"perturbation": None}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prey + self.predators > 1 + 1e-12:
            problem = f"with predators={self.predators}, the starting shares add up to over 1"
            raise ParameterError("prey", self.prey, problem)

    def prepare(
        self, landscape: Landscape, treatment: Dispersal | Jump, perturbation: Perturbation | None
    ) -> Setup:
        """Set up to run on this `landscape` and `treatment`, with any `perturbation` of habitat.

        The Dataset holds:
            final_prey, final_predators, prey(time), predators(time): Counts, at every iteration.
            cross_correlation(sample): Of a prey with a predator next to it, each `record_every`.
            lattice(y, x), frames(frame, y, x), habitat(y, x): Who is where.
            habitat_share, patches, largest_patch, edge_share, spanning: Of the landscape.
            status: 0, unless the landscape had no habitat.
        """
        counts = Need("model.iterations", self.iterations, 50 * self.iterations)
        require_memory(*predation.check_setting(landscape, treatment), counts)
        frames = recording.frames_need(landscape, self.iterations, self.frame_every)
        require_memory(frames, advice="raise it")
        size = counts.size + frames.size + 9 * landscape.height * landscape.width
        event = plan_for(perturbation, self, kinds=(HabitatLoss,), landscape=landscape)
        samples = timetable.times(self.iterations, self.record_every)
        probes = recording.frame_probe(self.iterations, self.frame_every)
        probes["correlation"] = recording.Probe(samples, predation.cross_correlation)
        kept = recording.Recording(timetable.times(self.iterations, 1), True, probes)
        simulation = Simulation(self._populate, landscape, treatment, kept, self.scheduler)
        return simulation.setup(
            lambda arrays: self._dataset(arrays, kept),
            result_size=size * (3 if event else 1),
            event=event,
        )

    def _dataset(self, arrays: Arrays, kept: recording.Recording) -> xr.Dataset:
        samples = kept.probes["correlation"].times
        prey, predators = np.moveaxis(arrays["abundance"], -1, 0)
        variables = {
            "final_prey": variable("replicate", prey[:, -1], "final number of prey"),
            "final_predators": variable("replicate", predators[:, -1], "final number of predators"),
            "prey": Use.SERIES.of(prey, "prey"),
            "predators": Use.SERIES.of(predators, "predators"),
            "cross_correlation": variable(
                "replicate sample", arrays["correlation"], "prey-predator neighbour correlation"
            ),
            **recording.spatial_variables(arrays, "1 is a prey and 2 a predator"),
        }
        return predation.result(
            variables,
            {**recording.coordinates(kept), "sample": variable("sample", samples, "iterations")},
            status=measures.habitat_status(arrays),
            model="keitt95",
            title="Predators and prey on a lattice",
            measures="final_prey final_predators",
        )

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        lattice = predation.scatter(key, habitat.shape, self.prey, self.predators)
        return Start(lattice, predation.rule(self))
