"""The caution that a sweep compares kinds of web at one connectance, but not at one density."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from foodweb_jax import Use
from foodweb_jax.analysis.estimates import Estimate, mean
from foodweb_jax.notes import Caution
from foodweb_jax.webs.web import CONNECTANCES
from runners.storage.folder import Folder
from runners.storage.job_files import read_job
from runners.storage.outline import Outline
from runners.storage.roles import name_for

# Two webs are unequal if one is over so many times as dense as the other.
_UNEQUAL = 1.25
# A gap is not chance if chance gives it more seldom than this, which is three σ of a normal.
_SELDOM = 0.0027
_WITHOUT_CONNECTANCE = ("foodweb_jax.Chain", "foodweb_jax.FileWeb")


class _Kind(NamedTuple):
    """A kind of web at one connectance: its choice and settings, jobs, and density of links.

    The density is the mean of so many `webs`.
    """

    name: str
    settings: dict[str, Any]
    jobs: list[Outline]
    density: Estimate
    webs: int


def with_unequal_webs(jobs: list[Outline | None], folder: Folder) -> list[Outline | None]:
    """The `jobs` of a sweep, with that caution added to those that it bears on."""
    found: dict[str, Outline] = {}
    for connectance, choices in _compared({job.id: job for job in jobs if job}):
        kinds = _measured(choices, folder)
        for kind in kinds:
            if any(_are_unequal(kind, other) for other in kinds):
                caution = Caution("unequal_webs", _text(kinds, connectance))
                found |= {j.id: j._replace(cautions=[*j.cautions, caution]) for j in kind.jobs}
    return [job and found.get(job.id, job) for job in jobs]


def _are_unequal(one: _Kind, other: _Kind) -> bool:
    low, high = sorted((one.density.value, other.density.value))
    return high > _UNEQUAL * low


def _compared(jobs: dict[str, Outline]) -> Iterator[tuple[float, dict[str, list[Outline]]]]:
    """Each connectance at which one model, with so many species, has several choices of web."""
    groups: dict[tuple[Any, ...], dict[str, list[Outline]]] = {}
    for job in jobs.values():
        config = json.loads(job.attrs.get("config", "{}"))
        model, web = config.get("model", {}), config.get("web")
        has_connectance = isinstance(model.get("connectance"), int | float)
        if web and has_connectance and web.get("_target_") not in _WITHOUT_CONNECTANCE:
            key = model["connectance"], model.get("_target_"), repr(model.get("species"))
            groups.setdefault(key, {}).setdefault(config["choices"]["web"], []).append(job)
    return ((key[0], choices) for key, choices in groups.items() if len(choices) > 1)


def _measured(choices: dict[str, list[Outline]], folder: Folder) -> list[_Kind]:
    """By a measure that all the jobs have. There are none if the jobs did not keep their webs."""
    everyone = [job for jobs in choices.values() for job in jobs]
    shared = [name for name in CONNECTANCES if all(name in job.columns for job in everyone)]
    if not shared and not all(name_for(job.layouts, Use.LINKS) for job in everyone):
        return []

    def densities(job: Outline) -> np.ndarray:
        if shared:
            return job.columns[shared[0]]
        links = read_job(folder.job(job.id))[name_for(job.layouts, Use.LINKS)]
        return (links.values > 0).mean(axis=(1, 2))

    kinds = []
    for name, jobs in choices.items():
        distinct = dict.fromkeys(tuple(densities(job)) for job in jobs)  # jobs may share their webs
        settings = json.loads(jobs[0].attrs["config"])["web"]
        values = np.concatenate(list(distinct))
        kinds.append(_Kind(name, settings, jobs, mean(values), int(np.isfinite(values).sum())))
    return [kind for kind in kinds if kind.density.value > 0]  # no links give no ratio


def _is_beyond_chance(sparse: _Kind, dense: _Kind) -> bool:
    """By Welch's t test, since the errors of a few webs are themselves unsure."""
    from scipy import stats

    if min(sparse.webs, dense.webs) < 2:
        return False
    gap = dense.density.minus(sparse.density)
    if gap.error == 0:
        return True
    freedom = 1 / sum((k.density.error / gap.error) ** 4 / (k.webs - 1) for k in (sparse, dense))
    return bool(gap.value > stats.t.isf(_SELDOM / 2, freedom) * gap.error)


def _text(kinds: list[_Kind], connectance: float) -> str:
    sparse, *_, dense = sorted(kinds, key=lambda kind: kind.density.value)
    ratio = f"{dense.density.value / sparse.density.value:.2f} times as many links"
    opening = f"With the same connectance of {connectance:g}, the {dense.name} webs"
    risk = "a difference between them may come from their density, and not from their structure."
    if not _is_beyond_chance(sparse, dense):
        replicates = max(len(job.coords["replicate"]) for job in dense.jobs)
        return (
            f"{opening} that were drawn have {ratio} as the {sparse.name} webs. With so few webs "
            f"that may be chance: try replicates={10 * replicates}. If the gap stays, {risk}"
        )
    target = _to_match(kinds).density.value
    rows = [f'"{kind.name},{connectance * target / kind.density.value:.3g}"' for kind in kinds]
    return (
        f"{opening} have {ratio} as the {sparse.name} webs. So {risk} To make them equally dense, "
        f'write a file points.csv with the lines "web,model.connectance", {", ".join(rows)}, and '
        "likewise for any other connectance. Add design=table design.path=points.csv in place of "
        "those two keys."
    )


def _to_match(kinds: list[_Kind]) -> _Kind:
    """The kind whose connectance stays. It is the sparsest, since density has an upper limit.

    But a user's own may not follow the connectance, and one in a single piece needs its links.
    """
    own = [k for k in kinds if not k.settings.get("_target_", "").startswith("foodweb_jax.")]
    pick = max if any(kind.settings.get("connected") for kind in kinds) else min
    return pick(own or kinds, key=lambda kind: kind.density.value)
