"""What the models of biomass dynamics share: their keys of the solver, of chance and of patches."""

import abc
import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import jax
import numpy as np
import xarray as xr

from foodweb_jax.dynamics import simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.limits import FINEST_TOLERANCE
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.regions.keys import POSITIVE, RATE
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, Count, PerSpecies, Range, Role, limits_of
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.plan import EventPlan, named_newcomers, species_names
from foodweb_jax.webs import Web, per_species, trophic
from foodweb_jax.webs.web import SPECIES, sized

Species = Annotated[int, Range(1, 10_000), SPECIES]
Amount = Annotated[PerSpecies | None, RATE]
_Steps = Annotated[int, Range(1, 10**12), Role.OBSERVATION]


@dataclass(frozen=True, kw_only=True)
class BiomassModel(Model):
    """A model in which each species' biomass changes by its gains and its losses.

    Fields:
        initial_biomass: The starting biomass. By default, uniform on 0.05 to 1.
        threshold: A species dies when its biomass first falls to this.
        duration: The length of the run.
        record_every: The time between two records. By default there are at most 100 intervals.
        tolerance: The solver's relative tolerance. The absolute one is that times the threshold.
        max_steps: After so many steps, the solver gives up.
        outcome: Whether each run goes on from `duration` to its equilibrium or its lasting
            fluctuation. The headlines are then of that.
        outcome_steps: The budget of steps for finding an outcome. An implicit step counts as 20,
            for each patch.
        burn_in: Whether the community first goes to its outcome, without any newcomer. The
            recorded run then starts from there.
        noise: The SD of the noise ε, which adds s·ε to a species' growth rate. s is M^−¼; but 1 in
            lotka_volterra, and with a temperature.
        noise_memory: The noise's correlation time. Usually 1.
        noise_correlation: The noise's correlation between two species.
        noise_distance: The noise's correlation between two patches is exp(−d/this). It has the
            unit of treatment.distance. Under treatment=global that is a cell, the unit of x and y,
            or between degrees a metre.
        omega: With it, a patch of the area A holds Ω·A·B/M whole individuals, which are born and
            die by chance.
        step: The step of time under chance. Usually 0.1, or 0.02 with omega; but at most a quarter
            of noise_memory.
        block: On a map, the habitat in each square block of this side is one patch. By default,
            the least that gives at most 100 blocks.
        heterogeneity: The SD of the logarithm of a patch's quality, whose mean is 1. Quality
            multiplies K, the nutrients' supply, or a positive r of lotka_volterra.
        emigration: The rate at which biomass leaves its patch. Usually 0.01·s; see `noise`.
    """

    species: Species = 50
    initial_biomass: Amount = None
    threshold: Annotated[float, Range(1e-100, 1e30)] = 1e-6
    duration: Annotated[float, Range(1e-9, 1e30), Role.OBSERVATION] = 500.0
    record_every: Annotated[float | None, Range(0, above=True), Role.OBSERVATION] = None
    tolerance: Annotated[float, Range(FINEST_TOLERANCE, 0.001), Role.OBSERVATION] = 1e-6
    max_steps: _Steps = 1_000_000
    outcome: Annotated[bool, Role.OBSERVATION] = True
    outcome_steps: _Steps = 300_000
    burn_in: Annotated[bool, Role.OBSERVATION] = False
    noise: Annotated[PerSpecies, RATE, About("σ_ε", label="environmental noise")] = 0.0
    noise_memory: Annotated[float | None, POSITIVE] = None
    noise_correlation: Annotated[
        float, Range(-1, 1), About("ρ", label="correlation of the noise")
    ] = 0.0
    noise_distance: Annotated[float, RATE] = 0.0
    omega: Annotated[float | None, Range(0, 1e24, above=True), About("Ω")] = None
    step: Annotated[float | None, POSITIVE] = None
    block: Annotated[Count | None, About(unit="cells")] = None
    heterogeneity: Annotated[float, Range(0, 10)] = 0.0
    emigration: Annotated[Amount, About("m")] = None

    # A model's help lists its own keys before these.
    _listed_last: ClassVar[tuple[str, ...]] = tuple(__annotations__)[1:]

    @staticmethod
    @abc.abstractmethod
    def gains_and_losses(rates: Any, biomass: jax.Array, quality: Any, /) -> Flows:
        """The positive terms of dB/dt and the negative ones, at this `biomass` and these `rates`.

        They are of one patch, which has this `quality`.
        """

    @abc.abstractmethod
    def community(self, web: Web, key: np.ndarray, plan: EventPlan | None = None) -> Replicate:
        """A resolved model's rates and start, for one replicate's `key` on this `web`.

        Under the `plan` of an invasion, the residents have the rates of their own web.
        """

    def resolved(self, web: Web) -> Any:
        """These parameters, with the `web`'s number of species, and numbers for its traits."""
        return per_species.for_web(self, web)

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
            invasion_rate(species), neutral: The dead's growth when rare there; if it is neutral.
            later_time(later), later_biomass(later, species): The way there from `duration`.
            persistence, final_richness, richness(time): Those alive, up to `duration`.
            biomass(time, species), final_biomass(species), total_biomass: Their biomass.
            extinction_time(species): NaN for a survivor.
            biomass_cv: Of total biomass, over the last tenth of the run.
            settled, fastest_change, leading_eigenvalue: Whether it is at a stable equilibrium.
            trophic_level(species), eats(species, partner): Of the web, if it has feeding links.
            solver_steps, status: A replicate that diverged or ran out of steps has NaN for results.
            used_…(species): Each one's rates and starting biomass, as in `used_growth_rate`.

        In the bioenergetic model it also holds:
            body_mass(species), concentration(time, nutrient): M, and any nutrients.
            starving(species): Whether a survivor has no living chain down to a producer.

        With chance or a landscape, those are of the whole region, and it also holds:
            mean_biomass(species), species_cv(species), total_cv, alpha_cv: Of the last half.
            species_synchrony, spatial_synchrony: Likewise.
            area(patch), quality, patch_x, patch_y, patch_richness, mean_patch_richness: Of patches.
            patch_biomass(patch, species), local_richness(y, x), habitat(y, x): At the end.
            time_step, step_too_long(species), step_excess, yield_from_stock: Under chance.
            final_individuals(species), too_heavy(species), share_too_heavy: With `omega`.
        """
        self._check_web(web)
        arriving = named_newcomers(perturbation, species_names(sized(self, web), web))
        model = self._with_residents_start(web, arriving).resolved(web)
        remarks = model._remarks(self, web, arriving)
        region = regions.plan(model, web, landscape, treatment)
        region.model._check_region(region, web)
        return simulation.setup(region, web, perturbation, remarks)

    def _with_residents_start(self, web: Web, newcomers: np.ndarray | None) -> "BiomassModel":
        """With numbers for its starting biomass. The `newcomers` need none: they have an amount."""
        if newcomers is None:
            return self
        start = per_species.numbers(
            "model.initial_biomass",
            self.initial_biomass,
            trophic.fixed_web(web),
            len(newcomers),
            limits_of(self, "initial_biomass"),
            users=per_species.Users(~newcomers, "residents"),
        )
        return dataclasses.replace(self, initial_biomass=start)

    @property
    def _is_in_seconds(self) -> bool:
        """Whether its time is, and its masses are in grams. Then no rate has a usual pace."""
        return False

    @abc.abstractmethod
    def _check_web(self, web: Web) -> None:
        """Refuse a web that the model cannot run on."""

    def _check_region(self, region: regions.Plan, web: Web) -> None:
        """Refuse patches that the model has no use for."""

    @abc.abstractmethod
    def _remarks(self, given: Any, web: Web, newcomers: np.ndarray | None) -> simulation.Remarks:
        """Of the resolved model, which was `given` thus."""

    @abc.abstractmethod
    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        """The results of all the replicates, labelled."""
