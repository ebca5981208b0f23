"""Each experiment's analysis and each model's figure, by the names that files store.

They are imported only when they are used, since they bring matplotlib and statsmodels with them.
"""

import functools
import importlib
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import xarray as xr

from foodweb_jax.notes import from_json
from runners.errors import UserError, suggest
from runners.reporting.findings import ANOTHER_WEB, NOT_TESTED, Claim, Finding
from runners.reporting.lasting import followed
from runners.reporting.words import what_was_run
from runners.storage.results import Results

# The analyses of each module. `keitt97_fbm` is the function `fbm` of `keitt97/landscape_claims.py`.
_MODULES = {
    ("keitt97", "keitt97.uniform_claims"): "homogeneous",
    ("keitt97", "keitt97.landscape_claims"): "percolation fbm",
    ("keitt97", "keitt97.global_moves"): "global_moves global_moves_fbm",
    ("keitt97", "keitt97.web_claims"): "patterns structured",
    ("keitt95", "keitt95.pattern_claims"): "waves segregation correlation",
    ("keitt95", "keitt95.order_claims"): "percolation gradient fbm jump mixing fit",
    ("keitt95", "keitt95.phase_claims"): "phase",
    ("metacommunity", "metacommunity.claims"): "fragmentation",
    ("bioenergetic", "dynamics.claims"): "body_mass enrichment",
    ("bioenergetic", "dynamics.chance"): "species_area variability fragmentation",
    ("lotka_volterra", "dynamics.claims"): "survival",
    ("may72", "may72.claims"): "transition spectra",
    ("rozdilsky04", "rozdilsky04.claims"): "stability biomass noise between compartments",
    ("wilmers02", "wilmers02.claims"): "sizes resistance distributions",
    ("webworld", "powell08.claims"): "recovery mutation refuge",
    ("webworld", "powell08.limit_claims"): "limit exact",
    ("webworld", "powell08.link_claims"): "links",
    ("webworld", "powell08.fluctuation_claims"): "fluctuations",
    ("webworld", "powell08.island_claims"): "islands island_mutation",
    ("webworld", "powell08.resource_claims"): "immigration reduction",
}
ANALYSES = {
    f"{prefix}_{name}": f"{module}.{name}"
    for (prefix, module), names in _MODULES.items()
    for name in names.split()
} | {
    name: f"perturbations.claims.{name}"
    for name in ("keystones", "extinction_debt", "robustness_connectance")
}
# By the start of the analysis' name, the first that fits. The other models take no web.
_WEBS: dict[str | tuple[str, ...], str] = {
    "keitt97_structured": "random cascade niche",
    "bioenergetic_enrichment": "chain",
    ("keitt97", "may72", "rozdilsky04", "lotka_volterra"): "random",
    ("bioenergetic", "metacommunity", "keystones", "extinction_debt", "robustness"): "niche",
    "webworld": "mainland island_a island_b",
}
_JOB_FIGURES = {
    "keitt97": "keitt97.figures.job",
    "keitt95": "keitt95.figures.job",
    "keitt95_kinetics": "keitt95.figures.growth_curves",
    "keitt95_phase": "keitt95.figures.phase_planes",
    "metacommunity": "metacommunity.figures.job",
    "bioenergetic": "dynamics.figures.job",
    "lotka_volterra": "dynamics.figures.job",
    "robustness": "perturbations.figures.robustness",
    "may72": "may72.figures.job",
    "rozdilsky04": "rozdilsky04.figures.job",
    "wilmers02": "wilmers02.figures.job",
    "webworld": "powell08.figures.job",
    "webworld_evolution": "powell08.island_figures.assembly",
    "webworld_island": "powell08.island_figures.assembly",
    "webworld_reduction": "powell08.island_figures.shrinking",
}


def find_analysis(name: str | None) -> Callable[[Results], Iterable[Finding]] | None:
    if name is None:
        return None
    if name not in ANALYSES:
        raise UserError(f"analysis={name}: there is no such analysis. {suggest(name, ANALYSES)}")
    return functools.partial(_analyse, name)


def webs_of(analysis: str) -> set[str]:
    """The webs, or Webworld's communities, that an experiment's claims are about."""
    for start, webs in _WEBS.items():
        if analysis.startswith(start):
            return set(webs.split())
    return set()


def _analyse(name: str, results: Results) -> Iterator[Finding]:
    """On another web an experiment gives its figures and its numbers, but no verdict."""
    used = {_web(job.parameters) for job in results.finished()}
    foreign = used - webs_of(name) - {None}
    for finding in _function(ANALYSES[name])(results):
        if foreign and isinstance(finding, Claim):
            yield finding._replace(tolerance=ANOTHER_WEB, verdict=NOT_TESTED)
        else:
            yield finding


def _web(parameters: dict[str, Any]) -> str | None:
    return parameters.get("web") or parameters.get("model.community")


def job_figure(result: xr.Dataset) -> Any:
    """The matplotlib figure of one job. A user's own model gets a general one."""
    from runners.reporting.figures import generic, perturbations

    replicates, result = result.sizes.get("replicate"), followed(result)
    if {"event_time", "control_status"} <= result.keys():
        figure = perturbations.job(result)
    else:
        path = _JOB_FIGURES.get(result.attrs.get("model", ""))
        figure = (_function(path) if path else generic.any_job)(result)
    said = textwrap.fill(what_was_run(result.attrs), int(12 * figure.get_figwidth()), max_lines=4)
    if result.sizes.get("replicate") != replicates:
        said += f"\nThe first {result.sizes['replicate']:,} of {replicates:,} replicates"
    if kinds := [caution.kind for caution in from_json(result.attrs.get("cautions", "[]"))]:
        said += f"\nCaution: {', '.join(kinds)}; see the report"
    figure.suptitle("\n".join(filter(None, [said, figure.get_suptitle()])), fontsize=9)
    return figure


def _function(path: str) -> Callable[..., Any]:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"runners.papers.{module}"), name)
