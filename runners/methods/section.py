"""Put a report's methods section together, from the jobs' files."""

import json
import shlex
from collections.abc import Callable, Iterator

import numpy as np

from foodweb_jax.model import COMPONENTS
from runners.methods import dynamics, matrices, settings, spatial, surroundings, webworld
from runners.methods.account import Account, Facts
from runners.reporting.findings import Methods, Verbatim
from runners.reporting.headlines import what_differs
from runners.reporting.words import packaged_class, short
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.settings import as_text

MODELS: dict[str, Callable[[Facts], Account]] = {
    "Bioenergetic": dynamics.bioenergetic,
    "LotkaVolterra": dynamics.lotka_volterra,
    "Metacommunity": spatial.metacommunity,
    "Keitt97": spatial.keitt97,
    "Keitt95": spatial.keitt95,
    "Keitt95Kinetics": spatial.keitt95_kinetics,
    "Keitt95Phase": spatial.keitt95_phase,
    "May72": matrices.may72,
    "Rozdilsky04": matrices.rozdilsky04,
    "Wilmers02": matrices.wilmers02,
    "Robustness": matrices.robustness,
    "Webworld": webworld.dynamics,
    "WebworldEvolution": webworld.evolution,
    "WebworldIsland": webworld.island,
    "WebworldReduction": webworld.reduction,
}
_FILES = {
    "web": "web",
    "landscape": "map",
    "perturbation": "event's map",
    "model": "file",
    "treatment": "file",
}
_SURROUNDINGS = {
    "web": surroundings.web,
    "landscape": surroundings.landscape,
    "perturbation": surroundings.perturbation,
}
# The references that these models store are summaries. Their accounts have the works in full.
_CITE_IN_THEIR_ACCOUNTS = ("Bioenergetic", "LotkaVolterra", "Metacommunity")
_MOST_VALUES = 4


def methods_of(results: Results) -> Methods:
    jobs = [_facts(job, results) for job in {job.id: job for job in results.finished()}.values()]
    by_model: dict[str, list[Facts]] = {}
    for facts in jobs:
        by_model.setdefault(facts.settings["model"], []).append(facts)
    methods: Methods = {}
    cited: set[str] = set()
    for name, some in by_model.items():
        accounts = [list(_accounts(facts)) for facts in some]
        rows = [row for pair in zip(some, accounts, strict=True) for row in settings.rows_of(*pair)]
        which = f": {name}" if len(by_model) > 1 else ""
        methods[f"The model{which}"] = [*_paragraphs(some, accounts)]
        methods[f"Settings{which}"] = [settings.table_of(rows, "The settings that were used")]
        cited.update(work for each in accounts for one in each for work in one.references)
    methods["Replicates"] = [_replicates(results, jobs)]
    if inputs := list(dict.fromkeys(line for facts in jobs for line in _inputs(facts))):
        methods["Inputs"] = [*inputs]
    methods["Software"] = [*results.doubts, *_software(results)]
    return methods | ({"References": [*sorted(cited)]} if cited else {})


def _facts(job: Outline, results: Results) -> Facts:
    config = json.loads(job.attrs["config"])
    kinds = {
        g: getattr(packaged_class(config[g]), "__name__", "") for g in COMPONENTS if g in config
    }
    return Facts(job, job.parameters, kinds, results.reading(job.id), results.manifest.axes)


def _accounts(facts: Facts) -> Iterator[Account]:
    """Of a class of the user's own, we know only the docstring."""
    summaries = json.loads(facts.job.attrs.get("summaries", "{}"))
    for group in ("model", "treatment", "web", "landscape", "perturbation"):
        kind, account = facts.kinds.get(group), Account()
        if kind == "":
            docstring = " ".join(summaries.get(group, "").split())
            account.say(f"The {group}, {facts.settings[group]}, is code of our own.", docstring)
            if group == "model" and "equations" in facts.job.attrs:
                dynamics.own_equations(facts, account)
        elif kind and (describe := MODELS[kind] if group == "model" else _SURROUNDINGS.get(group)):
            account = describe(facts)
        if group == "model" and kind not in _CITE_IN_THEIR_ACCOUNTS:
            account.references += filter(None, [facts.job.attrs.get("references")])
        yield account


def _paragraphs(jobs: list[Facts], accounts: list[list[Account]]) -> Iterator[str]:
    """Part by part. A paragraph that is true of only some jobs begins by saying which."""
    for part in zip(*accounts, strict=True):
        true_of: dict[str, set[int]] = {}
        for n, account in enumerate(part):
            for text in account.paragraphs:
                true_of.setdefault(text, set()).add(n)
        before: set[int] = set()
        for text, some in true_of.items():
            is_shown = isinstance(text, Verbatim)
            if len(some) == len(jobs) or (is_shown and some == before):
                yield text
            else:
                which = _which(jobs, some)
                yield from [which, text] if is_shown else [f"{which} {text}"]
            before = some


def _which(jobs: list[Facts], some: set[int]) -> str:
    """By a swept key, if a few of its values tell `some` of the jobs from the rest."""
    for key in jobs[0].swept:
        values = [facts.settings.get(key, "none") for facts in jobs]
        theirs = {as_text(values[n]): short(values[n]) for n in sorted(some)}
        others = {as_text(value) for n, value in enumerate(values) if n not in some}
        if len(theirs) <= _MOST_VALUES and others.isdisjoint(theirs):
            return f"With {key}={' or '.join(theirs.values())}:"
    return "In some jobs:"


def _replicates(results: Results, jobs: list[Facts]) -> str:
    counts, seeds = (
        sorted({facts.settings[key] for facts in jobs}) for key in ("replicates", "seed")
    )
    each = f"Each of {len(jobs):,} combinations of settings" if len(jobs) > 1 else "The run"
    sources = dict.fromkeys(what_differs(facts.job) for facts in jobs)
    which = "replicates on a fixed web" if None in sources else "replicates"
    columns = (facts.job.columns[name] for facts in jobs for name in facts.job.measures)
    has_gaps = any(np.isnan(values).any() for values in columns)
    missing = len(list(results.missing()))
    sentences = [
        f"{each} had {' or '.join(f'{n:,}' for n in counts)} "
        f"replicate{'' if counts == [1] else 's'},",
        f"from the seed {' or '.join(map(str, seeds))}.",
        "The combinations are a Sobol sample." if results.manifest.design == "sobol" else "",
        f"{missing:,} more have no result." if missing else "",
        "A replicate had the same random numbers in every combination."
        if jobs[0].settings.get("paired")
        else "",
        f"The {which} differed only in {'; or '.join(filter(None, sources))}."
        if any(sources) and counts != [1]
        else "",
        "Results are their means ± standard errors." if counts != [1] else "",
        "Some replicates have no value for some result, and are left out of its mean."
        if has_gaps and counts != [1]
        else "",
    ]
    return " ".join(filter(None, sentences))


def _inputs(facts: Facts) -> Iterator[str]:
    for key, files in facts.reading.files.items():
        yield (
            f"{key}: "
            + "; ".join(f"{name} (SHA-256 {digest[:16]}…)" for name, digest in files.items())
            + "."
        )
    for group, notes in facts.reading.notes.items():
        what = "table of sites" if facts.kinds.get(group) == "Sites" else _FILES[group]
        yield f"How the {what} was read: {' '.join(notes)}"
    if not facts.reading.files and any(kind.startswith("File") for kind in facts.kinds.values()):
        yield "The files are named under Settings. Any copies of them are in the folder inputs."


def _software(results: Results) -> Iterator[str]:
    used = dict.fromkeys((job.attrs["versions"], job.attrs["device"]) for job in results.finished())
    for text, device in used:
        versions = json.loads(text)
        ours, source = versions.pop("foodweb-jax", ""), versions.pop("foodweb-jax source", "")
        others = ", ".join(f"{name} {version}" for name, version in versions.items())
        digest = f" (source {source})" if source else ""
        yield (
            f"{'Some' if len(used) > 1 else 'The'} results were computed with foodweb-jax "
            f"{ours}{digest}, on {device}, with {others}."
        )
    yield "This command gives them:"
    yield Verbatim(shlex.join(results.manifest.words))
