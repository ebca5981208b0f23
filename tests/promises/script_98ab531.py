"""A user's script, written against release 98ab531. It prints its numbers as JSON.

It writes into the current folder.
"""

import contextlib
import json
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import rasterio

import foodweb_jax as fw
import runners
from runners import export

NAMES = ["grass", "hare", "vole", "fox"]
LINKS = [[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0]]
TRAITS = {"mass": [1, 300, 20, 900], "kind": ["plant", "grazer", "grazer", "hunter"]}
QUIET = {"tracking": "none", "figures": False, "replicates": 2}


@dataclass(frozen=True, kw_only=True)
class Lottery(fw.Model):
    """Each species of a web draws a share of the sites.

    Fields:
        sites: How many there are.
    """

    sites: Annotated[int, fw.Range(1), fw.About("N")] = 100
    takes = {"web": fw.Cascade()}

    def prepare(self, web):
        def draw(key):
            links = web.draw(fw.generator(key, "web"), 6, 0.2).links.sum()
            held = fw.generator(key, "sites").multinomial(self.sites, np.full(6, 1 / 6))
            return {"held": held[None], "links": np.array([links])}

        return fw.Setup(
            batch=lambda keys: fw.OneStep(lambda: draw(keys[0])),
            label=self.label,
            notes=[fw.Note("neutral", "All species are alike.")],
            cautions=[fw.Caution("few_sites", "Add sites.")],
        )

    def label(self, arrays):
        variables = {
            "links": fw.variable("replicate", arrays["links"], "links"),
            "held": fw.Use.AMOUNT.of(arrays["held"], "sites held"),
        }
        return fw.dataset(variables, {}, measures=["links"], model="lottery")


def a_web():
    return fw.FoodWeb(LINKS, NAMES, traits=pd.DataFrame(TRAITS, NAMES), units={"mass": "g"})


def a_map():
    habitat = np.zeros((8, 12), bool)
    habitat[1:6, 1:5] = habitat[2:5, 7:10] = True
    return habitat


def outcomes():
    model = fw.Bioenergetic(body_mass="mass", mortality={"hare": 0.01}, duration=200, burn_in=True)
    caught = model.run(
        web=a_web(), perturbation=fw.Harvest(species=["hare"], effort=0.02), replicates=1
    )
    pressed = fw.LotkaVolterra(species=5, strength=0.3, duration=50).run(
        perturbation=fw.Press(key="growth_rate", factor=1.5, species=[1]), replicates=2
    )
    return {
        "at_rest": caught.outcome == fw.Outcome.EQUILIBRIUM,
        "lasting": caught.lasting_biomass,
        "yield": caught.lasting_yield,
        "metabolism": caught.used_metabolism.fillna(0),
        "pressed": pressed.lasting_change.fillna(0),
        "ok": pressed.status == fw.Status.OK,
    }


def chance_and_patches():
    chain = {"species": 3, "duration": 20, "initial_biomass": 0.5}
    noisy = fw.Bioenergetic(**chain, noise=0.1, noise_correlation=0.5, step=0.1)
    counted = fw.Bioenergetic(**chain, omega=1e5)
    Path("sites.csv").write_text("name,x,y,area,quality\na,0,0,1,1\nb,1,0,3,2\nc,0,2,0.5,0.5\n")
    regional = fw.Bioenergetic(**chain | {"duration": 500}, emigration=0.05)
    on_sites = regional.run(
        web=fw.Chain(),
        landscape=fw.Sites(path="sites.csv"),
        treatment=fw.Kernel(distance=1.5, travel_loss=0.5),
        replicates=1,
    )
    on_points = fw.LotkaVolterra(species=4, strength=0.2, heterogeneity=0.3).run(
        landscape=fw.Points(patches=5), treatment=fw.Dispersal(global_moves=1), replicates=1
    )
    return {
        "noisy": noisy.run(web=fw.Chain(), replicates=2).final_biomass,
        "individuals": counted.run(web=fw.Chain(), replicates=2, seed=4).final_individuals,
        "sites": on_sites.patch_biomass,
        "points": on_points.lasting_biomass,
        "quality": on_points.quality,
    }


def maps_and_zones():
    model = fw.Metacommunity(iterations=40, record_maps=True)
    given = {"web": a_web(), "landscape": a_map(), "treatment": fw.Kernel(distance=1.5)}
    lost = model.run(**given, perturbation=fw.HabitatLoss(zones="patches", zone=2), replicates=2)
    gained = model.run(**given, perturbation=fw.Restoration(share=0.3), replicates=2)
    small = {"landscape.height": 8, "landscape.width": 12, "model.iterations": 20}
    settings = {"model": "metacommunity", "web": "chain", "model.species": 2} | small | QUIET
    event = {"perturbation": "habitat_loss", "perturbation.zones": 6, "perturbation.zone": "each"}
    ranked = runners.study(settings | event, output="zones")
    for _ in range(2):  # an export replaces an earlier one
        try:
            export.main(["zones", "zone_value", "--geotiff", "worth.tif"])
        except SystemExit as end:
            assert not end.code
    with rasterio.open("worth.tif") as worth:
        exported = worth.read(1)
    return {
        "worth": lost.zone_share,
        "map": lost.occupancy_map.sum(["y", "x"]),
        "gain": gained.total_gain,
        "ranked": ranked.zone_share,
        "ranks": pd.read_csv("zones/zones.csv").zone,
        "exported": np.nan_to_num(exported).sum(),
    }


def of_ones_own():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fw.CautionWarning)
        result = Lottery(sites=30).run(replicates=3, seed=2)
    return {"held": result.held, "links": result.links, "cautions": len(caught)}


def numbers():
    with contextlib.redirect_stdout(sys.stderr):
        found = outcomes() | chance_and_patches() | maps_and_zones() | of_ones_own()
    return {name: np.asarray(values, float).ravel().tolist() for name, values in found.items()}


if __name__ == "__main__":
    print(json.dumps(numbers()))
