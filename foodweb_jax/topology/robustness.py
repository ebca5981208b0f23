"""Dunne, Williams and Martinez (2002): a web's robustness to the loss of its species."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import dataset, numbered, variable
from foodweb_jax.engine.batches import Arrays, OneStep, stack
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.engine.randomness import generator
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, Range
from foodweb_jax.perturbations import choosing
from foodweb_jax.webs import Niche, Web, trophic
from foodweb_jax.webs.web import SPECIES, Connectance, sized

PAPER = (
    "Dunne, J. A., Williams, R. J. and Martinez, N. D. (2002). Network structure and biodiversity "
    "loss in food webs: robustness increases with connectance. Ecology Letters 5, 558-567."
)


@dataclass(frozen=True, kw_only=True)
class Robustness(Model):
    """Dunne, Williams and Martinez's (2002) test of a web's links, with no dynamics.

    Species are removed one by one. Any that has no living chain down to a producer dies too.

    Fields:
        order: Which species goes next. Ties fall at random.
    """

    species: Annotated[int, Range(1, 32_000), SPECIES] = 50
    connectance: Connectance = 0.15
    order: Annotated[
        Literal["most_linked", "least_linked", "random", "highest_level"],
        About(label="order of removal"),
    ] = "most_linked"

    takes = {"web": Niche()}
    default_replicates = 50
    resolved = sized

    def prepare(self, web: Web) -> Setup:
        """Set up to take the `web` apart. Each replicate draws its own, and breaks its own ties.

        The Dataset holds:
            r50: The removals, over S, at which at least half of the species are gone.
            richness(removals): The whole curve.
            dependants(species): How many die if that species alone is removed.
            directed_connectance, trophic_level(species): Of the web.
            status: Always 0.
        """
        model = self.resolved(web)
        memory = Need("model.species", model.species, 30 * model.species**2)
        require_memory(memory)
        trophic.check_trophic(web, self)
        return Setup(
            batch=lambda keys: OneStep(lambda: stack([model._dismantle(web, key) for key in keys])),
            label=lambda arrays: model._dataset(arrays, web),
            resolved={"model": model},
            memory=[memory],
            result_size=50 * model.species + 100,
            notes=trophic.web_notes(trophic.fixed_web(web), "are gone from the start"),
            cautions=detritus(trophic.fixed_web(web)),
            chance="the order of removal, where that is left to chance",
            largest_batch=2**15 // model.species**2,
        )

    def _dataset(self, arrays: Arrays, web: Web) -> xr.Dataset:
        r50 = np.argmax(2 * arrays["richness"] <= self.species, axis=1) / self.species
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
        coords = trophic.species_coordinates(web, self.species, partners=False)
        return dataset(
            variables,
            coords | numbered("removals", 0, self.species, "species removed"),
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
