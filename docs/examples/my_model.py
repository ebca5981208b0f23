"""A model from outside the package: competitors in a noisy environment."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

import foodweb_jax as fw


@dataclass(frozen=True, kw_only=True)
class Ricker(fw.Model):
    """Each year, N_i is multiplied by exp(1 − N_i − α·Σ other N_j + noise).

    Fields:
        species: The number of species at the start.
        competition: How much another species counts against one's own.
        noise: The SD of each species' yearly luck.
        years: The length of the run.
    """

    species: Annotated[int, fw.Range(1), fw.About("S")] = 10
    competition: Annotated[float, fw.Range(0), fw.About("α")] = 0.8
    noise: Annotated[float, fw.Range(0), fw.About("σ", label="environmental noise")] = 0.2
    years: Annotated[int, fw.Range(1), fw.Role.OBSERVATION] = 1000

    def prepare(self) -> fw.Setup:
        """Set up a community for each replicate.

        The Dataset holds final_richness, and abundance(time, species) for each year.
        """
        return fw.Setup(batch=lambda keys: Years(self, keys[0]), label=self.label, steps=self.years)

    def label(self, arrays):
        n = arrays["abundance"]
        variables = {
            "final_richness": fw.variable("replicate", (n[:, -1] > 0).sum(1), "species left"),
            "abundance": fw.variable(
                "replicate time species", n, "abundance", role=fw.Use.AMOUNT_SERIES
            ),
        }
        coords = {"time": fw.variable("time", np.arange(1, self.years + 1), "year")}
        return fw.dataset(variables, coords, measures="final_richness", model="ricker")


class Years:
    """A batch of one replicate. Every array starts with an axis of length 1, for that replicate."""

    def __init__(self, model: Ricker, key: np.ndarray) -> None:
        self.model, self.key = model, key

    def start(self):
        return {"n": np.full((1, self.model.species), 0.1)}

    def advance(self, state, step):
        model, n, history = self.model, state["n"], []
        rng = fw.generator(self.key, f"luck from year {step}")
        for _ in range(min(100, model.years - step)):
            crowd = n + model.competition * (n.sum() - n)
            n = n * np.exp(1 - crowd + rng.normal(0, model.noise, n.shape))
            n = np.where(n < 1e-6, 0, n)
            history.append(n)
        return {"n": n}, step + len(history), {"abundance": np.stack(history, axis=1)}

    def finish(self, state, records):
        return records
