"""Lotka-Volterra communities: random ones (Bunin 2017; Galla 2018), or a user's signed matrix."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.dynamics import simulation
from foodweb_jax.dynamics.communities import Community
from foodweb_jax.dynamics.equations import Interactions
from foodweb_jax.parameters import ParameterError, PerSpecies, Range, check_fields
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, newcomers
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.readers.files import listed
from foodweb_jax.replicates import Arrays, Observer
from foodweb_jax.webs import FoodWeb, RandomWeb, Web, per_species, trophic
from foodweb_jax.webs.web import web_species

REFERENCE = (
    "Bunin, G. (2017). Ecological communities with Lotka-Volterra dynamics. Physical Review E 95, "
    "042414."
)


@dataclass(frozen=True, kw_only=True)
class LotkaVolterra:
    """dN_i/dt = N_i·(r_i + Σ_j A_ij·N_j). A signed file gives the whole of A.

    In a random community A_ii = −1. The others are normal, with the mean `mean`/S, the variance
    `strength`²/S, and the `correlation` between A_ij and A_ji.
    """

    species: simulation.Species = 100
    mean: Annotated[float, Range(-1e30, 1e30)] = -1.0
    strength: Annotated[float, Range(0, 1e30)] = 1.0
    correlation: Annotated[float, Range(-1, 1)] = 0.0
    growth_rate: Annotated[PerSpecies, Range(-1e30, 1e30)] = 1.0
    initial_biomass: simulation.Amount = None
    threshold: simulation.Threshold = 1e-6
    duration: simulation.Duration = 500.0
    record_every: simulation.Interval = None
    tolerance: simulation.Tolerance = 1e-6
    max_steps: simulation.Steps = 1_000_000

    def __post_init__(self) -> None:
        check_fields(self)

    def check(
        self,
        *,
        web: Web = RandomWeb(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        fixed = trophic.fixed_web(web)
        if fixed is None and not isinstance(web, RandomWeb):
            raise ParameterError("web", web, "lotka_volterra takes random, or a signed file")
        if fixed and not fixed.signed:
            problem = (
                "it holds feeding links, not signed coefficients; model=bioenergetic takes those"
            )
            raise ParameterError("web.path", getattr(web, "path", ""), problem)
        for name in ("species", "mean", "strength", "correlation") if fixed else ():
            allowed = (
                getattr(LotkaVolterra, name),
                web_species(web, self) if name == "species" else None,
            )
            if getattr(self, name) not in allowed:
                problem = "the file gives all the coefficients; leave it out"
                raise ParameterError(f"model.{name}", getattr(self, name), problem)
        simulation.check_size(self.resolved(web), replicates, bool(perturbation))
        simulation.plan(self, perturbation, web)

    def resolved(self, web: Web) -> "LotkaVolterra":
        """These parameters, with the web's number of species, and numbers for its traits' names."""
        model = dataclasses.replace(self, species=web_species(web, self))
        return per_species.resolved(model, "model", trophic.fixed_web(web), model.species)

    def remarks(self, web: Web) -> list[str]:
        """Which species would grow for ever on their own."""
        if (fixed := trophic.fixed_web(web)) is None:
            return []
        free = (fixed.links.diagonal() >= 0) & (np.asarray(self.growth_rate) > 0)
        note = (
            "These species grow, and the diagonal does not limit them: {}. See model.growth_rate."
        )
        return [note.format(listed(np.array(fixed.names)[free], 5))] if free.any() else []

    @convenient
    def run(
        self,
        *,
        web: Web = RandomWeb(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. Each draws its own coefficients and starting biomasses."""
        self.check(web=web, perturbation=perturbation, replicates=replicates)
        model = self.resolved(web)
        keys = replicate_keys(seed, replicates, model, web)
        plan = simulation.plan(model, perturbation, web)
        set_up = functools.partial(model.community, web, plan=plan)
        fixed = trophic.fixed_web(web)
        weakest = np.abs(fixed.links.data).min(initial=1) if fixed else 1
        scale = np.abs(model.growth_rate).max() / weakest
        arrays, times = simulation.simulate(model, set_up, keys, plan, scale, workers, observer)
        return compared(arrays, plan, lambda run: model._dataset(run, times, web))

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
            coords | {"time": variable("time", times, "time")},
            status=arrays["status"],
            model="lotka_volterra",
            title="A Lotka-Volterra community",
            references=REFERENCE,
            precision="float64",
            measures=simulation.MEASURES,
        )

    def community(self, web: Web, key: np.ndarray, plan: Plan | None = None) -> Community:
        """One replicate of a resolved model: its equations and its start."""
        fixed = trophic.fixed_web(web)
        a = fixed.links.toarray() if fixed else self._random_matrix(generator(key, "web"))
        r = np.full(self.species, self.growth_rate)
        start = simulation.starting_biomass(self, key)
        eats = (a > 0) & (a.T < 0)
        own = r[~newcomers(plan, FoodWeb(eats), key)] if plan else r
        fastest = own.max(initial=0) or -own.min(initial=0)
        return Community(Interactions(r, a), start, fastest, eats, {})

    def _random_matrix(self, rng: np.random.Generator) -> np.ndarray:
        z, gamma = rng.standard_normal((self.species, self.species)), self.correlation
        z = np.triu(z, 1) + np.tril(gamma * z.T + np.sqrt(1 - gamma**2) * z, -1)
        a = self.mean / self.species + self.strength / np.sqrt(self.species) * z
        np.fill_diagonal(a, -1)
        return a
