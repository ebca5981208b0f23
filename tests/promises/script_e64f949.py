"""A user's script, written against release e64f949. It prints its numbers as JSON.

It asks only for results that no later release has corrected. It writes into the current folder.
"""

import contextlib
import dataclasses
import json
import sys

import numpy as np
import pandas as pd

import foodweb_jax as fw
import runners

NAMES = ["grass", "hare", "vole", "fox"]
LINKS = [[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0]]
QUIET = {"tracking": "none", "figures": False, "replicates": 2}


def from_models():
    traits = pd.DataFrame({"mass": [1, 300, 20, 900], "range": [0.5, 2, 1, 3]}, NAMES)
    web = fw.FoodWeb(LINKS, NAMES, traits=traits)
    habitat = fw.Scattered(share=0.7, height=12, width=15).draw(np.random.default_rng(0))
    patches = fw.Metacommunity(iterations=30, extinction=[0.05, 0.1, 0.1, 0.02])
    patches.check(web=fw.FileWeb.of(web), replicates=2)
    lost = patches.run(
        web=web,
        landscape=habitat,
        treatment=fw.Kernel(distance="range"),
        perturbation=fw.HabitatLoss(share=0.5, pattern="edge"),
        replicates=2,
        seed=3,
        workers=1,
    )
    invaded = patches.run(
        web=web, landscape=habitat, perturbation=fw.Invasion(species=["fox"], amount=0.2)
    )
    flows = fw.Bioenergetic(body_mass="mass", duration=100)
    removed = flows.run(web=web, perturbation=fw.Removal(species=["fox"], time=40), replicates=2)
    limited = fw.Bioenergetic(species=3, nutrients=2, nutrient_content=[1, 0.5])
    chain = dataclasses.replace(limited, duration=3000).run(web=fw.Chain(), replicates=1)
    competitors = fw.LotkaVolterra(species=6, strength=0.5).run(replicates=2, progress=True)
    fragile = fw.Robustness(species=12, order="random").run(web=fw.Cascade(), replicates=4)
    return {
        "occupancy": lost.final_occupancy,
        "control_occupancy": lost.control_final_occupancy,
        "established": invaded.final_occupancy,
        "masses": flows.resolved(fw.FileWeb.of(web)).body_mass,
        "share_lost": removed.share_lost,
        "nutrients": chain.concentration[:, -1],
        "eigenvalue": chain.leading_eigenvalue,
        "competitors": competitors.final_biomass,
        "r50": fragile.r50,
        "dependants": fragile.dependants,
    }


def from_studies():
    chain = QUIET | {"model": "bioenergetic", "web": "chain", "model.species": 3}
    grid = runners.study(chain, {"model.hill": [1.5, 2]}, "grid")
    sample = runners.study(
        chain | {"design": "sobol", "design.points": 2},
        sweep={"model.mass_ratio": "tag(log,interval(1,100))"},
        output="sample",
    )
    table = runners.study(chain, pd.DataFrame({"model.carrying_capacity": [1, 2]}), "table")
    try:
        runners.study(chain | {"model.hill": -1})
        refused = False
    except runners.UserError:
        refused = True
    return {
        "grid": grid.total_biomass.sel(hill=1.5),
        "sampled": sample.mass_ratio,
        "sample": sample.final_biomass,
        "table": table.total_biomass,
        "species_table": pd.read_csv("grid/species.csv").final_biomass,
        "drawn": len(runners.plot(grid.isel(hill=0)).axes) > 0,
        "refused": refused,
    }


def numbers():
    with contextlib.redirect_stdout(sys.stderr):
        found = from_models() | from_studies()
    return {name: np.asarray(values, float).ravel().tolist() for name, values in found.items()}


if __name__ == "__main__":
    print(json.dumps(numbers()))
