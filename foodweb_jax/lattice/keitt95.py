"""Keitt and Johnson (1995): predators and prey that diffuse on a fragmented lattice."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from foodweb_jax import timetable
from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.landscapes import Landscape, Uniform, measures
from foodweb_jax.landscapes.coordinates import locate
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.simulation import Scheduler, Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import ParameterError, Probability, check_fields
from foodweb_jax.perturbations import HabitatLoss, Perturbation
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, plan_for
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import Arrays, Observer
from foodweb_jax.timetable import Interval, Iterations


@dataclass(frozen=True, kw_only=True)
class Keitt95:
    """Counts of prey and predators over time. `prey` and `predators` are starting shares."""

    prey: Probability = 0.3
    predators: Probability = 0.1
    predator_mortality: Probability = 0.1
    prey_reproduction: Probability = 1.0
    predator_reproduction: Probability = 1.0
    like_meeting: predation.LikeMeeting = "nothing"
    iterations: Iterations = 1000
    record_every: Interval = None
    frame_every: Interval = None
    scheduler: Scheduler = "auto"

    def __post_init__(self) -> None:
        check_fields(self)
        if self.prey + self.predators > 1 + 1e-12:
            problem = f"with predators={self.predators}, the starting shares add up to over 1"
            raise ParameterError("prey", self.prey, problem)

    def check(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        perturbation: Perturbation | None = None,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        working = predation.check_setting(landscape, treatment)
        counts = Need("model.iterations", self.iterations, 50 * self.iterations)
        require_memory(*working, counts)
        frames = recording.frames_need(landscape, self.iterations, self.frame_every)
        require_memory(frames, advice="raise it")
        each = counts.size + frames.size + 9 * landscape.height * landscape.width
        require_memory(*working, results_need(replicates, each * (3 if perturbation else 1)))
        self._plan(perturbation, landscape)

    @convenient
    def run(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. The cross-correlation is taken every `record_every` iterations."""
        self.check(
            landscape=landscape,
            treatment=treatment,
            perturbation=perturbation,
            replicates=replicates,
        )
        every = timetable.interval(self.iterations, self.record_every)
        samples = timetable.times(self.iterations, every)
        probes = recording.frame_probe(self.iterations, self.frame_every)
        probes["correlation"] = recording.Probe(samples, predation.cross_correlation)
        kept = recording.Recording(timetable.times(self.iterations, 1), True, probes)
        plan = self._plan(perturbation, landscape)
        arrays = Simulation(
            self._populate, 2, landscape, treatment, self.iterations, kept, self.scheduler, plan
        ).run(replicate_keys(seed, replicates, self, landscape, treatment), workers, observer)
        return locate(compared(arrays, plan, lambda run: self._dataset(run, kept)), landscape)

    def _plan(self, what: Perturbation | None, landscape: Landscape) -> Plan | None:
        return plan_for(
            what, self, takes=(HabitatLoss,), end=self.iterations, tick=1, landscape=landscape
        )

    def _dataset(self, arrays: Arrays, kept: recording.Recording) -> xr.Dataset:
        samples = kept.probes["correlation"].times
        prey, predators = np.moveaxis(arrays["abundance"], -1, 0)
        variables = {
            "final_prey": variable("replicate", prey[:, -1], "final number of prey"),
            "final_predators": variable("replicate", predators[:, -1], "final number of predators"),
            "prey": variable("replicate time", prey, "prey"),
            "predators": variable("replicate time", predators, "predators"),
            "cross_correlation": variable(
                "replicate sample", arrays["correlation"], "prey-predator neighbour correlation"
            ),
            **recording.spatial_variables(arrays, "1 is a prey and 2 a predator"),
        }
        return dataset(
            variables,
            {**recording.coordinates(kept), "sample": variable("sample", samples, "iterations")},
            status=measures.habitat_status(arrays),
            model="keitt95",
            title="Predators and prey on a lattice",
            references=predation.PAPER,
            precision=predation.PRECISION,
            measures="final_prey final_predators",
        )

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        lattice = predation.scatter(key, habitat.shape, self.prey, self.predators)
        return Start(lattice, predation.rule(self))
