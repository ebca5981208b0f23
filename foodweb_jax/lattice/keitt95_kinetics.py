"""Keitt and Johnson (1995), section 2.3: the reaction orders of prey and predators."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from foodweb_jax.analysis.kinetics import count_fitted_steps, reaction_order
from foodweb_jax.datasets import Status, variable
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.engine.timetable import Iterations
from foodweb_jax.landscapes import Landscape, measures
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import predation, recording
from foodweb_jax.lattice.predation import PREDATOR, PREY
from foodweb_jax.lattice.simulation import Simulation, Start
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.model import Setup
from foodweb_jax.parameters import Share


@dataclass(frozen=True, kw_only=True)
class Keitt95Kinetics(predation.PredatorsAndPrey):
    """Keitt and Johnson's (1995) reaction orders, from two growth experiments on each landscape.

    Prey grow alone (Eq. 7), and predators grow in a lattice that is otherwise full of prey
    (Eq. 8). The paper's lattices are 1000 × 1000; on a small one there is little to fit.

    Fields:
        density: The share of the habitat from which each grows.
    """

    density: Share = 1e-4
    iterations: Iterations = 20

    def prepare(self, landscape: Landscape, treatment: Dispersal | Jump) -> Setup:
        """Set up both experiments for each replicate, on this `landscape` and `treatment`.

        The Dataset holds:
            prey_order, predator_order, total_order: The fitted reaction orders (Eq. 9).
            prey_fitted_steps, predator_fitted_steps: How many steps each fit rests on.
            prey(time), predators(time), capacity: The growth curves, and the cells of habitat.
            habitat_share, patches, largest_patch, edge_share, spanning: Of the landscape.
            status: 0, unless there was no habitat, or too little growth to fit.
        """
        counts = Need("model.iterations", self.iterations, 100 * self.iterations)
        require_memory(*predation.check_setting(landscape, treatment), counts)
        kept = recording.Recording(timetable.times(self.iterations, 1), True, {}, lattice=False)
        simulation = Simulation(self._populate, landscape, treatment, kept, self.scheduler)
        return simulation.setup(
            lambda arrays: self._dataset(arrays, kept.times),
            result_size=counts.size + 4000,
            runs=_two_experiments,
        )

    def _dataset(self, arrays: Arrays, times: np.ndarray) -> xr.Dataset:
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
        return predation.result(
            variables,
            {"time": variable("time", times, "iterations")},
            status=status,
            model="keitt95_kinetics",
            title="Reaction orders of predators and prey on a lattice",
            measures="prey_order predator_order prey_fitted_steps predator_fitted_steps",
        )

    def _populate(self, key: np.ndarray, habitat: np.ndarray) -> Start:
        shares = (self.density, 0) if key[2] == PREY else (1, self.density)
        lattice = predation.scatter(key, habitat.shape, *shares)
        return Start(lattice, predation.rule(self), {"capacity": habitat.sum()})


def _two_experiments(keys: np.ndarray) -> np.ndarray:
    """Each key twice, with a third word that says who grows."""
    growers = np.tile(np.array([PREY, PREDATOR], np.uint32), len(keys))
    return np.column_stack([keys.repeat(2, axis=0), growers])
