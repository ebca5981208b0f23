"""Run a user's own rule set on the lattice engine. `docs/own-model.md` has an example."""

import functools
from typing import Protocol

import numpy as np
import xarray as xr

from foodweb_jax.datasets import dataset, numbered
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays, Observer
from foodweb_jax.engine.randomness import generator
from foodweb_jax.landscapes import Landscape, measures
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import size_of
from foodweb_jax.lattice import recording
from foodweb_jax.lattice.board import Board
from foodweb_jax.lattice.rule import Rule
from foodweb_jax.lattice.simulation import Simulation, Start
from foodweb_jax.lattice.soundness import check_rule
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.model import Scenario, Setup
from foodweb_jax.parameters import ParameterError
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.plan import plan_for


class RuleSet(Protocol):
    """A frozen dataclass. If it has a `scheduler`, that is used."""

    @property
    def species(self) -> int: ...

    @property
    def iterations(self) -> int: ...

    def populate(self, rng: np.random.Generator, habitat: np.ndarray) -> tuple[np.ndarray, Rule]:
        """One replicate's starting lattice, with 0 for empty and 1 to `species`, and its rule."""


def simulate(
    model: RuleSet,
    *,
    landscape: Landscape,
    treatment: Dispersal | Jump,
    perturbation: Perturbation | None = None,
    replicates: int = 10,
    seed: int = 0,
    workers: int | None = None,
    observer: Observer | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run a `model` that has only its rule on the lattice. Write `run = simulate` in its class.

    The `treatment` gives the moves. `landscape`, `perturbation`, `replicates`, `seed`, `workers`,
    `observer` and `progress` are as for `Keitt97.run`, and so are the Dataset's richness,
    abundances, extinction times and lattice.
    """
    given = {"landscape": landscape, "treatment": treatment, "perturbation": perturbation}
    scenario = Scenario.of(model, functools.partial(prepare, model), given, replicates)
    return scenario.run(seed, workers, observer, progress)


def prepare(
    model: RuleSet,
    landscape: Landscape,
    treatment: Dispersal | Jump,
    perturbation: Perturbation | None,
) -> Setup:
    """What `Model.prepare` is for a model that derives from that."""
    if not isinstance(treatment, Dispersal | Jump) or vars(treatment).get("mortality"):
        raise ParameterError(
            "treatment", treatment, "use local, global or jump; deaths are the rule's"
        )
    _, _, cells = size_of(landscape)
    board = Board(landscape.height, landscape.width, model.species)
    event = plan_for(perturbation, model, landscape=landscape, apart=True, has_links=False)

    def populate(key: np.ndarray, habitat: np.ndarray) -> Start:
        lattice, rule = model.populate(generator(key, "individuals"), habitat)
        kinds = len(getattr(rule, "thresholds", range(model.species + 2))) - 2
        codes = np.isin(lattice, np.arange(model.species + 1))
        if np.shape(lattice) != habitat.shape or not codes[habitat].all() or kinds != model.species:
            problem = (
                f"populate() must give a lattice of shape {habitat.shape} with the codes 0 to "
                f"{model.species}, and tables with a row for each code"
            )
            raise ParameterError("model", type(model).__name__, problem)
        start = Start(np.asarray(lattice, int), rule)
        check_rule(rule, board, start.lattice[habitat])
        return start

    times = timetable.times(model.iterations, None)
    kept, scheduler = recording.Recording(times, True, {}), getattr(model, "scheduler", "auto")
    return Simulation(populate, landscape, treatment, kept, scheduler, model.species).setup(
        lambda arrays: _dataset(model, arrays, kept),
        result_size=9 * cells + 1500 * model.species,
        event=event,
    )


def _dataset(model: RuleSet, arrays: Arrays, kept: recording.Recording) -> xr.Dataset:
    return dataset(
        recording.species_variables(arrays),
        recording.coordinates(kept) | numbered("species", 1, model.species),
        status=measures.habitat_status(arrays),
        model=type(model).__name__,
        precision="integer states",
        measures="final_richness",
    )
