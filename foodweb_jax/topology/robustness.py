"""Dunne, Williams and Martinez (2002): a web's robustness to the loss of its species."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.parameters import Probability, Range, check_fields
from foodweb_jax.perturbations import choosing
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import Arrays, Observer, OneStep, run_replicates, stack
from foodweb_jax.webs import Niche, Web, trophic
from foodweb_jax.webs.web import web_species

PAPER = (
    "Dunne, J. A., Williams, R. J. and Martinez, N. D. (2002). Network structure and biodiversity "
    "loss in food webs: robustness increases with connectance. Ecology Letters 5, 558-567."
)


@dataclass(frozen=True, kw_only=True)
class Robustness:
    """Species are removed one by one. Any that has no living chain down to a producer dies too."""

    species: Annotated[int, Range(1, 32_000)] = 50
    connectance: Probability = 0.15
    order: Literal["most_linked", "least_linked", "random", "highest_level"] = "most_linked"

    def __post_init__(self) -> None:
        check_fields(self)

    def check(self, *, web: Web = Niche(), replicates: int = 50) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        species = web_species(web, self)
        working = Need("model.species", species, 30 * species**2)
        require_memory(working, results_need(replicates, 50 * species + 100))
        trophic.check_trophic(web, self)

    def resolved(self, web: Web) -> "Robustness":
        """These parameters, with the number of species that the web has."""
        return dataclasses.replace(self, species=web_species(web, self))

    def remarks(self, web: Web) -> list[str]:
        """What the rules make of this web, where that may surprise."""
        if (fixed := trophic.fixed_web(web)) is None:
            return []
        unfed = trophic.unfed_names(fixed)
        note = f"These have no chain down to a producer, and are gone from the start: {unfed}."
        return trophic.unlinked_note(fixed) + [note] * bool(unfed)

    @convenient
    def run(
        self,
        *,
        web: Web = Niche(),
        replicates: int = 50,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Each replicate draws its own web, and breaks ties in the order at random."""
        self.check(web=web, replicates=replicates)
        model = self.resolved(web)
        arrays = run_replicates(
            lambda keys: OneStep(lambda: stack([model._dismantle(web, key) for key in keys])),
            replicate_keys(seed, replicates, model, web),
            steps=1,
            largest_batch=2**15 // model.species**2,
            memory=30 * model.species**2,
            accelerators=(),
            workers=workers,
            observer=observer,
        )
        r50 = np.argmax(2 * arrays["richness"] <= model.species, axis=1) / model.species
        removals = np.arange(model.species + 1, dtype=np.int32)
        variables = {
            "r50": variable("replicate", r50, "R50, the share to remove for half to be gone"),
            "directed_connectance": variable(
                "replicate", arrays["connectance"], "connectance, L/S^2"
            ),
            "richness": variable("replicate removals", arrays["richness"], "species left"),
            "dependants": variable(
                "replicate species", arrays["dependants"], "species that die if it alone is removed"
            ),
            **trophic.web_variables(arrays),
        }
        coords = trophic.species_coordinates(web, model.species, partners=False)
        return dataset(
            variables,
            coords | {"removals": variable("removals", removals, "species removed")},
            status=np.zeros(len(r50)),
            model="robustness",
            title="The topological robustness of a food web",
            references=PAPER,
            precision="integers",
            measures="r50",
        )

    def _dismantle(self, web: Web, key: np.ndarray) -> Arrays:
        drawn = trophic.draw_trophic(web, self, key)
        links, start = trophic.links(drawn), trophic.fed(drawn)

        def without(alive: np.ndarray, species: int) -> np.ndarray:
            return trophic.reached(*links, alive & (np.arange(len(alive)) != species))

        # Only the orders by links change as species go.
        ranking = choosing.ranked(self.order, start, lambda: drawn, key)
        sign = {"most_linked": -1, "least_linked": 1}.get(self.order)
        ties = generator(key, "ties")
        alive, richness = start, np.zeros(self.species + 1, np.int32)
        for removals in range(self.species):
            richness[removals] = alive.sum()
            if not alive.any():
                break
            if sign:
                score = sign * choosing.living_links(*links, alive)
                ranking = np.lexsort((ties.random(self.species), score))
            alive = without(alive, ranking[alive[ranking]][0])
        left = np.array([without(start, n).sum() for n in range(self.species)])
        return {
            "richness": richness,
            "dependants": (start.sum() - start - left).astype(np.int32),
            "connectance": np.asarray(drawn.eats.nnz / self.species**2),
            "trophic_level": drawn.levels()["prey_averaged_level"].to_numpy(),
        }
