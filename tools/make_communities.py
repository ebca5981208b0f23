"""Make the packaged Webworld communities again:

    foodweb run model=webworld_evolution model.resources=1e7 model.events=20000 output=mainland
    python tools/make_communities.py mainland/results.nc

The paper's own webs are unpublished, so these stand in for them. Evolution is chaotic, so another
processor or library version may end with another web.
"""

import sys
from pathlib import Path

import jax
import numpy as np
import xarray as xr

import foodweb_jax as fw
from foodweb_jax.webworld import community_files, equilibrium
from foodweb_jax.webworld.community import Community, least_effort, shares

FOLDER = Path(community_files.__file__).with_name("communities")


def save(name: str, community: Community, description: str) -> None:
    """At its fixed point, with no effort on idle links, and named by level in rising abundance."""
    community, settled = equilibrium.polish(community)
    assert settled, name
    idle = community.effort <= 1.01 * least_effort(community.resources)
    community = community._replace(effort=shares(np.where(idle, 0, community.effort)))
    level = np.append(0, levels(community))
    community = community.among(np.lexsort((community.population, level)))
    letters = np.array(["E", "P", "H", "C", "T"])[np.minimum(np.sort(level), 4).astype(int)]
    names = [f"{letter}{np.sum(letters[: i + 1] == letter)}" for i, letter in enumerate(letters)]
    community = community._replace(names=np.array(["E", *names[1:]], object))
    (FOLDER / f"{name}.json").write_text(community_files.as_json(community, description))
    print(name, community.richness, "species, by level:", np.bincount(level.astype(int))[1:])


def levels(community: Community) -> np.ndarray:
    return community.food_web().levels()["shortest_path_level"].to_numpy()


def first_island(name: str, top_level: int, at_top: int, resources: list[float]) -> None:
    """The first island with this many species on its top level, from the least resources up."""
    for amount in resources:
        model = fw.WebworldIsland(resources=amount)
        result = model.run(treatment=fw.Variant(variant="parent"), replicates=10)
        for replicate in range(10):
            island = community_files.from_result(result, replicate)
            if levels(island).max() == top_level and np.sum(levels(island) == top_level) >= at_top:
                words = f"model=webworld_island treatment=parent model.resources={amount:g}"
                return save(name, island, f"Replicate {replicate} of: foodweb run {words}")
    raise SystemExit(f"No island suits {name}.")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    evolved = xr.load_dataset(sys.argv[1])
    words = "model=webworld_evolution model.resources=1e7 model.events=20000"
    save("mainland", community_files.from_result(evolved, 0), f"From: foodweb run {words}")
    first_island("island_a", 2, 2, [1000, 1500, 2000, 3000])
    first_island("island_b", 3, 1, [3000, 5000, 7000, 10_000, 15_000, 20_000, 30_000])
