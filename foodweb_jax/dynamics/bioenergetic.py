"""The bioenergetic model. `docs/dynamics.md` has its equations."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import Use, dataset, numbered, variable
from foodweb_jax.dynamics import masses, rates, settings, simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.model import Amount
from foodweb_jax.dynamics.regions.plan import Plan
from foodweb_jax.dynamics.terms import nutrients
from foodweb_jax.dynamics.terms.network import ALL_KEYS, TrophicNetwork
from foodweb_jax.dynamics.trophic_model import TrophicModel
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.parameters import About, PerSpecies, Range, Role
from foodweb_jax.perturbations.plan import EventPlan, species_names
from foodweb_jax.webs import Web, per_species, trophic
from foodweb_jax.webs.web import sized

REFERENCE = (
    "Yodzis, P. and Innes, S. (1992). Body size and consumer-resource dynamics. American "
    "Naturalist 139, 1151-1175. Defaults as in EcologicalNetworksDynamics.jl."
)
# Its producers are limited, but a slow consumer can gather very much.
_NO_BOUND = 1e88
_ABOUT = {name: key.about for name, key in ALL_KEYS.items()} | nutrients.ABOUT


@dataclass(frozen=True, kw_only=True)
class Bioenergetic(TrophicModel):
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
        enrichment: A factor on every K, or on the nutrients' supply.
        producer_competition: How much other producers count against K.
        nutrients: How many nutrients limit growth in place of K; or true, for one for each
            producer.
        initial_nutrients: The starting concentration: one value, or one for each nutrient. Usually
            that of the supply.
        temperature: The temperature in kelvin, from 200 to 400. It needs the classic response, and
            time is then in seconds.
        duration: The length of the run. Usually 2,000; with a temperature it must be given.
    """

    response: Literal["bioenergetic", "classic"] = "bioenergetic"
    mass_ratio: Annotated[float, Range(1e-6, 1e9), About("Z", label="body mass ratio")] = 10.0
    body_mass: Annotated[PerSpecies | None, Range(1e-30, 1e30), About("M")] = None
    mass_unit: Annotated[Literal["kg", "g", "mg", "ug"] | None, Role.EXECUTION] = None
    vertebrate: bool | tuple[bool, ...] | str | dict[str, bool] = False
    preference: Annotated[Literal["equal", "weights"], About("w")] = "equal"
    hill: Annotated[float, Range(0.1, 10), About("h", label="Hill exponent")] = 2.0
    interference: Annotated[PerSpecies, Range(0, 1e30), _ABOUT["interference"]] = 0.0
    half_saturation: Annotated[Amount, _ABOUT["half_saturation"]] = None
    max_consumption: Annotated[Amount, _ABOUT["max_consumption"]] = None
    attack_rate: Annotated[Amount, _ABOUT["attack_rate"]] = None
    handling_time: Annotated[Amount, _ABOUT["handling_time"]] = None
    efficiency: Annotated[PerSpecies | None, Range(0, 1), _ABOUT["efficiency"]] = None
    growth_rate: Annotated[Amount, _ABOUT["growth_rate"]] = None
    carrying_capacity: Annotated[Amount, _ABOUT["carrying_capacity"]] = None
    enrichment: Annotated[float, Range(0, 1e30, above=True)] = 1.0
    producer_competition: Annotated[float, Range(0, 1e30), About("α")] = 0.0
    metabolism: Annotated[Amount, _ABOUT["metabolism"]] = None
    mortality: Annotated[PerSpecies, Range(0, 1e30), _ABOUT["mortality"]] = 0.0
    nutrients: bool | int = False
    nutrient_turnover: Annotated[Any, _ABOUT["nutrient_turnover"]] = None
    nutrient_supply: Annotated[Any, _ABOUT["nutrient_supply"]] = None
    nutrient_content: Annotated[Any, _ABOUT["nutrient_content"]] = None
    nutrient_half_saturation: Annotated[Any, _ABOUT["nutrient_half_saturation"]] = None
    initial_nutrients: Any = None
    temperature: Annotated[float | None, About("T", unit="kelvin")] = None
    duration: Annotated[float | None, Range(1e-9, 1e30), Role.OBSERVATION] = None  # type: ignore[assignment]

    gains_and_losses = staticmethod(TrophicNetwork.flows)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "nutrients", nutrients.checked_count(self.nutrients))
        object.__setattr__(self, "vertebrate", settings.checked_classes(self.vertebrate))
        for name in nutrients.SETTINGS:
            object.__setattr__(self, name, nutrients.checked_setting(name, getattr(self, name)))
        settings.refuse_unused(self)

    def _check_web(self, web: Web) -> None:
        TrophicModel._check_web(dataclasses.replace(self, duration=self._duration), web)
        settings.check_preference(web, self)

    def _check_region(self, region: Plan, web: Web) -> None:
        """Both laws of growth use a patch's quality."""

    def _remarks(self, given: Any, web: Web, newcomers: np.ndarray | None) -> simulation.Remarks:
        fixed, users = trophic.fixed_web(web), settings.users(self, web)
        settings.check_divisors(self, users, species_names(self, web))
        notes = [
            *masses.notes(given, self, fixed),
            *settings.notes(self, fixed, newcomers),
            *per_species.idle_values(given, fixed, self.species, users),
        ]
        pace = rates.typical_growth_rate(self)
        return simulation.Remarks(pace, _NO_BOUND, notes, detritus(fixed), int(self.nutrients))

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
        weights, held_out, of_the_web = self._feeding(web, key, plan)
        eats = weights > 0
        mass = masses.body_masses(self, eats, held_out)
        w = rates.preferences(weights if self.preference == "weights" else eats * 1.0, held_out)
        diets = rates.Diets(w, mass, trophic.producers(eats))
        given, build = rates.rates(self, eats, diets), functools.partial(rates.system, self, diets)
        system, kept = build(given)
        biomass = simulation.starting_biomass(self, key)
        kept |= of_the_web | {"body_mass": mass}
        kept |= {"used_initial_biomass": np.where(held_out, np.nan, biomass)}
        return Replicate(
            system,
            np.append(biomass, nutrients.at_start(self)),
            system.producers.rate[~held_out].max(initial=0),
            eats,
            kept,
            held_out,
            needs_food=True,
            rates=given,
            build=build,
        )

    @property
    def _is_in_seconds(self) -> bool:
        return self.temperature is not None

    @property
    def _duration(self) -> float:
        return self.duration or 2000.0

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        mass = "body mass" if self.temperature else "body mass, relative to a producer's"
        unit = "g" if self.temperature else "1"
        seconds = " in seconds" if self.temperature else ""
        variables, coords = self._variables(arrays, times, web, seconds)
        variables["body_mass"] = Use.BODY_MASS.of(arrays["body_mass"], mass, units=unit)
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
