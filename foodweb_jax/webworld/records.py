"""What every Webworld result holds: its final communities, and their structure."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from foodweb_jax.datasets import Use, dataset, variable
from foodweb_jax.webs.web import structure_variables
from foodweb_jax.webworld.community import LINK_EFFORT, Community

PAPER = (
    "Powell, C. R. and Boland, R. P. (2008). The effects of stochastic population dynamics on "
    "food web structure. arXiv:0808.3947."
)
_RATES = {
    "saturation": "saturation constant, b",
    "efficiency": "ecological efficiency, lambda",
    "death": "death rate, d",
}


def link_variables(name: str, squares: np.ndarray, text: str) -> dict[str, xr.Variable]:
    """From arrays [consumer, prey], with or without a first axis of replicates."""
    first = "replicate " if squares.ndim == 3 else ""
    return {
        name: variable(f"{first}species partner", squares[..., 1:, 1:], f"{text} partner"),
        f"environment_{name}": variable(
            f"{first}species", squares[..., 1:, 0], f"{text} the environment"
        ),
    }


def result(
    finals: Sequence[Community],
    variables: Mapping[str, xr.Variable],
    coords: Mapping[str, xr.Variable],
    *,
    status: ArrayLike | None = None,
    model: str,
    title: str,
    measures: str = "final_richness",
) -> xr.Dataset:
    """`finals` has a community for each replicate, all of one size, with 0 for the absent."""
    first = finals[0]
    population, effort = (
        np.array([getattr(final, name) for final in finals]) for name in ("population", "effort")
    )
    alive = population > 0
    effort = effort * (alive[:, :, None] & alive[:, None])
    shared = all(final.score is first.score for final in finals)
    score, competition = (
        getattr(first, name) if shared else np.array([getattr(final, name) for final in finals])
        for name in ("score", "competition")
    )
    webs = [final.food_web() for final in finals]
    structure = structure_variables(webs, "final web")
    richness, eats = alive[:, 1:].sum(axis=1, dtype=np.int32), effort > LINK_EFFORT
    uneaten = (alive & ~eats.any(axis=1))[:, 1:].sum(axis=1)
    levels = np.nan_to_num(structure["web_max_shortest_path_level"].values)
    rivalry = link_variables("competition", competition, "competition, alpha, with")
    common = {
        "final_richness": Use.FINAL_RICHNESS.of(richness, "final richness"),
        "trophic_levels": variable("replicate", levels, "trophic levels, by shortest path"),
        "top_share": variable(
            "replicate",
            uneaten / np.where(richness, richness, np.nan),
            "share of species that nothing eats",
        ),
        "feeding_links": variable(
            "replicate",
            eats.sum(axis=(1, 2), dtype=np.int32),
            "links, with those to the environment",
        ),
        "final_abundance": Use.INDIVIDUALS.of(population[:, 1:], "final population"),
        "final_resources": variable("replicate", population[:, 0], "final resources"),
        "eats": Use.LINKS.of(eats[:, 1:, 1:], "whether species eats partner"),
        "competition": rivalry["competition"],
        **link_variables("score", score, "score, S, on"),
        **link_variables("effort", effort, "final effort, f, on"),
        **{name: variable("", rate, _RATES[name]) for name, rate in first.rates._asdict().items()},
    }
    names = first.names[1:].astype(str)
    labels = {
        "species": variable("species", names, "species"),
        "partner": variable("partner", names, "prey or competitor"),
    }
    return dataset(
        {**variables, **common, **structure},
        {**coords, **labels},
        status=status,
        model=model,
        title=title,
        references=PAPER,
        precision="float64",
        measures=measures,
    )
