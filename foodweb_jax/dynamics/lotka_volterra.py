"""Lotka-Volterra communities: random ones (Bunin 2017; Galla 2018), or a user's signed matrix."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import dataset
from foodweb_jax.dynamics import simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.equations import Interactions
from foodweb_jax.dynamics.regions import keys
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.randomness import generator
from foodweb_jax.kernel import Kernel
from foodweb_jax.model import Model, Setup
from foodweb_jax.notes import Note
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range, Role
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.plan import EventPlan, named_newcomers, newcomers, species_names
from foodweb_jax.perturbations.pressing import Rate, Rates
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import FoodWeb, RandomWeb, Web, per_species, trophic
from foodweb_jax.webs.per_species import Users
from foodweb_jax.webs.web import sized

REFERENCE = (
    "Bunin, G. (2017). Ecological communities with Lotka-Volterra dynamics. Physical Review E 95, "
    "042414."
)
_ANY = Range(-1e30, 1e30)


@dataclass(frozen=True, kw_only=True)
class LotkaVolterra(Model):
    """A Lotka-Volterra community: dN_i/dt = N_i·(r_i + Σ_j A_ij·N_j).

    A signed file gives the whole of A. In a random community A_ii = −1, and the rest are normal.

    Fields:
        mean: The mean of a random coefficient is μ/S.
        strength: The variance of a random coefficient is σ²/S.
        correlation: The correlation between the two coefficients of a pair, A_ij and A_ji.
        growth_rate: The growth rate of a species that is rare and alone.
        duration: The length of the run.
    """

    species: simulation.Species = 100
    mean: Annotated[float, _ANY, About("μ", label="mean interaction")] = -1.0
    strength: Annotated[float, Range(0, 1e30), About("σ", label="interaction strength")] = 1.0
    correlation: Annotated[float, Range(-1, 1), About("γ")] = 0.0
    growth_rate: Annotated[PerSpecies, _ANY, About("r")] = 1.0
    initial_biomass: simulation.InitialBiomass = None
    threshold: simulation.Threshold = 1e-6
    duration: Annotated[float, Range(1e-9, 1e30), Role.OBSERVATION] = 500.0
    record_every: simulation.Interval = None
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

    takes = {"web": RandomWeb(), "perturbation": None, "landscape": None, "treatment": Kernel()}

    def prepare(
        self,
        web: Web,
        perturbation: Perturbation | None,
        landscape: Any = None,
        treatment: Any = None,
    ) -> Setup:
        """Set up to run on this `web`, with any `perturbation`, `landscape` and `treatment`.

        Each replicate draws its own coefficients and starting biomasses. The Dataset holds:
            outcome, outcome_time, outcome_cost, burn_in_outcome: An `Outcome`, its time and steps.
            lasting_…: The persistence, richness and biomasses there, with each species' range.
            later_time(later), later_biomass(later, species): The way there from `duration`.
            persistence, final_richness, richness(time): Those alive, up to `duration`.
            biomass(time, species), final_biomass(species), total_biomass: Their biomass.
            extinction_time(species): NaN for a survivor.
            biomass_cv: Of total biomass, over the last tenth of the run.
            settled, fastest_change, leading_eigenvalue: Whether it is at a stable equilibrium.
            trophic_level(species), eats(species, partner): Of the web, if it has feeding links.
            used_growth_rate(species), used_initial_biomass(species): As they were used.
            solver_steps, status: A replicate that diverged or ran out of steps has NaN for results.

        With chance or a landscape, those are of the whole region, and it also holds:
            mean_biomass(species), species_cv(species), total_cv, alpha_cv: Of the last half.
            species_synchrony, spatial_synchrony: Likewise.
            area(patch), quality, patch_x, patch_y, patch_richness, mean_patch_richness: Of patches.
            patch_biomass(patch, species), local_richness(y, x), habitat(y, x): At the end.
            time_step, step_too_long(species): Under chance.
            final_individuals(species), too_heavy(species), share_too_heavy: With `omega`.
        """
        fixed = trophic.fixed_web(web)
        if fixed is None and not isinstance(web, RandomWeb):
            raise ParameterError("web", web, "lotka_volterra takes random, or a signed file")
        if fixed and not fixed.signed:
            problem = (
                "it holds feeding links, not signed coefficients; model=bioenergetic takes those"
            )
            raise ParameterError("web.path", getattr(web, "path", ""), problem)
        arriving = named_newcomers(perturbation, species_names(sized(self, web), web))
        model = simulation.with_residents_start(self, web, arriving).resolved(web)
        notes, weakest = [], 1.0
        if fixed:
            self._refuse_keys_of_a_random_web(model.species)
            notes, weakest = model._notes(fixed), np.abs(fixed.links.data).min(initial=1)
        pace = np.abs(np.array(model.growth_rate)).max()
        return simulation.setup(
            regions.plan(model, web, landscape, treatment),
            web,
            perturbation,
            type(model)._dataset,
            pace=pace,
            scale=pace / weakest,
            notes=notes,
            cautions=detritus(fixed, np.full(model.species, model.growth_rate) > 0),
        )

    def resolved(self, web: Web) -> "LotkaVolterra":
        """These parameters, with the `web`'s number of species, and numbers for its traits."""
        return per_species.for_web(self, web)

    def _refuse_keys_of_a_random_web(self, species: int) -> None:
        for name in ("species", "mean", "strength", "correlation"):
            value = getattr(self, name)
            if value != getattr(LotkaVolterra, name) and (name, value) != ("species", species):
                problem = "the file gives all the coefficients; leave it out"
                raise ParameterError(f"model.{name}", value, problem)

    def _notes(self, web: FoodWeb) -> list[Note]:
        free = (web.links.diagonal() >= 0) & (np.asarray(self.growth_rate) > 0)
        names = listed(np.array(web.names)[free], 5)
        text = f"These species grow, and the diagonal does not limit them: {names}."
        return [Note("unlimited", f"{text} See model.growth_rate.")] if names else []

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        fixed, replicates = trophic.fixed_web(web), len(arrays["status"])
        variables = simulation.variables(arrays, self.species)
        feeding = bool(fixed and fixed.eats.nnz)
        if fixed and feeding:
            known = {
                "trophic_level": fixed.levels().prey_averaged_level,
                "eats": fixed.eats.toarray(),
            }
            variables |= trophic.web_variables(
                {name: np.repeat([values], replicates, axis=0) for name, values in known.items()}
            )
        coords = trophic.species_coordinates(web, self.species, feeding)
        return dataset(
            variables,
            coords | simulation.coordinates(self, times),
            status=arrays["status"],
            model="lotka_volterra",
            title="A Lotka-Volterra community",
            references=REFERENCE,
            precision="float64",
            measures=simulation.measures(self),
        )

    def community(self, web: Web, key: np.ndarray, plan: EventPlan | None = None) -> Replicate:
        """A resolved model's equations and start, for one replicate's `key` on this `web`.

        Under the `plan` of an invasion, only the residents set the pace that `settled` goes by.
        """
        fixed = trophic.fixed_web(web)
        everyone = Users(np.ones(self.species, bool), "species")
        rates = {"growth_rate": Rate(np.full(self.species, self.growth_rate), _ANY, everyone)}
        if not fixed:
            rates["mean"] = Rate(np.asarray(self.mean), _ANY)
            rates["strength"] = Rate(np.asarray(self.strength), Range(0, 1e30))

        def build(rates: Rates) -> tuple[Interactions, Arrays]:
            a = fixed.links.toarray() if fixed else self._random_matrix(rates, key)
            r = rates["growth_rate"].values
            return Interactions(r, a), {"used_growth_rate": r}

        system, kept = build(rates)
        r, eats = system.rate, (system.matrix > 0) & (system.matrix.T < 0)
        start = simulation.starting_biomass(self, key)
        held_out = newcomers(plan, FoodWeb(eats), key) if plan else np.zeros(self.species, bool)
        kept["used_initial_biomass"] = np.where(held_out, np.nan, start)
        fastest = r[~held_out].max(initial=0) or -r[~held_out].min(initial=0)
        return Replicate(system, start, fastest, eats, kept, held_out, rates=rates, build=build)

    def _random_matrix(self, rates: Rates, key: np.ndarray) -> np.ndarray:
        z, gamma = generator(key, "web").standard_normal((self.species,) * 2), self.correlation
        z = np.triu(z, 1) + np.tril(gamma * z.T + np.sqrt(1 - gamma**2) * z, -1)
        mean, strength = rates["mean"].values, rates["strength"].values
        a = mean / self.species + strength / np.sqrt(self.species) * z
        np.fill_diagonal(a, -1)
        return a
