"""A job's result, as the cautions read it."""

from typing import Any

import numpy as np
import xarray as xr

from foodweb_jax.perturbations.comparison import verb_of
from foodweb_jax.perturbations.fork import CONTROL
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import names


class Job:
    """A result and its config. Its `runs` are the prefixes of the run and of any control."""

    def __init__(self, result: xr.Dataset, config: dict[str, Any]) -> None:
        self.result, self.config, self.model = result, config, config["model"]
        self.replicates, self.perturbed = result.sizes["replicate"], "event_time" in result
        self.runs = ("", CONTROL) if self.perturbed else ("",)
        self.event = float(self["event_time"]) if self.perturbed else 0.0
        self.verb = verb_of(result) if "affected" in result else ""

    def __getitem__(self, name: str) -> np.ndarray:
        return self.result.variables[name].values

    def amounts(self, run: str) -> np.ndarray:
        """Those that the headlines are of, with the shape (replicate, species)."""
        names = ("lasting_biomass", "final_biomass", "final_occupancy")
        return next(self[run + name] for name in names if name in self.result)

    def names(self, marked: np.ndarray) -> str:
        """Of the species that are marked in any replicate."""
        labels = self["species"][np.atleast_2d(marked).any(axis=0)]
        return ("species " if labels.dtype.kind in "iu" else "") + listed(labels, 5)

    @property
    def targets(self) -> np.ndarray:
        """The species that the perturbation names."""
        named = (self.config.get("perturbation") or {}).get("species") or ()
        return names.marked(
            "perturbation.species", map(str, named), self["species"].astype(str).tolist()
        )

    def share(self, marked: np.ndarray) -> str:
        count = marked.reshape(self.replicates, -1).any(axis=1).sum()
        return f"{count} of {self.replicates} replicates"

    @property
    def draws_its_webs(self) -> bool:
        """Whether "species 3" is another species in each replicate."""
        is_a_chain = (self.config.get("web") or {}).get("_target_") == "foodweb_jax.Chain"
        return self["species"].dtype.kind in "iu" and not is_a_chain

    @property
    def longer(self) -> str:
        """What to add for a run ten times as long."""
        key = "iterations" if "iterations" in self.model else "duration"
        words = f"model.{key}={10 * self.model[key]:.12g}"
        return f"{words} perturbation.time={self.event:.12g}" if self.perturbed else words
