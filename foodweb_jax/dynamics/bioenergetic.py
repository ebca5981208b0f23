"""The bioenergetic model. `docs/dynamics.md` has its equations."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import Use, dataset, numbered, variable
from foodweb_jax.dynamics import allometry, masses, nutrients, settings, simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.regions import keys
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.dynamics.simulation import Amount
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.kernel import Kernel
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, PerSpecies, Range, Role
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.plan import EventPlan, named_newcomers, newcomers, species_names
from foodweb_jax.webs import Niche, Web, per_species, trophic
from foodweb_jax.webs.web import Connectance, RecordWeb, sized

REFERENCE = (
    "Yodzis, P. and Innes, S. (1992). Body size and consumer-resource dynamics. American "
    "Naturalist 139, 1151-1175. Defaults as in EcologicalNetworksDynamics.jl."
)
# Its producers are limited, but a slow consumer can gather very much.
_NO_BOUND = 1e88


@dataclass(frozen=True, kw_only=True)
class Bioenergetic(Model):
    """The bioenergetic model: biomass flows up a food web, at rates that scale with body mass.

    A value for each species is a list in the web's order, a column of its traits, arithmetic on
    columns such as "1000*M*N", or values for some species by name, as in {"perch": 0.001}.
    A rate that is None has its usual value. One that you give is not scaled by mass.

    Fields:
        response: The functional response: how what a consumer eats depends on its prey.
        mass_ratio: A consumer's mass over its prey's. Each mass is Z^(prey-averaged level − 1).
        body_mass: The masses, in place of Z. They may be in any unit, and are divided by the
            lightest producer's. With a temperature they are converted to grams instead.
        mass_unit: The unit of those masses. By default the file's own, or else grams.
        vertebrate: Whether to use an ectotherm vertebrate's rates. It is true or false, for all
            species or for each, or a column of cheddar's or GATEWAy's categories.
        preference: Whether a consumer prefers all its prey equally, or by the weights of the file's
            links, which are scaled to add up to 1.
        hill: The Hill exponent. 1 gives a type II response, and 2 a type III.
        interference: How much a consumer is hindered by others of its own species.
        half_saturation: The biomass of prey at which a consumer eats at half of its top rate, in
            the bioenergetic response. Usually 0.5.
        max_consumption: That top rate, as a multiple of its metabolism. Usually 8, or 4 for a
            vertebrate.
        attack_rate: A consumer's rate of attack on each of its prey, in the classic response.
            Usually 50·M_i^0.45·M_j^0.15, with no M_j if the prey is a producer.
        handling_time: The time that it needs for a unit of prey, in the classic response. Usually
            0.3·M_i^−0.48·M_j^−0.66.
        efficiency: The share of a prey that is assimilated. Usually 0.45 of a producer, and else
            0.85.
        growth_rate: A producer's growth rate when it is rare. Usually M^−¼.
        carrying_capacity: The biomass that a producer reaches on its own. Usually 1.
        enrichment: A factor on every K, or on the nutrients' supply.
        producer_competition: How much other producers count against K.
        metabolism: The rate at which biomass is lost to respiration. Usually M^−¼ times 0.314, or
            0.88 for a vertebrate, and 0 for a producer. A single number is for the consumers alone.
        mortality: The rate of any further loss of biomass.
        nutrients: How many nutrients limit growth in place of K; or true, for one for each
            producer.
        nutrient_turnover: The rate at which a nutrient is renewed: one value, or one for each
            nutrient. Usually 0.25.
        nutrient_supply: Its concentration in the supply, given in the same way. Usually 4.
        nutrient_content: How much of it a unit of growth takes up. Each nutrient's value may itself
            be a list or a column, for each species. Usually 0.5.
        nutrient_half_saturation: The concentration at which growth is at half of its top rate,
            given in that way too. Usually 0.15.
        initial_nutrients: The starting concentration: one value, or one for each nutrient. Usually
            that of the supply.
        temperature: The temperature in kelvin, from 200 to 400. It needs the classic response, and
            time is then in seconds.
        duration: The length of the run. Usually 2,000; with a temperature it must be given.
    """

    species: simulation.Species = 50
    connectance: Connectance = 0.15
    response: Literal["bioenergetic", "classic"] = "bioenergetic"
    mass_ratio: Annotated[float, Range(1e-6, 1e9), About("Z", label="body mass ratio")] = 10.0
    body_mass: Annotated[PerSpecies | None, Range(1e-30, 1e30), About("M")] = None
    mass_unit: Annotated[Literal["kg", "g", "mg", "ug"] | None, Role.EXECUTION] = None
    vertebrate: bool | tuple[bool, ...] | str | dict[str, bool] = False
    preference: Annotated[Literal["equal", "weights"], About("w")] = "equal"
    hill: Annotated[float, Range(0.1, 10), About("h", label="Hill exponent")] = 2.0
    interference: Annotated[PerSpecies, Range(0, 1e30), About("c")] = 0.0
    half_saturation: Annotated[Amount, About("B0")] = None
    max_consumption: Annotated[Amount, About("y")] = None
    attack_rate: Annotated[Amount, About("a")] = None
    handling_time: Annotated[Amount, About("τ")] = None
    efficiency: Annotated[PerSpecies | None, Range(0, 1), About("e")] = None
    growth_rate: Annotated[Amount, About("r")] = None
    carrying_capacity: Annotated[Amount, About("K")] = None
    enrichment: Annotated[float, Range(0, 1e30, above=True)] = 1.0
    producer_competition: Annotated[float, Range(0, 1e30), About("α")] = 0.0
    metabolism: Annotated[Amount, About("x")] = None
    mortality: Annotated[PerSpecies, Range(0, 1e30), About("d")] = 0.0
    nutrients: bool | int = False
    nutrient_turnover: Annotated[Any, About("D")] = None
    nutrient_supply: Annotated[Any, About("s")] = None
    nutrient_content: Annotated[Any, About("v")] = None
    nutrient_half_saturation: Annotated[Any, About("k")] = None
    initial_nutrients: Any = None
    temperature: Annotated[float | None, About("T", unit="kelvin")] = None
    initial_biomass: simulation.InitialBiomass = None
    threshold: simulation.Threshold = 1e-6
    duration: Annotated[float | None, Range(1e-9, 1e30), Role.OBSERVATION] = None
    record_every: simulation.Interval = None
    record_web: RecordWeb = True
    tolerance: simulation.Tolerance = 1e-6
    max_steps: simulation.Steps = 1_000_000
    outcome: simulation.ToOutcome = True
    outcome_steps: simulation.OutcomeSteps = simulation.OUTCOME_STEPS
    burn_in: simulation.BurnIn = False
    noise: keys.Noise = 0.0
    noise_memory: keys.NoiseMemory = None
    noise_correlation: keys.NoiseCorrelation = 0.0
    noise_distance: keys.NoiseDistance = 0.0
    omega: keys.Omega = None
    step: keys.Step = None
    block: keys.Block = None
    heterogeneity: keys.Heterogeneity = 0.0
    emigration: keys.Emigration = None

    takes = {"web": Niche(), "perturbation": None, "landscape": None, "treatment": Kernel()}

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "nutrients", nutrients.checked_count(self.nutrients))
        object.__setattr__(self, "vertebrate", settings.checked_classes(self.vertebrate))
        for name in nutrients.KEYS:
            object.__setattr__(self, name, nutrients.checked_setting(name, getattr(self, name)))
        settings.refuse_unused(self)

    def prepare(
        self,
        web: Web,
        perturbation: Perturbation | None,
        landscape: Any = None,
        treatment: Any = None,
    ) -> Setup:
        """Set up to run on this `web`, with any `perturbation`, `landscape` and `treatment`.

        Each replicate draws its own web and starting biomasses. The Dataset holds:
            outcome, outcome_time, outcome_cost, burn_in_outcome: An `Outcome`, its time and steps.
            lasting_…: The persistence, richness and biomasses there, with each species' range.
            later_time(later), later_biomass(later, species): The way there from `duration`.
            persistence, final_richness, richness(time): Those alive, up to `duration`.
            biomass(time, species), final_biomass(species), total_biomass: Their biomass.
            extinction_time(species): NaN for a survivor.
            biomass_cv: Of total biomass, over the last tenth of the run.
            settled, fastest_change, leading_eigenvalue: Whether it is at a stable equilibrium.
            trophic_level(species), eats(species, partner): Of the web, if it has feeding links.
            solver_steps, status: A replicate that diverged or ran out of steps has NaN for results.
            body_mass(species), concentration(time, nutrient): M, and any nutrients.
            used_…(species): Each one's rates and starting biomass, as in `used_metabolism`.
            starving(species): Whether a survivor has no living chain down to a producer.

        With chance or a landscape, those are of the whole region, and it also holds:
            mean_biomass(species), species_cv(species), total_cv, alpha_cv: Of the last half.
            species_synchrony, spatial_synchrony: Likewise.
            area(patch), quality, patch_x, patch_y, patch_richness, mean_patch_richness: Of patches.
            patch_biomass(patch, species), local_richness(y, x), habitat(y, x): At the end.
            time_step, step_too_long(species): Under chance.
            final_individuals(species), too_heavy(species), share_too_heavy: With `omega`.
        """
        # A web that is too large is refused before one is drawn.
        simulation.memory(dataclasses.replace(sized(self, web), duration=self._duration))
        settings.check_web(web, self)
        fixed, labels = trophic.fixed_web(web), species_names(sized(self, web), web)
        arriving = named_newcomers(perturbation, labels)
        model = simulation.with_residents_start(self, web, arriving).resolved(web)
        users = settings.users(model, web)
        settings.check_divisors(model, users, labels)
        notes = [
            *masses.notes(self, model, fixed),
            *settings.notes(model, fixed, arriving),
            *per_species.idle_values(self, fixed, model.species, users),
        ]
        return simulation.setup(
            regions.plan(model, web, landscape, treatment),
            web,
            perturbation,
            type(model)._dataset,
            pace=allometry.typical_growth_rate(model),
            scale=_NO_BOUND,
            notes=notes,
            cautions=detritus(fixed),
            nutrients=int(model.nutrients),
        )

    def resolved(self, web: Web) -> "Bioenergetic":
        """These parameters, with the `web`'s number of species, and numbers for its traits."""
        fixed, users = trophic.fixed_web(web), settings.users(sized(self, web), web)
        model = per_species.for_web(self, web, ("metabolism",), users)
        # Each replicate of a generated web has its own producers, and like nutrients act as one.
        producers = model.species - len(set(trophic.links(fixed)[0])) if fixed else 1
        return dataclasses.replace(
            model,
            duration=self._duration,
            vertebrate=settings.vertebrates(
                self.vertebrate, fixed, model.species, users.get("vertebrate")
            ),
            **nutrients.resolved(model, fixed, producers, users),
            **masses.with_unit(model, self.body_mass, fixed),
        )

    def community(self, web: Web, key: np.ndarray, plan: EventPlan | None = None) -> Replicate:
        """A resolved model's equations and start, for one replicate's `key` on this `web`.

        Under the `plan` of an invasion, the residents have the rates of their own web.
        """
        drawn = trophic.draw_trophic(web, self, key)
        weights, held_out = drawn.links.toarray(), newcomers(plan, drawn, key)
        level = trophic.prey_averaged_levels(weights > 0)
        weights[trophic.producers(weights > 0)] = 0  # one that eats only itself
        eats = weights > 0
        mass = masses.body_masses(self, eats, held_out)
        w = allometry.preferences(weights if self.preference == "weights" else eats * 1.0, held_out)
        rates = allometry.rates(self, eats, mass)
        build = functools.partial(allometry.network, self, allometry.Diets(w, mass))
        system, kept = build(rates)
        biomass = simulation.starting_biomass(self, key)
        kept |= {"trophic_level": level, "body_mass": mass}
        kept |= {"used_initial_biomass": np.where(held_out, np.nan, biomass)}
        kept |= {"eats": eats} if self.record_web else {}
        return Replicate(
            system,
            np.append(biomass, nutrients.at_start(self)),
            system.producers.rate[~held_out].max(initial=0),
            eats,
            kept,
            held_out,
            needs_food=True,
            rates=rates,
            build=build,
        )

    @property
    def _duration(self) -> float:
        return self.duration or 2000.0

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        mass = "body mass" if self.temperature else "body mass, relative to a producer's"
        unit = "g" if self.temperature else "1"
        variables = simulation.variables(arrays, self.species) | {
            "body_mass": Use.BODY_MASS.of(arrays["body_mass"], mass, units=unit),
            "starving": variable(
                "replicate species",
                np.where(arrays["status"][:, None], np.nan, arrays["starving"]),
                "whether a survivor has no living chain down to a producer",
            ),
            **trophic.web_variables(arrays),
        }
        coords = trophic.species_coordinates(web, self.species, self.record_web)
        coords |= simulation.coordinates(self, times, " in seconds" if self.temperature else "")
        if self.nutrients:
            coords |= numbered("nutrient", 1, self.nutrients)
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
            measures=simulation.measures(self),
        )
