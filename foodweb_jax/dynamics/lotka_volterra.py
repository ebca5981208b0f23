"""Lotka-Volterra communities: random ones (Bunin 2017; Galla 2018), or a user's signed matrix."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import dataset
from foodweb_jax.dynamics import legacy, simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.model import BiomassModel, Species
from foodweb_jax.dynamics.regions.equations import Flows
from foodweb_jax.dynamics.regions.keys import has_chance
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.randomness import generator
from foodweb_jax.kernel import Kernel
from foodweb_jax.notes import Note
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range
from foodweb_jax.perturbations.plan import EventPlan, newcomers
from foodweb_jax.perturbations.pressing import Rate, Rates
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import FoodWeb, RandomWeb, Web, trophic
from foodweb_jax.webs.per_species import Users

REFERENCE = (
    "Bunin, G. (2017). Ecological communities with Lotka-Volterra dynamics. Physical Review E 95, "
    "042414."
)
_ANY = Range(-1e30, 1e30)
EQUATION = "dN_i/dt = N_i·(r_i + Σ_j A_ij·N_j)"


class Interactions(NamedTuple):
    """r and A. Only chance needs the terms `by_sign`, which doubles the work."""

    rate: np.ndarray
    matrix: np.ndarray
    by_sign: np.bool_ | None = None

    def flows(self, y: jax.Array, quality: Any) -> Flows:
        """The gains and the losses at `y`. A patch's `quality` multiplies a positive r."""
        gain, loss = quality * jnp.maximum(self.rate, 0), jnp.maximum(-self.rate, 0)
        if self.by_sign is None:
            return y * (gain + jnp.dot(self.matrix, y)), y * loss
        helped, harmed = (jnp.dot(jnp.maximum(a, 0), y) for a in (self.matrix, -self.matrix))
        return y * (gain + helped), y * (loss + harmed)

    def derivative(self, y: jax.Array) -> jax.Array:
        return legacy.derivative(self, y)

    def gains_and_losses(self, y: jax.Array, quality: Any) -> tuple[jax.Array, ...]:
        return legacy.with_nutrients_apart(self.flows(y, quality), len(self.rate))


@dataclass(frozen=True, kw_only=True)
class LotkaVolterra(BiomassModel):
    """A Lotka-Volterra community: dN_i/dt = N_i·(r_i + Σ_j A_ij·N_j).

    A signed file gives the whole of A. In a random community A_ii = −1, and the rest are normal.

    Fields:
        mean: The mean of a random coefficient is μ/S.
        strength: The variance of a random coefficient is σ²/S.
        correlation: The correlation between the two coefficients of a pair, A_ij and A_ji.
        growth_rate: The growth rate of a species that is rare and alone.
    """

    species: Species = 100
    mean: Annotated[float, _ANY, About("μ", label="mean interaction")] = -1.0
    strength: Annotated[float, Range(0, 1e30), About("σ", label="interaction strength")] = 1.0
    correlation: Annotated[float, Range(-1, 1), About("γ")] = 0.0
    growth_rate: Annotated[PerSpecies, _ANY, About("r")] = 1.0

    takes = {"web": RandomWeb(), "perturbation": None, "landscape": None, "treatment": Kernel()}
    gains_and_losses = staticmethod(Interactions.flows)

    def _check_web(self, web: Web) -> None:
        fixed = trophic.fixed_web(web)
        if fixed is None and not isinstance(web, RandomWeb):
            raise ParameterError("web", web, "lotka_volterra takes random, or a signed file")
        if fixed and not fixed.signed:
            problem = (
                "it holds feeding links, not signed coefficients; model=bioenergetic takes those"
            )
            raise ParameterError("web.path", getattr(web, "path", ""), problem)
        if fixed:
            self._refuse_keys_of_a_random_web(len(fixed.names))

    def _remarks(self, given: Any, web: Web, newcomers: np.ndarray | None) -> simulation.Remarks:
        fixed, growth = trophic.fixed_web(web), np.full(self.species, self.growth_rate)
        pace, weakest = abs(growth).max(), abs(fixed.links.data).min(initial=1) if fixed else 1
        notes = self._notes(fixed) if fixed else []
        return simulation.Remarks(pace, pace / weakest, notes, detritus(fixed, growth > 0))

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
            by_sign = np.True_ if has_chance(self) else None
            return Interactions(r, a, by_sign), {"used_growth_rate": r}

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
