"""Rozdilsky, Stone and Solow (2004): competitors arranged at random, or in compartments."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from foodweb_jax.datasets import Status, dataset, variable
from foodweb_jax.engine.batches import Arrays, OneStep
from foodweb_jax.engine.machine import Need, require_memory
from foodweb_jax.matrices import biomass, competition
from foodweb_jax.matrices.lanes import SMALL, in_chunks
from foodweb_jax.matrices.reactivity import StabilityOfMany
from foodweb_jax.matrices.treatments import Compartments, RandomLinks
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import (
    About,
    Count,
    ParameterError,
    Positive,
    Probability,
    Range,
    Role,
)
from foodweb_jax.webs import FileWeb, RandomWeb
from foodweb_jax.webs.web import SPECIES, check_web, sized

PAPER = (
    "Rozdilsky, I. D., Stone, L. and Solow, A. (2004). The effects of interaction compartments "
    "on stability for competitive systems. Journal of Theoretical Biology 227, 277-282."
)
_DESCRIPTIONS = {
    "stable": "share feasible and stable",
    "feasible": "share feasible",
    "reactive": "share reactive, of the stable",
    "resilience": "resilience, of the stable",
    "reactivity": "reactivity, of the stable",
    "total_biomass": "total biomass at equilibrium, of the stable",
    "biomass_cv": "stationary CV of biomass",
    "simulated_biomass_cv": "simulated CV of biomass",
}


@dataclass(frozen=True, kw_only=True)
class Rozdilsky04(Model):
    """Rozdilsky, Stone and Solow's (2004) competitors, at random or in compartments.

    It is Lotka-Volterra competition (Eq. 1), in which every link has the same strength.

    Fields:
        connectance: The probability of each link.
        strength: The strength of every link.
        strength_noise: Each link is uniform on γ ± this.
        growth_rate: The growth rate of every species, in Eq. 6. The paper gives none.
        process_noise: The SD of the noise in Eq. 6. The paper gives none.
        simulated_steps: If it is set, Eq. 6 is also simulated for this many steps, from the
            equilibrium.
    """

    species: Annotated[Count, SPECIES] = 12
    connectance: Annotated[Probability, About("C")] = 0.1
    strength: Annotated[Probability, About("γ", label="interaction strength")] = 0.4
    strength_noise: Probability = 0.0
    growth_rate: Annotated[float, Range(1e-6, 1e6), About("r")] = 0.5
    process_noise: Annotated[Positive, About("σ")] = 0.01
    simulated_steps: Annotated[int | None, Range(2, 10**6), Role.OBSERVATION] = None

    takes = {"treatment": RandomLinks(), "web": RandomWeb()}
    default_replicates = 5000
    resolved = sized

    def __post_init__(self) -> None:
        super().__post_init__()
        if (most := min(self.strength, 1 - self.strength)) < self.strength_noise - 1e-12:
            problem = f"takes γ = {self.strength:g} outside 0 to 1; use at most {most:g}"
            raise ParameterError("strength_noise", self.strength_noise, problem)

    def prepare(self, treatment: RandomLinks | Compartments, web: RandomWeb | FileWeb) -> Setup:
        """Set up to draw and judge one system for each replicate, by this `treatment` and `web`.

        The Dataset holds:
            feasible, stable: The measures below are NaN for a system that is not both.
            resilience, reactivity, reactive: As in `Stability`.
            total_biomass, biomass_cv, simulated_biomass_cv: At the equilibrium, and its CV.
            status: 0, unless Eq. 6 has no stationary CV, or its simulation diverged.
        """
        if not isinstance(treatment, RandomLinks | Compartments):
            raise ParameterError("treatment", treatment, "rozdilsky04 takes random or compartments")
        if not isinstance(web, RandomWeb | FileWeb):
            raise ParameterError("web", web, "rozdilsky04 takes random or file")
        check_web(web, self)
        if isinstance(web, FileWeb) and isinstance(treatment, Compartments):
            raise ParameterError("treatment", treatment, "the file sets the links; use random")
        if isinstance(web, FileWeb) and web.signed and not (web.web.links.diagonal() < 0).all():
            raise ParameterError(
                "web.path",
                web.path,
                "signed coefficients are −α, so each species needs a negative effect on itself",
            )
        model = self.resolved(web)
        memory = Need("model.species", model.species, 150 * model.species**2)
        require_memory(memory)
        if isinstance(treatment, Compartments):
            competition.link_probabilities(self.species, self.connectance, treatment)
        groups = treatment if isinstance(treatment, Compartments) else Compartments(compartments=1)
        together = 2**19 // model.species**2 // max(1, (self.simulated_steps or 0) // 500)
        return Setup(
            batch=lambda keys: OneStep(lambda: model._judge(keys, groups, web)),
            label=self._dataset,
            resolved={"model": model},
            memory=[memory],
            result_size=800,
            chance="any noise on their strengths or their growth",
            largest_batch=together,
            accelerator_batch=max(together, 1),
            float64=True,
        )

    def _dataset(self, arrays: Arrays) -> xr.Dataset:
        return dataset(
            {
                n: variable("replicate", arrays[n], text)
                for n, text in _DESCRIPTIONS.items()
                if n in arrays
            },
            {},
            status=arrays["status"],
            model="rozdilsky04",
            title="The stability of competitive systems",
            references=PAPER,
            precision="float64",
            measures="stable reactive biomass_cv",
        )

    def _alpha(
        self, keys: np.ndarray, groups: Compartments, web: RandomWeb | FileWeb
    ) -> np.ndarray:
        """α for each key. In a file's web, species that share a resource compete."""
        if isinstance(web, RandomWeb):
            links = competition.link_probabilities(self.species, self.connectance, groups)
        elif web.signed:
            return np.repeat(-web.web.links.toarray()[None], len(keys), axis=0)
        else:
            eats = web.web.eats.toarray() * (1 - np.eye(self.species))
            links = (eats @ eats.T > 0) * (1 - np.eye(self.species))
        return np.asarray(competition.draw_alpha(keys, links, self.strength, self.strength_noise))

    def _judge(self, keys: np.ndarray, groups: Compartments, web: RandomWeb | FileWeb) -> Arrays:
        """Independent compartments are solved one by one, and infeasible systems go no further."""
        alpha, blocks = self._alpha(keys, groups, web), 1 if groups.between else groups.compartments
        count, size = len(keys), self.species // blocks
        parts = np.einsum("rkikj->rkij", alpha.reshape(count, blocks, size, blocks, size))
        each_part = parts.reshape(-1, size, size)
        abundance, feasible = in_chunks(competition.equilibrium, each_part)
        abundance = abundance.reshape(count, blocks, size)
        feasible = feasible.reshape(count, blocks).all(axis=1)

        community = -self.growth_rate * abundance[feasible][..., None] * parts[feasible]  # Eq. 3
        judged = StabilityOfMany(community)
        holds = judged.stable.all(axis=1)
        radius = abs(1 + judged.eigenvalues).max(axis=2)
        steady = holds & (radius.max(axis=1) < 1 - competition.ZERO)
        stable, stationary = feasible.copy(), feasible.copy()
        stable[feasible], stationary[feasible] = holds, steady
        variance = _variance(judged.matrix[steady].reshape(-1, size, size), radius[steady].ravel())
        deviation = self.process_noise * np.sqrt(variance.reshape(-1, blocks).sum(axis=1))
        found = {
            "feasible": feasible,
            "stable": stable,
            "resilience": _placed(stable, judged.resilience[holds].min(axis=1)),
            "reactivity": _placed(stable, judged.reactivity[holds].max(axis=1)),
            "reactive": _placed(stable, judged.reactive[holds].any(axis=1)),
            "total_biomass": _placed(stable, abundance[stable].sum(axis=(1, 2))),
            "biomass_cv": _placed(stationary, deviation / abundance[stationary].sum(axis=(1, 2))),
            "status": np.where(stable & ~stationary, Status.NOT_STATIONARY, Status.OK),
        }
        if self.simulated_steps:
            rates = self.growth_rate, self.process_noise, self.simulated_steps
            systems = keys[stable], alpha[stable], abundance.reshape(count, -1)[stable]
            simulated = in_chunks(
                lambda *chunk: biomass.simulated_cv(*chunk, *rates), *systems, numbers=2**14
            )
            cv = _placed(stable, simulated)
            found["simulated_biomass_cv"] = cv
            found["status"][stationary & np.isnan(cv)] = Status.DIVERGED
        return found


def _variance(community: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """In the order of their spectral radius, the sums of a chunk converge together."""
    order, variance = np.argsort(radius), np.empty(len(radius))
    quick = biomass.is_quick(radius[order], community.shape[-1])
    numbers = 2**16 if community.shape[-1] <= SMALL else 2**14
    for some, function in ((quick, biomass.quick_variance), (~quick, biomass.stationary_variance)):
        variance[order[some]] = in_chunks(function, community[order[some]], numbers=numbers)
    return variance


def _placed(where: np.ndarray, values: ArrayLike) -> np.ndarray:
    result = np.full(len(where), np.nan)
    result[where] = values
    return result
