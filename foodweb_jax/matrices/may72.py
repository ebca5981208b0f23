"""May (1972): the stability of random community matrices."""

import functools
from dataclasses import dataclass
from typing import Annotated, Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr

from foodweb_jax.datasets import Repeats, dataset, numbered, variable
from foodweb_jax.engine.batches import Arrays, OneStep, stack
from foodweb_jax.engine.machine import Need
from foodweb_jax.engine.randomness import generator, jax_key
from foodweb_jax.matrices.measures import Stability
from foodweb_jax.matrices.treatments import RandomLinks, Signs
from foodweb_jax.model import Model, Setup
from foodweb_jax.parameters import About, Count, ParameterError, Range, Role
from foodweb_jax.webs import RandomWeb, Web
from foodweb_jax.webs import web as webs

PAPER = "May, R. M. (1972). Will a large complex system be stable? Nature 238, 413-414."


@dataclass(frozen=True, kw_only=True)
class May72(Model):
    """May's (1972) random community matrices: how often is a large, complex system stable?

    The diagonal is −1. A link is normal, or half-normal where the treatment or the web gives signs.

    Fields:
        strength: The SD of a link.
        record_spectrum: Whether to keep all eigenvalues.
    """

    species: Annotated[Count, webs.SPECIES] = 50
    connectance: webs.Connectance = 0.2
    strength: Annotated[float, Range(0, 1e100), About("s", label="interaction strength")] = 0.3
    record_spectrum: Annotated[bool, Role.OBSERVATION] = False

    takes = {"treatment": RandomLinks(), "web": RandomWeb()}
    default_replicates = 1000
    resolved = webs.sized

    def prepare(self, treatment: RandomLinks | Signs, web: Web) -> Setup:
        """Set up to draw and judge one matrix for each replicate, by this `treatment` and `web`.

        The Dataset holds:
            stable, neutral, leading_eigenvalue: The verdict, and the largest real part.
            realised_connectance, directed_connectance: Of the matrix, and of the web behind it.
            spectrum_real(rank), spectrum_imaginary(rank): With `record_spectrum`.
            status: Always 0.
        """
        if not isinstance(treatment, RandomLinks | Signs):
            allowed = "may72 takes random, predator_prey, competition, mutualism or mixture"
            raise ParameterError("treatment", treatment, allowed)
        webs.check_web(web, self)
        if not isinstance(web, RandomWeb) and treatment not in (RandomLinks(), Signs()):
            raise ParameterError("treatment", treatment, "this web sets the signs; use random")
        model = self.resolved(web)
        together = max(2**18 // model.species**2, 1)
        return Setup(
            batch=lambda keys: OneStep(lambda: model._judge(keys, treatment, web)),
            label=model._dataset,
            resolved={"model": model},
            memory=[Need("model.species", model.species, 80 * model.species**2)],
            result_size=600 + 50 * model.species * self.record_spectrum,
            chance="" if getattr(web, "signed", False) else "the strengths of their links",
            largest_batch=together,
            accelerator_batch=together,
            float64=True,
        )

    def _dataset(self, arrays: Arrays) -> xr.Dataset:
        variables = {
            "stable": variable("replicate", arrays["stable"], "share stable"),
            "neutral": variable("replicate", arrays["neutral"], "share neutral"),
            "leading_eigenvalue": variable("replicate", arrays["leading"], "largest real part"),
            **webs.web_variables(arrays),
        }
        coords = {}
        if self.record_spectrum:
            coords = numbered("rank", 1, self.species, "rank of the eigenvalue, by real part")
            for part, text in ((np.real, "real"), (np.imag, "imaginary")):
                values = part(arrays["spectrum"])
                variables[f"spectrum_{text}"] = variable("replicate rank", values, f"{text} part")
            Repeats.IN_ANY_ORDER.mark(variables, "spectrum_imaginary")
        return dataset(
            variables,
            coords,
            model="may72",
            title="The stability of random community matrices",
            references=PAPER,
            precision="float64",
            measures="stable leading_eigenvalue",
        )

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
