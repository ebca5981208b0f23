"""Which results of earlier releases were wrong. `docs/upgrading.md` lists them for users."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import foodweb_jax as fw
from foodweb_jax.parameters import ParameterError
from foodweb_jax.webs import FileWeb, FoodWeb, trophic
from runners.storage import inputs
from runners.storage.folder import Folder
from runners.storage.job_files import read_job
from runners.storage.outline import Outline

# For each release that corrected a job, what was wrong. The releases are a part of the job's ID.
Faults = dict[str, list[str]]
_OF_BIOMASS = ("bioenergetic", "lotka_volterra")


class Case(NamedTuple):
    """What decides whether a job's result was corrected."""

    model: str  # the packaged model that it is, or derives from
    settings: Mapping[str, Any]  # by the keys of the command line
    invasion: bool
    loops: bool  # whether its web may have a feeding loop
    weights: bool  # whether its web's links may differ in weight

    def corrections(self) -> Faults:
        """What was wrong with its result, each as the end of a sentence. The oldest come first."""
        asked = {"0.2.0": self._before_0_2(), "0.3.0": self._before_0_3()}
        found = {release: [f for f in faults if faults[f]] for release, faults in asked.items()}
        return {release: faults for release, faults in found.items() if faults}

    def _before_0_3(self) -> dict[str, bool]:
        if self.model not in _OF_BIOMASS:
            return {}
        get, patches = self.settings.get, "landscape" in self.settings
        omega, start = get("model.omega") is not None, get("model.initial_biomass")
        chance = omega or bool(np.any(get("model.noise")))
        is_drawn = start is None or (isinstance(start, list | tuple) and None in start)
        return {
            "in patches, an unstable state or a slow decline could pass for an equilibrium": (
                patches and not chance
            ),
            "all patches started alike, which could keep them in step": (
                patches and is_drawn and not get("model.burn_in")
            ),
            "migration created and lost individuals": (
                patches and omega and bool(np.any(np.array(get("model.emigration")) != 0))
            ),
            "model.omega counted in coarsened cells": omega and get("landscape.coarsen", 1) > 1,
            "means, CVs and yields counted the transient after the event": (
                (patches or chance)
                and "perturbation" in self.settings
                and get("perturbation.time") != 0
            ),
        }

    def _before_0_2(self) -> dict[str, bool]:
        model, settings = self.model, self.settings
        order = settings.get("model.order" if model == "robustness" else "perturbation.order")
        newcomer_changed_rules = (
            model in _OF_BIOMASS
            or (model == "metacommunity" and settings.get("model.extinction_by_level", 1) != 1)
            or (model == "keitt97" and self.weights)
        )
        return {
            "attack rates and handling times at a temperature were wrong": (
                model == "bioenergetic" and settings.get("model.temperature") is not None
            ),
            "an invasion's control was not the web without the newcomer": (
                self.invasion and newcomer_changed_rules
            ),
            "consumers in a loop could live on one another": (
                model == "metacommunity" and self.loops
            ),
            "ties in the order of species went to the first, not at random": (
                order not in (None, "random")
            ),
            "runs stopped short of their outcome, and biomass_cv and settled could be wrong": (
                model in _OF_BIOMASS
            ),
        }


def has_loop(web: FoodWeb) -> bool:
    return bool(trophic.in_a_loop(*trophic.links(web), len(web.names)).any())


def of_generated_web(kind: type) -> tuple[bool, bool]:
    """Whether it may have a loop, and whether its links may differ in weight."""
    loops = not issubclass(kind, fw.Cascade | fw.Chain)
    return loops, not issubclass(kind, fw.RandomWeb | fw.Cascade | fw.Niche | fw.Chain)


def of_file_web(web: FileWeb) -> tuple[bool, bool]:
    """Whether it has a loop, and whether its links differ in weight."""
    return has_loop(web.web), not web.signed and len(set(web.web.links.data)) > 1


def of_stored(job: Outline, folder: Folder) -> Faults:
    """The faults that a job file may have, as far as its folder can tell."""
    version = json.loads(job.attrs["versions"]).get("foodweb-jax")
    if version == "0.2.0":
        faults = Case(job.attrs["model"], job.parameters, False, False, False).corrections()
        return {release: said for release, said in faults.items() if release != version}
    if version != "0.1.0":
        return {}
    model, settings = job.attrs["model"], json.loads(job.attrs["config"]).get("web", {})
    web = settings.pop("_target_", "").removeprefix("foodweb_jax.")
    loops, weights = of_generated_web(getattr(fw, web, object))
    copy = inputs.kept(folder, job.attrs).get("web.path")
    if web == "FileWeb" and copy and model in ("metacommunity", "keitt97"):
        keys = {k: v for k, v in settings.items() if not k.startswith(("traits", "contents"))}
        keys["path"] = str(copy)
        with contextlib.suppress(ParameterError, TypeError):
            loops, weights = of_file_web(FileWeb(**keys))
    elif model == "metacommunity" and loops and "eats" in job.layouts:
        loops = any(has_loop(FoodWeb(eats)) for eats in read_job(folder.job(job.id)).eats.values)
    return Case(model, job.parameters, "established" in job.columns, loops, weights).corrections()
