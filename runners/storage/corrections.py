"""Which results of earlier releases were wrong. `docs/upgrading.md` lists them for users."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import foodweb_jax as fw
from foodweb_jax.parameters import ParameterError
from foodweb_jax.webs import FileWeb, FoodWeb, trophic
from runners.storage import inputs
from runners.storage.folder import Folder
from runners.storage.job_files import read_job
from runners.storage.outline import Outline

# The release that corrected them. It is a part of the IDs of the jobs that they concern.
CORRECTED_IN = "0.2.0"


class Case(NamedTuple):
    """What decides whether a job's result was corrected."""

    model: str  # the packaged model that it is, or derives from
    settings: Mapping[str, Any]  # by the keys of the command line
    invasion: bool
    loops: bool  # whether its web may have a feeding loop
    weights: bool  # whether its web's links may differ in weight

    def corrections(self) -> list[str]:
        """What was wrong with its result, each as the end of a sentence."""
        model, settings = self.model, self.settings
        order = settings.get("model.order" if model == "robustness" else "perturbation.order")
        newcomer_changed_rules = (
            model in ("bioenergetic", "lotka_volterra")
            or (model == "metacommunity" and settings.get("model.extinction_by_level", 1) != 1)
            or (model == "keitt97" and self.weights)
        )
        faults = {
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
                model in ("bioenergetic", "lotka_volterra")
            ),
        }
        return [fault for fault, applies in faults.items() if applies]


def has_loop(web: FoodWeb) -> bool:
    return bool(trophic.in_a_loop(*trophic.links(web), len(web.names)).any())


def of_generated_web(kind: type) -> tuple[bool, bool]:
    """Whether it may have a loop, and whether its links may differ in weight."""
    loops = not issubclass(kind, fw.Cascade | fw.Chain)
    return loops, not issubclass(kind, fw.RandomWeb | fw.Cascade | fw.Niche | fw.Chain)


def of_file_web(web: FileWeb) -> tuple[bool, bool]:
    """Whether it has a loop, and whether its links differ in weight."""
    return has_loop(web.web), not web.signed and len(set(web.web.links.data)) > 1


def of_stored(job: Outline, folder: Folder) -> list[str]:
    """The faults that a job file may have, as far as its folder can tell."""
    if json.loads(job.attrs["versions"]).get("foodweb-jax") != "0.1.0":
        return []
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
