"""How a model takes a web: its size, and the signs and weights of its coefficients."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, Any, Protocol, runtime_checkable

import numpy as np
import xarray as xr

from foodweb_jax.datasets import variable
from foodweb_jax.engine.randomness import generator
from foodweb_jax.parameters import About, ParameterError, Probability, Role
from foodweb_jax.webs import structure
from foodweb_jax.webs.file import FileWeb
from foodweb_jax.webs.food_web import FoodWeb
from foodweb_jax.webs.generated import Chain, RandomWeb

SPECIES = About(
    "S", label="number of species", meaning="The number of species. A file's web sets it."
)
Connectance = Annotated[
    Probability,
    About(
        "C",
        meaning="L/S² of a niche or a cascade web. In a random one, the probability of each link.",
    ),
]
RecordWeb = Annotated[bool, Role.OBSERVATION, About(meaning="Whether to keep who eats whom.")]
CONNECTANCES = {
    "realised_connectance": "share of the coefficients off the diagonal that are not zero",
    "directed_connectance": "feeding links over the square of the number of species, L/S^2",
}


@runtime_checkable
class Structured(Protocol):
    """A frozen dataclass that says who eats whom."""

    def draw(self, rng: np.random.Generator, species: int, connectance: float) -> FoodWeb: ...


Web = RandomWeb | Structured


def check_web(web: Web, model: Any) -> None:
    """Refuse what is no web, and settings of the model that the web cannot follow."""
    if not isinstance(web, RandomWeb | Structured):
        raise ParameterError("web", web, "this model needs a web, such as random")
    if hasattr(web, "check"):
        web.check(model.species, model.connectance)
    if isinstance(web, Chain) and model.connectance != type(model)().connectance:
        problem = "a chain's links are fixed; leave it out"
        raise ParameterError("model.connectance", model.connectance, problem)
    if isinstance(web, FileWeb):
        usual, size = type(model)(), len(web.web.names)
        if model.species not in (usual.species, size):
            raise ParameterError(
                "model.species", model.species, f"the file has {size}; leave it out"
            )
        if model.connectance != usual.connectance:
            raise ParameterError(
                "model.connectance", model.connectance, "the file sets the links; leave it out"
            )
        for key in ("strength", "strength_noise", "distribution") if web.signed else ():
            if getattr(model, key, None) != getattr(usual, key, None):
                problem = (
                    "the file's coefficients are signed, and are used as they are; leave it out"
                )
                raise ParameterError(f"model.{key}", getattr(model, key), problem)


def sized(model: Any, web: Web) -> Any:
    """These parameters, with the number of species that the `web` has."""
    if isinstance(web, FileWeb) and model.species != len(web.web.names):
        return dataclasses.replace(model, species=len(web.web.names))
    return model


def draw_web(web: Any, model: Any, key: np.ndarray) -> FoodWeb:
    return web.draw(generator(key, "web"), model.species, model.connectance)


def effects(
    web: FoodWeb, sizes: Callable[[int], np.ndarray], newcomers: np.ndarray | None = None
) -> np.ndarray:
    """a[i, j], the effect of j on i: a consumer gains, and its resource loses.

    Each has its own drawn size, times the link's weight over the largest weight. Where two species
    eat each other, the weights count against each other, and a cannibal link has no effect.
    The largest weight is the residents', and a heavier link of the `newcomers` counts as that.
    """
    a = web.links.toarray()
    if web.signed:
        return a
    np.fill_diagonal(a, 0)
    residents = a if newcomers is None else a[np.ix_(~newcomers, ~newcomers)]
    a = np.clip((a - a.T) / (residents.max(initial=0) or a.max() or 1), -1, 1)
    a[a != 0] *= sizes(int(np.count_nonzero(a)))
    return a


def connectances(a: np.ndarray, web: FoodWeb | None = None) -> dict[str, np.ndarray]:
    """Of coefficients of shape (..., S, S), and of the web behind them."""
    species = a.shape[-1]
    links = np.count_nonzero(a, axis=(-1, -2)) - np.count_nonzero(
        np.diagonal(a, 0, -1, -2), axis=-1
    )
    found = {"realised_connectance": np.asarray(links / max(1, species * (species - 1)))}
    return found | ({"directed_connectance": np.asarray(web.eats.nnz / species**2)} if web else {})


def web_variables(arrays: dict[str, np.ndarray]) -> dict[str, xr.Variable]:
    return {
        n: variable("replicate", arrays[n], text) for n, text in CONNECTANCES.items() if n in arrays
    }


def structure_variables(webs: list[FoodWeb], what: str) -> dict[str, xr.Variable]:
    """Each replicate's structural measures, as `web_links`, `web_omnivory` and so on."""
    found = [web.structure() for web in webs]
    return {
        f"web_{name}": variable("replicate", [each[name] for each in found], f"{what}: {text}")
        for name, text in structure.DESCRIPTIONS.items()
    }
