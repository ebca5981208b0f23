"""May (1972): the stability of random community matrices."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated, Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr

from foodweb_jax.calling import convenient
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.machine import Need, require_memory, results_need
from foodweb_jax.matrices.measures import Stability
from foodweb_jax.matrices.treatments import RandomLinks, Signs
from foodweb_jax.parameters import Count, ParameterError, Probability, Range, Role, check_fields
from foodweb_jax.randomness import generator, jax_key, replicate_keys
from foodweb_jax.replicates import Arrays, Observer, OneStep, run_replicates, stack
from foodweb_jax.webs import RandomWeb, Web
from foodweb_jax.webs import web as webs

PAPER = "May, R. M. (1972). Will a large complex system be stable? Nature 238, 413-414."


@dataclass(frozen=True, kw_only=True)
class May72:
    """The diagonal is −1. A link is normal with the SD `strength`, or half-normal with a sign."""

    species: Count = 50
    connectance: Probability = 0.2
    strength: Annotated[float, Range(0, 1e100)] = 0.3
    record_spectrum: Annotated[bool, Role.OBSERVATION] = False

    def __post_init__(self) -> None:
        check_fields(self)

    def check(
        self,
        *,
        treatment: RandomLinks | Signs = RandomLinks(),
        web: Web = RandomWeb(),
        replicates: int = 1000,
    ) -> None:
        """Refuse what this model does not take, and a job too large for the machine."""
        if not isinstance(treatment, RandomLinks | Signs):
            allowed = "may72 takes random, predator_prey, competition, mutualism or mixture"
            raise ParameterError("treatment", treatment, allowed)
        webs.check_web(web, self)
        if not isinstance(web, RandomWeb) and treatment not in (RandomLinks(), Signs()):
            raise ParameterError("treatment", treatment, "this web sets the signs; use random")
        species = webs.web_species(web, self)
        each = 600 + 50 * species * self.record_spectrum
        require_memory(
            Need("model.species", species, 80 * species**2), results_need(replicates, each)
        )

    @convenient
    def run(
        self,
        *,
        treatment: RandomLinks | Signs = RandomLinks(),
        web: Web = RandomWeb(),
        replicates: int = 1000,
        seed: int = 0,
        workers: int | None = None,
        observer: Observer | None = None,
    ) -> xr.Dataset:
        """Draw and judge one matrix for each replicate."""
        self.check(treatment=treatment, web=web, replicates=replicates)
        model = self.resolved(web)
        arrays = run_replicates(
            lambda keys: OneStep(lambda: model._judge(keys, treatment, web)),
            replicate_keys(seed, replicates, model, treatment, web),
            steps=1,
            largest_batch=2**18 // model.species**2,
            memory=80 * model.species**2,
            float64=True,
            workers=workers,
            observer=observer,
        )
        variables = {
            "stable": variable("replicate", arrays["stable"], "share stable"),
            "neutral": variable("replicate", arrays["neutral"], "share neutral"),
            "leading_eigenvalue": variable("replicate", arrays["leading"], "largest real part"),
            **webs.web_variables(arrays),
        }
        coords = {}
        if self.record_spectrum:
            ranks = np.arange(1, model.species + 1, dtype=np.int32)
            coords["rank"] = variable("rank", ranks, "rank of the eigenvalue, by real part")
            for part, text in ((np.real, "real"), (np.imag, "imaginary")):
                values = part(arrays["spectrum"])
                variables[f"spectrum_{text}"] = variable("replicate rank", values, f"{text} part")
        return dataset(
            variables,
            coords,
            status=np.zeros(len(arrays["stable"])),
            model="may72",
            title="The stability of random community matrices",
            references=PAPER,
            precision="float64",
            measures="stable leading_eigenvalue",
        )

    def resolved(self, web: Web) -> "May72":
        """These parameters, with the number of species that the web has."""
        return dataclasses.replace(self, species=webs.web_species(web, self))

    def _judge(self, keys: np.ndarray, treatment: RandomLinks | Signs, web: Web) -> Arrays:
        if isinstance(web, RandomWeb):
            pattern = treatment.pattern if isinstance(treatment, Signs) else "random"
            drawn = random_matrices(keys, self.connectance, self.strength, self.species, pattern)
            matrices = np.asarray(drawn)
            found = webs.connectances(matrices)
        else:
            matrices, found = stack([self._from_web(key, web) for key in keys])
        judged = Stability(matrices)
        found |= {
            "stable": judged.stable,
            "neutral": ~judged.stable & ~judged.unstable,
            "leading": judged.leading_eigenvalue,
        }
        if self.record_spectrum:
            found["spectrum"] = np.sort(judged.eigenvalues)[:, ::-1]
        return found

    def _from_web(self, key: np.ndarray, web: Web) -> tuple[np.ndarray, Arrays]:
        """Signed coefficients are used as they are, with their own diagonal."""
        drawn, rng = webs.draw_web(web, self, key), generator(key, "strengths")
        a = webs.effects(drawn, lambda count: self.strength * abs(rng.standard_normal(count)))
        return a if drawn.signed else a - np.eye(self.species), webs.connectances(a, drawn)


@functools.partial(jax.jit, static_argnames=("species", "pattern"))
def random_matrices(
    keys: jax.Array, connectance: float, strength: float, species: int, pattern: str
) -> jax.Array:
    """Matrices of shape (replicate, species, species)."""

    def draw(words: jax.Array) -> jax.Array:
        link_key, size_key = jax.random.split(jax_key(words))
        luck = jax.random.uniform(link_key, (species, species), jnp.float64)
        size = strength * jax.random.normal(size_key, (species, species), jnp.float64)
        if pattern != "random":
            # The upper triangle says whether a pair is linked, and the lower one tosses its coin.
            pair = jnp.triu(luck, 1) + jnp.triu(luck, 1).T
            coin = jnp.tril(jnp.where(luck < 0.5, 1, -1), -1)
            signs: dict[str, Any] = {
                "predator_prey": coin - coin.T,
                "competition": -1,
                "mutualism": 1,
                "mixture": coin + coin.T,
            }
            luck, size = pair, signs[pattern] * abs(size)
        return jnp.where(jnp.eye(species, dtype=bool), -1, jnp.where(luck < connectance, size, 0))

    return jax.vmap(draw)(keys)
