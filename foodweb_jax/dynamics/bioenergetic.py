"""The bioenergetic model. `docs/dynamics.md` has its equations."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.dynamics import allometry, nutrients, settings, simulation
from foodweb_jax.dynamics.communities import Community
from foodweb_jax.dynamics.simulation import Amount
from foodweb_jax.parameters import PerSpecies, Probability, Range, Role, check_fields
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, newcomers
from foodweb_jax.randomness import replicate_keys
from foodweb_jax.replicates import Arrays, Observer
from foodweb_jax.webs import Niche, Web, per_species, trophic
from foodweb_jax.webs.web import web_species

REFERENCE = (
    "Yodzis, P. and Innes, S. (1992). Body size and consumer-resource dynamics. American "
    "Naturalist 139, 1151-1175. Defaults as in EcologicalNetworksDynamics.jl."
)
# Its producers are limited, but a slow consumer can gather very much.
_NO_BOUND = 1e88


@dataclass(frozen=True, kw_only=True)
class Bioenergetic:
    """Biomass flows up a web, at rates that scale with body mass. None is the usual rate."""

    species: simulation.Species = 50
    connectance: Probability = 0.15
    response: Literal["bioenergetic", "classic"] = "bioenergetic"
    mass_ratio: Annotated[float, Range(1e-6, 1e9)] = 10.0
    body_mass: Annotated[PerSpecies | None, Range(1e-30, 1e30)] = None
    vertebrate: bool | tuple[bool, ...] | str = False
    hill: Annotated[float, Range(0.1, 10)] = 2.0
    interference: Annotated[PerSpecies, Range(0, 1e30)] = 0.0
    half_saturation: Amount = None
    max_consumption: Amount = None
    attack_rate: Amount = None
    handling_time: Amount = None
    efficiency: Annotated[PerSpecies | None, Range(0, 1)] = None
    growth_rate: Amount = None
    carrying_capacity: Amount = None
    producer_competition: Annotated[float, Range(0, 1e30)] = 0.0
    metabolism: Amount = None
    mortality: Annotated[PerSpecies, Range(0, 1e30)] = 0.0
    nutrients: bool | int = False
    nutrient_turnover: Any = None
    nutrient_supply: Any = None
    nutrient_content: Any = None
    nutrient_half_saturation: Any = None
    initial_nutrients: Any = None
    temperature: float | None = None
    initial_biomass: Amount = None
    threshold: simulation.Threshold = 1e-6
    duration: Annotated[float | None, Range(1e-9, 1e30), Role.OBSERVATION] = None
    record_every: simulation.Interval = None
    record_web: Annotated[bool, Role.OBSERVATION] = True
    tolerance: simulation.Tolerance = 1e-6
    max_steps: simulation.Steps = 1_000_000

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "nutrients", nutrients.checked_count(self.nutrients))
        object.__setattr__(self, "vertebrate", settings.checked_classes(self.vertebrate))
        for name in nutrients.KEYS:
            object.__setattr__(self, name, nutrients.checked_setting(name, getattr(self, name)))
        settings.refuse_unused(self)

    def check(
        self, *, web: Web = Niche(), perturbation: Perturbation | None = None, replicates: int = 10
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        sized = dataclasses.replace(self, species=web_species(web, self), duration=self._duration)
        simulation.check_size(sized, replicates, bool(perturbation), self.nutrients)
        simulation.plan(sized, perturbation, web)
        settings.check_web(web, self)
        settings.check_divisors(self.resolved(web), web)

    def resolved(self, web: Web) -> "Bioenergetic":
        """These parameters, with the web's number of species, and numbers for its traits' names."""
        fixed, species = trophic.fixed_web(web), web_species(web, self)
        model = dataclasses.replace(self, species=species, duration=self._duration)
        # Each replicate of a generated web has its own producers, and like nutrients act as one.
        producers = species - len(set(trophic.links(fixed)[0])) if fixed else 1
        return dataclasses.replace(
            per_species.resolved(model, "model", fixed, species, as_lists=("metabolism",)),
            vertebrate=settings.vertebrates(self.vertebrate, fixed, species),
            **nutrients.resolved(model, fixed, producers),
        )

    def remarks(self, web: Web) -> list[str]:
        """What the rules make of this web and these settings, where that may surprise."""
        return settings.remarks(self, trophic.fixed_web(web))

    @convenient
    def run(
        self,
        *,
        web: Web = Niche(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. Each draws its own web and starting biomasses."""
        self.check(web=web, perturbation=perturbation, replicates=replicates)
        model = self.resolved(web)
        keys = replicate_keys(seed, replicates, model, web)
        plan = simulation.plan(model, perturbation, web)
        set_up = functools.partial(model.community, web, plan=plan)
        arrays, times = simulation.simulate(model, set_up, keys, plan, _NO_BOUND, workers, observer)
        return compared(arrays, plan, lambda run: model._dataset(run, times, web))

    def community(self, web: Web, key: np.ndarray, plan: Plan | None = None) -> Community:
        """One replicate of a resolved model: its equations and its start."""
        drawn = trophic.draw_trophic(web, self, key)
        eats, held_out = drawn.links.toarray() > 0, newcomers(plan, drawn, key)
        level, producer = trophic.prey_averaged_levels(eats), trophic.producers(eats)
        eats[producer] = False  # one that eats only itself
        mass = allometry.body_masses(self, eats, held_out)
        system = allometry.network(self, eats, mass, held_out)
        start = np.append(simulation.starting_biomass(self, key), nutrients.at_start(self))
        kept = {"trophic_level": level, "body_mass": mass} | (
            {"eats": eats} if self.record_web else {}
        )
        return Community(system, start, system.producers.rate[~held_out].max(initial=0), eats, kept)

    @property
    def _duration(self) -> float:
        return self.duration or 2000.0

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        mass = ("body mass", "g") if self.temperature else ("body mass, relative to a producer's",)
        variables = simulation.variables(arrays, self.species) | {
            "body_mass": variable("replicate species", arrays["body_mass"], *mass),
            "starving": variable(
                "replicate species",
                np.where(arrays["status"][:, None], np.nan, arrays["starving"]),
                "whether a survivor has no living chain down to a producer",
            ),
            **trophic.web_variables(arrays),
        }
        coords = trophic.species_coordinates(web, self.species, self.record_web)
        coords["time"] = variable("time", times, "time in seconds" if self.temperature else "time")
        if self.nutrients:
            numbers = np.arange(1, self.nutrients + 1, dtype=np.int32)
            coords["nutrient"] = variable("nutrient", numbers, "nutrient")
            amounts = arrays["history"][:, :, self.species :]
            variables["concentration"] = variable(
                "replicate time nutrient", amounts, "concentration of the nutrient"
            )
        return dataset(
            variables,
            coords,
            status=arrays["status"],
            model="bioenergetic",
            title="The bioenergetic model of a food web",
            references=REFERENCE,
            precision="float64",
            measures=simulation.MEASURES,
        )
