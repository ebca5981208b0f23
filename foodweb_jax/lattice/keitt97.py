"""Keitt (1997): a food web of individuals on a lattice."""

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
from foodweb_jax.lattice import interactions, recording
from foodweb_jax.lattice.board import EMPTY
from foodweb_jax.lattice.rule import Outcomes
from foodweb_jax.lattice.simulation import Scheduler, Simulation, Start, working_memory
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import (
    ParameterError,
    Probability,
    Range,
    Role,
    check_fields,
)
from foodweb_jax.perturbations import Perturbation
from foodweb_jax.perturbations.comparison import compared
from foodweb_jax.perturbations.plan import Plan, newcomers, plan_for
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer
from foodweb_jax.timetable import Interval, Iterations
from foodweb_jax.webs import FileWeb, FoodWeb, RandomWeb, Web
from foodweb_jax.webs import web as webs
from foodweb_jax.webs.generated import random_links

PAPER = (
    "Keitt, T. H. (1997). Stability and complexity on a lattice: coexistence of species in an "
    "individual-based food web model. Ecological Modelling 102, 243-258."
)
_DISPERSAL = Dispersal(mortality=0.05, global_moves=0.05)


@dataclass(frozen=True, kw_only=True)
class Keitt97:
    """How many of `species` coexist, given the web's connectance (C) and strength (P)?"""

    species: Annotated[int, Range(1, 32_000)] = 254
    connectance: Probability = 0.3
    strength: Probability = 1.0
    distribution: interactions.Distribution = "sign"
    paired_links: bool = False
    reproduction: Probability = 1.0
    iterations: Iterations = 5000
    record_every: Interval = None
    record_abundance: Annotated[bool, Role.OBSERVATION] = True
    record_web: Annotated[bool, Role.OBSERVATION] = False
    record_structure: Annotated[bool | None, Role.OBSERVATION] = None
    frame_every: Interval = None
    scheduler: Scheduler = "auto"

    def __post_init__(self) -> None:
        check_fields(self)

    def check(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal = _DISPERSAL,
        web: Web = RandomWeb(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        if not isinstance(treatment, Dispersal):
            allowed = "keitt97 takes dispersal, global, local or mortality"
            raise ParameterError("treatment", treatment, allowed)
        webs.check_web(web, self)
        self.resolved(web)._plan(perturbation, landscape, web)
        if self.paired_links and not isinstance(web, RandomWeb):
            raise ParameterError("model.paired_links", True, "is for web=random alone")
        if isinstance(web, FileWeb) and web.signed:
            a = web.web.links.tocoo()
            if (largest := abs(a.data[a.row != a.col]).max(initial=0)) > 1:
                problem = (
                    f"keitt97 needs coefficients from −1 to 1, and one has the size {largest:g}"
                )
                raise ParameterError("web.path", web.path, problem)
        species = webs.web_species(web, self)
        working = working_memory(landscape, species)
        cells = landscape.height * landscape.width
        samples = self.iterations // timetable.interval(self.iterations, self.record_every) + 2
        kept = samples * (4 + 4 * species * self.record_abundance)
        records = [
            Need("model.record_every", self.record_every, 3 * kept),
            recording.frames_need(landscape, self.iterations, self.frame_every),
        ]
        require_memory(*working)
        require_memory(*records, advice="raise it")
        web_size = 9 * species**2 * self.record_web
        each = sum(need.size for need in records) + 3 * (3 * cells + 12 * species + web_size)
        each *= 3 if perturbation else 1
        require_memory(*working, results_need(replicates, each), advice="reduce it, or record less")

    @convenient
    def run(
        self,
        *,
        landscape: Landscape = Uniform(),
        treatment: Dispersal = _DISPERSAL,
        web: Web = RandomWeb(),
        perturbation: Perturbation | None = None,
        replicates: int = 10,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Run the replicates. Each draws its own web, landscape and order of visits."""
        self.check(
            landscape=landscape,
            treatment=treatment,
            web=web,
            perturbation=perturbation,
            replicates=replicates,
        )
        every = timetable.interval(self.iterations, self.record_every)
        kept = recording.Recording(
            timetable.times(self.iterations, every),
            self.record_abundance,
            recording.frame_probe(self.iterations, self.frame_every),
        )
        model = self.resolved(web)
        plan = model._plan(perturbation, landscape, web)
        populate = functools.partial(model._populate, web, treatment.mortality, plan)
        web_of = functools.partial(model._food_web, web)
        simulation = Simulation(
            populate,
            model.species,
            landscape,
            treatment,
            self.iterations,
            kept,
            self.scheduler,
            plan,
            web_of,
        )
        keys = replicate_keys(seed, replicates, model, landscape, treatment, web)

        def build(arrays: Arrays) -> xr.Dataset:
            result = model._dataset(arrays, kept, web)
            if self.record_structure or (self.record_structure is None and web != RandomWeb()):
                alive = zip(keys, arrays["final_abundance"] > 0, strict=True)
                surviving = [web_of(key).among(living) for key, living in alive]
                result = result.assign(webs.structure_variables(surviving, "surviving web"))
            return result

        return locate(compared(simulation.run(keys, workers, observer), plan, build), landscape)

    def resolved(self, web: Web) -> "Keitt97":
        """These parameters, with the number of species that the web has."""
        return dataclasses.replace(self, species=webs.web_species(web, self))

    def remarks(self, web: Web) -> list[str]:
        """What the rules make of this web, where that may surprise."""
        if isinstance(web, RandomWeb) or (isinstance(web, FileWeb) and not web.web.eats.nnz):
            return []
        return [
            "In keitt97 every species breeds into empty space, so its consumers need no prey. For "
            "consumers that do, use model=metacommunity."
        ]

    def _plan(self, what: Perturbation | None, landscape: Landscape, web: Web) -> Plan | None:
        return plan_for(
            what, self, end=self.iterations, tick=1, web=web, landscape=landscape, apart=True
        )

    def _populate(
        self, web: Web, mortality: float, plan: Plan | None, key: np.ndarray, habitat: np.ndarray
    ) -> Start:
        """Draw a web, and fill the lattice with species drawn uniformly."""
        if isinstance(web, RandomWeb):
            a, drawn = self._coefficients(generator(key, "web")), None
        else:
            drawn, rng = webs.draw_web(web, self, key), generator(key, "strengths")
            a = webs.effects(
                drawn,
                lambda n: interactions.draw_sizes(rng, n, self.strength, self.distribution),
                newcomers(plan, drawn, key),
            )
            np.fill_diagonal(a, 0)
        move = np.pad(interactions.move_probability(a, a.T), (1, 0))
        breed = np.pad(interactions.reproduction_probability(a, a.T), (1, 0))
        move[:, EMPTY], breed[:, EMPTY] = 1, self.reproduction
        rule = Outcomes.from_probabilities(
            move=move, breed=breed, death=mortality, death_if_blocked=mortality
        )
        lattice = generator(key, "individuals").integers(1, self.species + 1, habitat.shape)
        kept = webs.connectances(a, drawn)
        if self.record_web:
            kept |= {"coefficients": a, "eats": self._food_web(web, key).eats.toarray()}
        return Start(lattice, rule, kept)

    def _coefficients(self, rng: np.random.Generator) -> np.ndarray:
        """a[i, j] of a random web: the effect of species j on species i, from −1 to 1."""
        links = random_links(rng, self.species, self.connectance, self.paired_links)
        count = int(np.count_nonzero(links))
        sizes = interactions.draw_sizes(rng, count, self.strength, self.distribution)
        a = np.zeros(links.shape)
        a[links] = sizes * rng.choice([-1, 1], count)
        return a

    def _food_web(self, web: Web, key: np.ndarray) -> FoodWeb:
        """Who eats whom in a replicate. In a random web, those pairs with the signs (+, −)."""
        if isinstance(web, RandomWeb):
            return FoodWeb(self._coefficients(generator(key, "web")), signed=True)
        return webs.draw_web(web, self, key)

    def _dataset(self, arrays: Arrays, plan: recording.Recording, web: Web) -> xr.Dataset:
        extinction = arrays["extinction_time"]
        variables = {
            "final_richness": variable("replicate", arrays["richness"][:, -1], "final richness"),
            "last_extinction": variable(
                "replicate",
                np.nan_to_num(extinction).max(axis=1).astype(np.int32),
                "iteration of the last extinction",
            ),
            "richness": variable("replicate time", arrays["richness"], "richness"),
            "final_abundance": variable(
                "replicate species", arrays["final_abundance"], "final number of individuals"
            ),
            "extinction_time": variable(
                "replicate species",
                extinction,
                "iteration in which the species died out",
                comment="NaN for a survivor; 0 for a species that was never placed",
            ),
            **recording.spatial_variables(arrays, "and n is the nth species"),
        }
        variables |= webs.web_variables(arrays)
        numbers = np.arange(1, self.species + 1, dtype=np.int32)
        labels = web.web.names if isinstance(web, FileWeb) else numbers
        coords = recording.coordinates(plan)
        coords["species"] = variable("species", labels, "species")
        if self.record_abundance:
            dims = "replicate time species"
            variables["abundance"] = variable(dims, arrays["abundance"], "number of individuals")
        if self.record_web:
            coords["partner"] = variable("partner", labels, "species that has the effect")
            variables["coefficients"] = variable(
                "replicate species partner", arrays["coefficients"], "effect of partner on species"
            )
            dims = "replicate species partner"
            variables["eats"] = variable(dims, arrays["eats"], "whether species eats partner")
        return dataset(
            variables,
            coords,
            status=measures.habitat_status(arrays),
            model="keitt97",
            title="Coexistence in a lattice food web",
            references=PAPER,
            precision="integer states; probabilities to 31 bits",
            measures="final_richness",
        )
