"""Keitt and Johnson (1995), section 2.3: the reaction orders of prey and predators."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from foodweb_jax import timetable
from foodweb_jax.analysis.kinetics import count_fitted_steps, reaction_order
from foodweb_jax.calling import convenient
from foodweb_jax.datasets import Status, dataset, variable
from foodweb_jax.landscapes import Landscape, Uniform, measures
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.predation import PREDATOR, PREY
from foodweb_jax.lattice.simulation import Scheduler, Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import Probability, check_fields
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import Observer
from foodweb_jax.timetable import Iterations


@dataclass(frozen=True, kw_only=True)
class Keitt95Kinetics:
    """Two growth experiments on each replicate's landscape, both from the starting `density`.

    Prey grow alone (Eq. 7), and predators grow in a lattice that is otherwise full of prey
    (Eq. 8). The paper's lattices are 1000 × 1000; on a small one there is little to fit.
    """

    density: predation.Density = 1e-4
    predator_mortality: Probability = 0.1
    prey_reproduction: Probability = 1.0
    predator_reproduction: Probability = 1.0
    like_meeting: predation.LikeMeeting = "nothing"
    iterations: Iterations = 20
    scheduler: Scheduler = "auto"

    def __post_init__(self) -> None:
        check_fields(self)

    def check(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        working = predation.check_setting(landscape, treatment)
        counts = Need("model.iterations", self.iterations, 100 * self.iterations)
        require_memory(*working, counts)
        require_memory(*working, results_need(replicates, counts.size + 4000))

    @convenient
    def run(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Jump = predation.LOCAL,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run both experiments for each replicate, and fit their orders (Eq. 9)."""
        self.check(landscape=landscape, treatment=treatment, replicates=replicates)
        keys = replicate_keys(seed, replicates, self, landscape, treatment)
        growers = np.tile(np.array([PREY, PREDATOR], np.uint32), len(keys))
        plan = recording.Recording(timetable.times(self.iterations, 1), True, {}, lattice=False)
        arrays = Simulation(
            self._populate, 2, landscape, treatment, self.iterations, plan, self.scheduler
        ).run(np.column_stack([keys.repeat(2, axis=0), growers]), workers, observer)

        prey, predators = arrays["abundance"][0::2, :, 0], arrays["abundance"][1::2, :, 1]
        habitat = {name: values[0::2] for name, values in arrays.items()}
        capacity = habitat["capacity"]
        a, b = (np.array(list(map(reaction_order, n, capacity))) for n in (prey, predators))
        fitted = "steps fitted for the"
        variables = {
            "prey_order": variable("replicate", a, "reaction order of prey"),
            "predator_order": variable("replicate", b, "reaction order of predators"),
            "total_order": variable("replicate", a + b, "total reaction order"),
            "prey_fitted_steps": variable(
                "replicate", count_fitted_steps(prey, capacity), f"{fitted} prey order"
            ),
            "predator_fitted_steps": variable(
                "replicate", count_fitted_steps(predators, capacity), f"{fitted} predator order"
            ),
            "prey": variable("replicate time", prey, "prey, growing alone"),
            "predators": variable("replicate time", predators, "predators, growing among prey"),
            "capacity": variable("replicate", capacity, "cells of habitat"),
            **measures.habitat_variables(habitat),
        }
        status = np.select([capacity == 0, np.isnan(a + b)], [Status.NO_HABITAT, Status.NO_FIT])
        return dataset(
            variables,
            {"time": variable("time", plan.times, "iterations")},
            status=status,
            model="keitt95_kinetics",
            title="Reaction orders of predators and prey on a lattice",
            references=predation.PAPER,
            precision=predation.PRECISION,
            measures="prey_order predator_order prey_fitted_steps predator_fitted_steps",
        )

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        shares = (self.density, 0) if key[2] == PREY else (1, self.density)
        lattice = predation.scatter(key, habitat.shape, *shares)
        return Start(lattice, predation.rule(self), {"capacity": habitat.sum()})
