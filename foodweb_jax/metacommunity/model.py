"""The metacommunity model. `docs/metacommunity.md` has its rules."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax import timetable
from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.landscapes import Landscape, Uniform, measures
from foodweb_jax.landscapes.coordinates import locate
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import draw_habitat, size_of
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.metacommunity.bits import Packing
from foodweb_jax.metacommunity.kernel import Kernel, Sources, table_size
from foodweb_jax.metacommunity.patches import Patches, Replicate
from foodweb_jax.parameters import (
    ParameterError,
    PerSpecies,
    Probability,
    Range,
    Role,
    check_fields,
)
from foodweb_jax.perturbations import Perturbation, fork
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, newcomers, plan_for
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer, on_accelerator
from foodweb_jax.timetable import Interval, Iterations
from foodweb_jax.webs import FoodWeb, Niche, Web, per_species, structure, trophic
from foodweb_jax.webs.web import web_species

REFERENCE = (
    "foodweb-jax's own rules, after Levins' metapopulation and the trophic theory of island "
    "biogeography."
)
Rate = Annotated[PerSpecies, Range(0, 1)]


@dataclass(frozen=True, kw_only=True)
class Metacommunity:
    """Each habitat cell holds any set of species, but a consumer only with one of its prey.

    In an iteration a species is lost from a cell with the probability `extinction`, and more
    often with `top_down`. It arrives by `colonisation` from occupied cells, or by `immigration`.
    """

    species: Annotated[int, Range(1, 32_000)] = 50
    connectance: Probability = 0.15
    colonisation: Rate = 0.3
    extinction: Rate = 0.05
    immigration: Rate = 0.0
    top_down: Probability = 0.0
    extinction_by_level: Annotated[float, Range(0)] = 1.0
    iterations: Iterations = 1000
    record_every: Interval = None
    record_web: Annotated[bool, Role.OBSERVATION] = True

    def __post_init__(self) -> None:
        check_fields(self)

    def check(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Kernel = Dispersal(),
        web: Web = Niche(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        if not isinstance(treatment, Dispersal | Kernel):
            raise ParameterError(
                "treatment", treatment, "metacommunity takes local, global or kernel"
            )
        if isinstance(treatment, Dispersal) and treatment.mortality:
            problem = "this model has no individuals to die; use model.extinction"
            raise ParameterError("treatment.mortality", treatment.mortality, problem)
        species = web_species(web, self)
        working = self._working_memory(landscape, species)
        require_memory(*working)
        samples = self.iterations // timetable.interval(self.iterations, self.record_every) + 2
        records = Need("model.record_every", self.record_every, 40 * samples * species)
        require_memory(records, advice="raise it")
        each = (
            records.size
            + 10 * landscape.height * landscape.width
            + 3 * species**2 * self.record_web
        )
        require_memory(
            *working, results_need(replicates, (each + 200 * species) * (3 if perturbation else 1))
        )

        trophic.check_trophic(web, self)
        self.resolved(web)._plan(perturbation, landscape, web)
        if isinstance(treatment, Kernel):
            distances = np.unique(treatment.resolved(self, web).distance)
            size = table_size(distances.max(), Packing(landscape.height, landscape.width))
            require_memory(
                *working,
                Need("treatment.distance", treatment.distance, (40 * len(distances) + 80) * size),
            )
        fixed = trophic.fixed_web(web)
        if fixed and self.extinction_by_level != 1 and (unfed := trophic.unfed_names(fixed)):
            problem = f"needs each species' level, and {unfed} have no chain down to a producer"
            raise ParameterError("model.extinction_by_level", self.extinction_by_level, problem)

    def resolved(self, web: Web) -> "Metacommunity":
        """These parameters, with the web's number of species, and numbers for its traits' names."""
        model = dataclasses.replace(self, species=web_species(web, self))
        return per_species.resolved(model, "model", trophic.fixed_web(web), model.species)

    def remarks(self, web: Web) -> list[str]:
        """What the rules make of this web, where that may surprise."""
        if (fixed := trophic.fixed_web(web)) is None:
            return []
        unfed = trophic.unfed_names(fixed)
        note = f"These have no chain down to a producer, and so cannot live: {unfed}."
        return trophic.unlinked_note(fixed) + [note] * bool(unfed)

    @convenient
    def run(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal | Kernel = Dispersal(),
        web: Web = Niche(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. Each draws its own web and landscape."""
        self.check(
            landscape=landscape,
            treatment=treatment,
            web=web,
            perturbation=perturbation,
            replicates=replicates,
        )
        model, packing = self.resolved(web), Packing(landscape.height, landscape.width)
        sources, far = None, getattr(treatment, "global_moves", 0.0)
        if isinstance(treatment, Kernel):
            treatment = treatment.resolved(model, web)
            sources = Sources.of(np.broadcast_to(treatment.distance, model.species), packing)
        times = timetable.times(
            self.iterations, timetable.interval(self.iterations, self.record_every)
        )
        mapped, vectorised = getattr(landscape, "mapped", None), on_accelerator()
        plan = model._plan(perturbation, landscape, web)
        set_up = functools.partial(model._replicate, landscape, web, far, plan)
        arrays = fork.run(
            lambda keys: Patches([*map(set_up, keys)], sources, times, mapped, vectorised),
            replicate_keys(seed, replicates, model, landscape, treatment, web),
            plan,
            round,
            steps=self.iterations,
            largest_batch=2**26 // (model.species * packing.words) if vectorised else 1,
            memory=sum(need.size for need in self._working_memory(landscape, model.species)),
            pooled=vectorised,
            workers=workers,
            observer=observer,
        )
        return locate(
            compared(arrays, plan, lambda run: model._dataset(run, times, web)), landscape
        )

    def _plan(self, what: Perturbation | None, landscape: Landscape, web: Web) -> Plan | None:
        return plan_for(what, self, end=self.iterations, tick=1, web=web, landscape=landscape)

    def _replicate(
        self, landscape: Landscape, web: Web, far: float, plan: Plan | None, key: np.ndarray
    ) -> Replicate:
        """Draw a habitat and a web, and work out the probabilities. `far` is the global share."""
        habitat = draw_habitat(landscape, generator(key, "landscape"))
        area = np.count_nonzero(getattr(landscape, "mapped", np.ones_like(habitat)))
        drawn = trophic.draw_trophic(web, self, key)
        levels, held_out = structure.levels(drawn.eats), newcomers(plan, drawn, key)
        own_levels = levels
        if held_out.any():  # a newcomer shortens no resident's chain
            diets = trophic.own_diets(drawn.eats.toarray(), held_out)
            own_levels = structure.levels(FoodWeb(diets).eats)
        c, e, m = (
            np.broadcast_to(rate, self.species)
            for rate in (self.colonisation, self.extinction, self.immigration)
        )
        with np.errstate(over="ignore"):
            factor = self.extinction_by_level ** (own_levels["shortest_path_level"] - 1)
        e = np.minimum(e * np.minimum(factor, 1e300), 1)
        # An absent species arrives with the probability 1 − (1 − c·s)·(1 − m) = m + (1 − m)·c·s.
        change = [m, m + (1 - m) * c * (1 - far), e, e + (1 - e) * self.top_down]
        rain = np.outer([1, 1, 0, 0], (1 - m) * c * far / area)
        kept = {
            "trophic_level": levels["prey_averaged_level"],
            "level": levels["shortest_path_level"],
        }
        kept |= {"eats": drawn.eats.toarray()} if self.record_web else {}
        return Replicate(key, habitat, drawn, held_out, np.array(change), rain, kept)

    def _working_memory(self, landscape: Landscape, species: int) -> list[Need]:
        key, value, cells = size_of(landscape)
        if species * Packing(landscape.height, landscape.width).words >= 2**32:
            raise ParameterError(
                key, value, f"gives too many cells for {species} species; reduce them"
            )
        return [
            Need(key, value, (1.25 * species + 30) * cells + getattr(landscape, "memory", 0)),
            Need("model.species", species, 30 * species**2),
        ]

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        counts, cells = arrays["history"], arrays["room"]
        occupancy = counts / np.where(cells, cells, np.nan)[:, None, None]
        richness = np.count_nonzero(counts, axis=2).astype(np.int32)
        highest = np.where(counts[:, -1] > 0, np.nan_to_num(arrays["level"]), 0).max(axis=1)
        left = arrays["habitat"].sum(axis=(1, 2))  # less than `cells` after a loss of habitat
        share = "share of the habitat that is occupied"
        variables = {
            "final_richness": variable("replicate", richness[:, -1], "final richness"),
            "mean_local_richness": variable(
                "replicate",
                counts[:, -1].sum(axis=1) / np.where(left, left, np.nan),
                "species in a habitat cell, at the end",
            ),
            "chain_length": variable(
                "replicate",
                highest.astype(np.int32),
                "chain length",
                comment="the highest shortest-path level, in the whole web, of any survivor",
            ),
            "richness": variable("replicate time", richness, "richness"),
            "occupancy": variable("replicate time species", occupancy, share),
            "final_occupancy": variable("replicate species", occupancy[:, -1], "final occupancy"),
            "extinction_time": variable(
                "replicate species",
                arrays["extinction_time"],
                "iteration from which the species is absent",
                comment="NaN for a species that is there at the end",
            ),
            "local_richness": variable(
                "replicate y x", arrays["local_richness"], "species in the cell, at the end"
            ),
            "habitat": variable("replicate y x", arrays["habitat"], "whether a cell is habitat"),
            **trophic.web_variables(arrays),
            **measures.habitat_variables(arrays),
        }
        coords = trophic.species_coordinates(web, self.species, self.record_web)
        return dataset(
            variables,
            coords | {"time": variable("time", times, "iterations")},
            status=measures.habitat_status(arrays),
            model="metacommunity",
            title="A food web on a landscape",
            references=REFERENCE,
            precision="integer states; probabilities to 40 bits",
            measures="final_richness mean_local_richness",
        )
