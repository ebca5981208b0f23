"""Wilmers, Sinha and Brede (2002): assembly by adding to the stable and culling the unstable."""

import functools
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from foodweb_jax.analysis import fluctuations
from foodweb_jax.datasets import Status, dataset, numbered, variable
from foodweb_jax.engine.machine import Need, usable_memory
from foodweb_jax.matrices import assembly
from foodweb_jax.matrices.treatments import Strengths
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, ParameterError, Probability, Range, Role

PAPER = (
    "Wilmers, C. C., Sinha, S. and Brede, M. (2002). Determining the effects of species richness "
    "on community stability: an assembly model approach. Santa Fe Institute Working Paper "
    "2002-10-059."
)
_BYTES_AN_ENTRY = 250


@dataclass(frozen=True, kw_only=True)
class Wilmers02(Model):
    """Wilmers, Sinha and Brede's (2002) assembly of a community under a stability condition.

    From one species: if the matrix is unstable remove a random species, and otherwise add one.

    Fields:
        connectance: The probability that a newcomer links to a resident.
        strength: The SD of a link.
        iterations: The steps of the chain.
        burn_in: The first steps, which the measures leave out. By default a tenth, at most 10,000,
            and at least its first unbroken growth.
    """

    connectance: Annotated[Probability, About("C")] = 0.05
    strength: Annotated[float, Range(0, 1e6), About("σ", label="interaction strength")] = 0.4
    iterations: Annotated[int, Range(1, 10**9), Role.OBSERVATION] = 20_000
    burn_in: Annotated[int | None, Range(0), Role.OBSERVATION] = None

    takes = {"treatment": Strengths()}
    default_replicates = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.burn_in is not None and self.burn_in >= self.iterations:
            problem = f"leaves nothing to measure; it must be under iterations={self.iterations}"
            raise ParameterError("burn_in", self.burn_in, problem)

    def prepare(self, treatment: Strengths) -> Setup:
        """Set up one chain for each replicate, with the strengths of this `treatment`.

        The Dataset holds:
            richness(time), mean_richness, richness_cv, burn_in: The species after each step.
            return_time, peak_return_time: The steps back to the mean, from it or from an extreme.
            normalised_…: Either of those over the variance.
            spectral_exponent, cascade_exponent, cascade_cutoff: Of its spectrum, and its removals.
            status: 0, unless the chain was still growing, or too short for a fit.
        """
        if not isinstance(treatment, Strengths):
            raise ParameterError("treatment", treatment, "wilmers02 takes normal, uniform or beta")
        most = int(math.sqrt(usable_memory() / _BYTES_AN_ENTRY))
        if self._largest_size() > most:
            least = math.ceil(1000 * math.sqrt(1.2 / most / max(self.connectance, 1e-9))) / 1000
            remedy = (
                f"a strength of {least:g} or more" if self.connectance else "a connectance above 0"
            )
            problem = (
                f"with connectance={self.connectance:g} the community would outgrow the {most:,} "
                f"species that fit in memory; use {remedy}, or under {most:,} iterations"
            )
            raise ParameterError("model.strength", self.strength, problem)
        draw = functools.partial(
            assembly.draws, connectance=self.connectance, strength=self.strength, kind=treatment
        )
        return Setup(
            batch=lambda keys: assembly.Chains(keys, draw, self.iterations),
            label=lambda arrays: self._dataset(arrays["richness"]),
            steps=self.iterations,
            memory=[
                Need("model.iterations", self.iterations, 80 * self.iterations),
                Need("model.strength", self.strength, _BYTES_AN_ENTRY * self._largest_size() ** 2),
            ],
            result_size=16 * self.iterations,
            accelerator_batch=256,
            float64=True,
        )

    def _dataset(self, richness: np.ndarray) -> xr.Dataset:
        burn_in = np.array([self._burn_in(chain) for chain in richness], np.int32)
        found = [
            fluctuations.describe(chain[n:]) for chain, n in zip(richness, burn_in, strict=True)
        ]
        variables = {
            name: variable("replicate", [each[name] for each in found], text)
            for name, text in fluctuations.DESCRIPTIONS.items()
        }
        variables["burn_in"] = variable("replicate", burn_in, "steps left out of the measures")
        variables["richness"] = variable("replicate time", richness, "richness")
        growing = (np.diff(richness) > 0).all(axis=1)
        unfitted = [np.isnan(list(each.values())).any() for each in found]
        return dataset(
            variables,
            numbered("time", 0, self.iterations, "steps"),
            status=np.select([growing, unfitted], [Status.NOT_SETTLED, Status.NO_FIT]),
            model="wilmers02",
            title="Community assembly under a stability condition",
            references=PAPER,
            precision="float64",
            measures="mean_richness",
        )

    def _largest_size(self) -> int:
        """A little over May's bound, near which assembled communities stay."""
        return int(
            min(self.iterations + 1, 1.2 / max(self.connectance * self.strength**2, 1e-12)) + 1
        )

    def _burn_in(self, chain: np.ndarray) -> int:
        if self.burn_in is not None:
            return self.burn_in
        return max(min(self.iterations // 10, 10_000), int(np.argmax(np.diff(chain) < 0)))
