"""The metacommunity model. `docs/metacommunity.md` has its rules."""

import functools
import threading
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_dispersal import Levins, of_global_moves, of_kernel
from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import Use, dataset, used_rates, variable
from foodweb_jax.engine import timetable
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import Need, on_accelerator, require_memory
from foodweb_jax.engine.randomness import generator
from foodweb_jax.engine.timetable import Interval, Iterations
from foodweb_jax.kernel import Kernel
from foodweb_jax.landscapes import Landscape, Uniform, ground, measures
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import draw_habitat, size_of
from foodweb_jax.metacommunity import maps, rates
from foodweb_jax.metacommunity.bits import Packing
from foodweb_jax.metacommunity.kernel import Sources, table_size
from foodweb_jax.metacommunity.patches import Patches, Replicate
from foodweb_jax.model import Model, Setup
from foodweb_jax.notes import Note
from foodweb_jax.parameters import (
    About,
    ParameterError,
    PerSpecies,
    Probability,
    Range,
    Role,
)
from foodweb_jax.perturbations import (
    HabitatLoss,
    Invasion,
    Perturbation,
    Press,
    Removal,
    Restoration,
    pressing,
)
from foodweb_jax.perturbations.habitat import OnLand
from foodweb_jax.perturbations.plan import EventPlan, newcomers, plan_for, species_names
from foodweb_jax.webs import FoodWeb, Niche, Web, per_species, structure, trophic
from foodweb_jax.webs.web import SPECIES, Connectance, RecordWeb, sized

REFERENCE = (
    "foodweb-jax's own rules, after Levins' metapopulation and the trophic theory of island "
    "biogeography."
)
_ONLY_UPWARD = Note(
    "only_upward",
    "With model.top_down=0 a consumer does its prey no harm, and species do not compete. So the "
    "event can change only the species above its target in the web.",
)
_ONE_AT_A_TIME = threading.Lock()
Rate = Annotated[PerSpecies, Range(0, 1)]


@dataclass(frozen=True, kw_only=True)
class Metacommunity(Model):
    """A food web on a landscape: Levins' patch occupancy, in which a consumer needs its prey.

    Each habitat cell holds any set of species. In an iteration a species may be lost from a cell,
    or arrive in it from the cells that it holds, or from a mainland.

    Fields:
        colonisation: The probability of colonising a cell if all its sources are occupied.
        extinction: The probability of being lost from a cell.
        immigration: The probability of arriving in a cell from a mainland.
        top_down: The further probability of being lost where a consumer is.
        extinction_by_level: e is multiplied by this for each shortest-path level above the first,
            up to e = 1.
        record_maps: Whether to keep `occupancy_map`: where each species lives, in the last tenth.
        frame_every: The iterations between two `frames` of local richness, for an animation.
    """

    species: Annotated[int, Range(1, 32_000), SPECIES] = 50
    connectance: Connectance = 0.15
    colonisation: Annotated[Rate, About("c", unit="per iteration")] = 0.3
    extinction: Annotated[Rate, About("e", unit="per iteration", label="local extinction")] = 0.05
    immigration: Annotated[Rate, About("m", unit="per iteration")] = 0.0
    top_down: Annotated[Probability, About(label="harm from consumers")] = 0.0
    extinction_by_level: Annotated[float, Range(0)] = 1.0
    iterations: Iterations = 1000
    record_every: Interval = None
    record_web: RecordWeb = True
    record_maps: Annotated[bool, Role.OBSERVATION] = False
    frame_every: Interval = None

    takes = {"landscape": Uniform(), "treatment": Dispersal(), "web": Niche(), "perturbation": None}

    def prepare(
        self,
        landscape: Landscape,
        treatment: Dispersal | Kernel,
        web: Web,
        perturbation: Perturbation | None,
    ) -> Setup:
        """Set up to run on this `landscape`, `treatment` and `web`, with any `perturbation`.

        Each replicate draws its own web and landscape. The Dataset holds:
            final_richness, richness(time): The species that hold any cell.
            final_occupancy(species), occupancy(time, species): Each one's share of the habitat.
            extinction_time(species): The start of an absence that lasts; NaN for a survivor.
            local_richness(y, x), mean_local_richness, habitat(y, x): The species in each cell.
            occupancy_map(species, y, x): The share of the last tenth for which it held the cell.
            frames(frame, y, x): Local richness, each `frame_every`.
            chain_length: The highest shortest-path level of any survivor.
            used_…(species): Each one's rates, and its distance under a kernel.
            trophic_level(species), eats(species, partner): Of the web.
            habitat_share, patches, largest_patch, edge_share, spanning: Of the landscape.
            status: 0, unless the landscape had no habitat.
        """
        memory, result_size = sized(self, web)._memory(landscape)
        self._check(treatment, web)
        model, packing = self.resolved(web), Packing(landscape.height, landscape.width)
        kinds = Removal, Invasion, HabitatLoss, Restoration, Press
        event = plan_for(perturbation, model, kinds=kinds, web=web, landscape=landscape)
        names, fixed = species_names(model, web), trophic.fixed_web(web)
        cautions, notes = detritus(fixed), trophic.web_notes(fixed)
        cells, keyed_as = None, {}
        each = rates.of_model(model)
        levins = Levins(*(each[name].values for name in Levins._fields))
        if isinstance(treatment, Kernel):
            treatment, cells = treatment.on_a_map(model, web, landscape)
            size = (40 * len(set(cells.distances)) + 80) * table_size(max(cells.distances), packing)
            require_memory(*memory, Need("treatment.distance", treatment.distance, size))
            cautions += of_kernel(cells, treatment.unit, landscape, names, levins)
            notes += ground.distance_notes(cells, treatment.unit, landscape)
            keyed_as = {"treatment": ground.same_in_cells(treatment, cells)}
        else:
            cautions += of_global_moves(treatment.global_moves, landscape, names, levins)
        if event and isinstance(perturbation, Press):
            pressing.check(each, perturbation, event.named, names, one_web=True)
        if event and isinstance(event.perturbation, OnLand):
            notes += event.perturbation.land.remarks
        if _acts_only_upward(perturbation) and not self.top_down:
            notes.append(_ONLY_UPWARD)
        times = timetable.times(self.iterations, self.record_every)
        far, mapped = getattr(treatment, "global_moves", 0.0), getattr(landscape, "mapped", None)

        def batch(keys: np.ndarray) -> Patches:
            replicates = [model._replicate(landscape, web, far, event, key) for key in keys]
            with _ONE_AT_A_TIME:  # so that the threads share the tables
                sources = Sources.of(cells.distances, packing, cells.shape) if cells else None
            return Patches(
                replicates, sources, times, maps.MapTimes.of(model), mapped, on_accelerator()
            )

        def label(arrays: Arrays) -> xr.Dataset:
            distances = ground.distance_variables(cells, landscape, len(arrays["history"]))
            return model._dataset(arrays, times, web).assign(distances)

        return Setup(
            batch=batch,
            label=label,
            steps=self.iterations,
            resolved={"model": model, "treatment": treatment},
            keyed_as=keyed_as,
            memory=memory,
            result_size=result_size * (3 if event else 1),
            notes=notes,
            cautions=cautions,
            chance="the luck of colonisation and loss",
            accelerator_batch=max(2**26 // (model.species * packing.words), 1),
            shares_calls=True,
            event=event,
        )

    def resolved(self, web: Web) -> "Metacommunity":
        """These parameters, with the `web`'s number of species, and numbers for its traits."""
        return per_species.for_web(self, web)

    def _check(self, treatment: Dispersal | Kernel, web: Web) -> None:
        if not isinstance(treatment, Dispersal | Kernel):
            raise ParameterError(
                "treatment", treatment, "metacommunity takes local, global or kernel"
            )
        if isinstance(treatment, Dispersal) and treatment.mortality:
            problem = "this model has no individuals to die; use model.extinction"
            raise ParameterError("treatment.mortality", treatment.mortality, problem)
        trophic.check_trophic(web, self)
        fixed = trophic.fixed_web(web)
        if fixed and self.extinction_by_level != 1 and (unfed := trophic.unfed_names(fixed)):
            problem = f"needs each species' level, and {unfed} have no chain down to a producer"
            raise ParameterError("model.extinction_by_level", self.extinction_by_level, problem)

    def _replicate(
        self, landscape: Landscape, web: Web, far: float, plan: EventPlan | None, key: np.ndarray
    ) -> Replicate:
        """Draw a habitat and a web, and work out the probabilities. `far` is the global share."""
        habitat = draw_habitat(landscape, generator(key, "landscape"))
        area = int(np.count_nonzero(getattr(landscape, "mapped", np.ones_like(habitat))))
        drawn = trophic.draw_trophic(web, self, key)
        levels, held_out = structure.levels(drawn.eats), newcomers(plan, drawn, key)
        own_levels = levels
        if held_out.any():  # a newcomer shortens no resident's chain
            diets = trophic.own_diets(drawn.eats.toarray(), held_out)
            own_levels = structure.levels(FoodWeb(diets).eats)
        with np.errstate(over="ignore"):
            factor = self.extinction_by_level ** (own_levels["shortest_path_level"] - 1)
        build = functools.partial(rates.probabilities, factor, far, area)
        kept = {
            "trophic_level": levels["prey_averaged_level"],
            "level": levels["shortest_path_level"],
        }
        kept |= {"eats": drawn.eats.toarray()} if self.record_web else {}
        return Replicate(key, habitat, drawn, held_out, rates.of_model(self), build, kept)

    def _memory(self, landscape: Landscape) -> tuple[list[Need], float]:
        """What one replicate needs while it runs, and the bytes of its results."""
        (key, value, cells), species = size_of(landscape), self.species
        if species * Packing(landscape.height, landscape.width).words >= 2**32:
            raise ParameterError(
                key, value, f"gives too many cells for {species} species; reduce them"
            )
        working = [
            Need(key, value, (1.25 * species + 30) * cells + getattr(landscape, "memory", 0)),
            Need("model.species", species, 30 * species**2),
        ]
        require_memory(*working)
        samples = timetable.count(self.iterations, self.record_every)
        records = Need("model.record_every", self.record_every, 40 * samples * species)
        require_memory(records, advice="raise it")
        for_maps, size = maps.memory(self, landscape)
        return [
            *working,
            *for_maps,
        ], size + records.size + 10 * cells + 3 * species**2 * self.record_web + 200 * species

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        counts, cells = arrays["history"], arrays["first_habitat"]
        occupancy = counts / np.where(cells, cells, np.nan)[:, None, None]
        richness = np.count_nonzero(counts, axis=2).astype(np.int32)
        highest = np.where(counts[:, -1] > 0, np.nan_to_num(arrays["level"]), 0).max(axis=1)
        left = arrays["habitat"].sum(axis=(1, 2))  # less than `cells` after a loss of habitat
        share = "share of the habitat that is occupied"
        variables = {
            "final_richness": Use.FINAL_RICHNESS.of(richness[:, -1], "final richness"),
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
            "richness": Use.SERIES.of(richness, "richness"),
            "occupancy": Use.AMOUNT_SERIES.of(
                occupancy, share, total="species in a cell of the original habitat"
            ),
            "final_occupancy": Use.AMOUNT.of(
                occupancy[:, -1], "final occupancy", quantity="occupancy"
            ),
            "extinction_time": Use.EXTINCTION_TIME.of(
                arrays["extinction_time"],
                "iteration from which the species is absent",
                comment="NaN for a species that is there at the end",
            ),
            "local_richness": Use.MAP.of(
                arrays["local_richness"], "species in the cell, at the end"
            ),
            "habitat": Use.HABITAT.of(arrays["habitat"], "whether a cell is habitat"),
            **used_rates(arrays),
            **trophic.web_variables(arrays),
            **measures.habitat_variables(arrays),
        }
        coords = trophic.species_coordinates(web, self.species, self.record_web)
        if self.record_maps:
            text = "share of the run's last tenth for which the species held the cell"
            variables["occupancy_map"] = Use.SPECIES_MAP.of(arrays["occupancy_map"], text)
        if self.frame_every:
            variables["frames"] = Use.FRAMES.of(
                arrays["frames"], "species in the cell", comment="-1 is not habitat"
            )
            coords["frame"] = variable("frame", maps.MapTimes.of(self).frames, "iterations")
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


def _acts_only_upward(perturbation: Perturbation | None) -> bool:
    """Whether it befalls some species alone, and so reaches their prey only through `top_down`."""
    if isinstance(perturbation, Press):
        return bool(perturbation.species) and perturbation.key != "top_down"
    return isinstance(perturbation, Removal | Invasion)
