"""Run a user's own rule set on the lattice engine. `docs/extending.md` has an example."""

from typing import Protocol

import numpy as np
import xarray as xr

from foodweb_jax import timetable
from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.landscapes import Landscape, measures
from foodweb_jax.landscapes.coordinates import locate
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.lattice import recording
from foodweb_jax.lattice.rule import Rule
from foodweb_jax.lattice.simulation import Simulation, Start, working_memory
from foodweb_jax.lattice.treatments import Jump
from foodweb_jax.machine import require_memory, results_need
from foodweb_jax.parameters import ParameterError
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, plan_for
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer


class RuleSet(Protocol):
    """A frozen dataclass. If it has a `scheduler`, that is used."""

    @property
    def species(self) -> int: ...

    @property
    def iterations(self) -> int: ...

    def populate(self, rng: np.random.Generator, habitat: np.ndarray) -> tuple[np.ndarray, Rule]:
        """One replicate's starting lattice, with 0 for empty and 1 to `species`, and its rule."""


def check(
    model: RuleSet,
    *,
    landscape: Landscape,
    treatment: Dispersal | Jump,
    perturbation: Perturbation | None = None,
    replicates: int = 10,
) -> Plan | None:
    """Refuse what the engine does not take, and a job too large for the machine."""
    if not isinstance(treatment, Dispersal | Jump) or vars(treatment).get("mortality"):
        raise ParameterError(
            "treatment", treatment, "use local, global or jump; deaths are the rule's"
        )
    working = working_memory(landscape, model.species)
    require_memory(
        *working,
        results_need(replicates, 9 * landscape.height * landscape.width + 1500 * model.species),
    )
    return plan_for(
        perturbation,
        model,
        end=model.iterations,
        tick=1,
        landscape=landscape,
        apart=True,
        has_links=False,
    )


@convenient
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
) -> xr.Dataset:
    """Richness and abundances over time, and the final lattice. The treatment gives the moves."""
    plan = check(
        model,
        landscape=landscape,
        treatment=treatment,
        perturbation=perturbation,
        replicates=replicates,
    )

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
        return Start(np.asarray(lattice, int), rule)

    times = timetable.times(model.iterations, timetable.interval(model.iterations, None))
    kept, scheduler = recording.Recording(times, True, {}), getattr(model, "scheduler", "auto")
    arrays = Simulation(
        populate, model.species, landscape, treatment, model.iterations, kept, scheduler, plan
    ).run(replicate_keys(seed, replicates, model, landscape, treatment), workers, observer)
    return locate(compared(arrays, plan, lambda run: _dataset(model, run, kept)), landscape)


def _dataset(model: RuleSet, arrays: Arrays, kept: recording.Recording) -> xr.Dataset:
    variables = {
        "final_richness": variable("replicate", arrays["richness"][:, -1], "final richness"),
        "richness": variable("replicate time", arrays["richness"], "richness"),
        "abundance": variable(
            "replicate time species", arrays["abundance"], "number of individuals"
        ),
        "final_abundance": variable(
            "replicate species", arrays["final_abundance"], "final number of individuals"
        ),
        "extinction_time": variable(
            "replicate species",
            arrays["extinction_time"],
            "iteration in which the species died out",
        ),
        **recording.spatial_variables(arrays, "and n is the nth species"),
    }
    numbers = variable("species", np.arange(1, model.species + 1, dtype=np.int32), "species")
    return dataset(
        variables,
        recording.coordinates(kept) | {"species": numbers},
        status=measures.habitat_status(arrays),
        model=type(model).__name__,
        title=type(model).__name__,
        references="",
        precision="integer states",
        measures="final_richness",
    )
