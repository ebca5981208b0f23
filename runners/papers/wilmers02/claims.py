"""Wilmers, Sinha and Brede (2002): its figures, and its claims against our chains.

Steps are correlated, so a measure's error comes from its spread over ten blocks of each chain.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from foodweb_jax.analysis import fluctuations
from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.analysis.regression import regress
from runners.papers.wilmers02 import figures
from runners.reporting.findings import Finding, Picture, Table, near, negative, positive
from runners.storage.results import Results

_BLOCKS = 10


def sizes(results: Results) -> Iterator[Finding]:
    """Figs. 1, 2 and 4."""
    runs = dict(sorted(results.by("model.strength").items()))
    found = {strength: _measures(result) for strength, result in runs.items()}
    for strength, size in figures.PAPER_SIZES.items():
        ours = found.get(strength, {}).get("mean_richness", UNKNOWN)
        yield near(f"Mean richness at σ = {strength}", size, ours, percent=5)
    large, small = found[min(found)], found[max(found)]
    exponent = large["spectral_exponent"]
    yield near(f"The spectrum's exponent at σ = {min(found)}", -3, exponent, within=0.25)
    steeper = Estimate(exponent.value + 2, exponent.error)
    yield negative(
        "Richness is more correlated than a random walk: the exponent + 2", "yes", steeper
    )
    for strength, measures in found.items():
        statement = f"Cascades at σ = {strength} fall as a power, before their cut-off: β"
        yield positive(statement, "yes", measures["cascade_exponent"])
    for name, text in (("variance", "The variance of richness"), ("cascade_exponent", "β")):
        rise = large[name].minus(small[name]) if len(found) > 1 else UNKNOWN
        yield positive(
            f"{text} rises with size: the largest community's less the smallest's", "yes", rise
        )
    names = [
        "mean_richness",
        "richness_cv",
        "spectral_exponent",
        "cascade_exponent",
        "cascade_cutoff",
    ]
    rows = [[f"{strength:g}", *(str(m[name]) for name in names)] for strength, m in found.items()]
    yield Table(_length(results), ["σ", *(fluctuations.DESCRIPTIONS[name] for name in names)], rows)

    caption = f"Fig. 1: the start and the whole of a chain at σ = {min(runs)}, and its spectrum."
    yield Picture("fig1.png", caption, partial(figures.series, runs[min(runs)]))
    yield Picture(
        "fig2.png",
        "Fig. 2: the distribution of richness.",
        partial(figures.size_distributions, runs),
    )
    yield Picture(
        "fig4.png", "Fig. 4: extinction cascades, and their fit.", partial(figures.cascades, runs)
    )


def resistance(results: Results) -> Iterator[Finding]:
    """Fig. 3, for each distribution of strengths. Resilience is a short normalised return time."""
    records, rows = [], []
    shown = [
        "mean_richness",
        "richness_cv",
        "normalised_return_time",
        "normalised_peak_return_time",
    ]
    for job in results.finished():
        found = _measures(results.load(job.id))
        point = [
            job.parameters[key] for key in ("treatment", "model.connectance", "model.strength")
        ]
        record = {"treatment": point[0], "connectance": point[1]}
        for name, (value, error) in found.items():
            record |= {name: value, f"{name}_error": error}
        records.append(record)
        rows.append([*map(str, point), *(str(found[name]) for name in shown)])
    for treatment, chains in pd.DataFrame(records).groupby("treatment", sort=False):
        predictors = {"size": np.log(chains["mean_richness"]), "C": chains["connectance"]}
        for name in shown[1:]:
            fit, text = (
                regress(np.log(chains[name]), predictors).terms,
                fluctuations.DESCRIPTIONS[name],
            )
            yield negative(
                f"{treatment}: {text} falls with size (slope in logs)", "yes", fit["size"]
            )
            claim, verb = (negative, "falls") if name == "richness_cv" else (positive, "rises")
            yield claim(
                f"{treatment}: at one size, it {verb} with C (slope of its log)", "yes", fit["C"]
            )
        caption = f"Fig. 3: resistance and resilience with {treatment} strengths, ± one SE."
        yield Picture(f"fig3-{treatment}.png", caption, partial(figures.resistance, chains))
    columns = ["strengths", "C", "σ", *(fluctuations.DESCRIPTIONS[name] for name in shown)]
    yield Table(_length(results), columns, rows)


distributions = resistance


def _measures(result: xr.Dataset) -> dict[str, Estimate]:
    chains = figures.steady_chains(result)
    blocks = itertools.chain(*(np.array_split(chain, min(_BLOCKS, len(chain))) for chain in chains))
    whole, parts = (
        pd.DataFrame([fluctuations.describe(x) | {"variance": x.var()} for x in series])
        for series in (chains, blocks)
    )
    return {name: Estimate(mean(whole[name]).value, mean(parts[name]).error) for name in whole}


def _length(results: Results) -> str:
    settings = results.finished()[0].parameters
    return (
        f"Chains of {settings['model.iterations']:,} steps, {settings['replicates']} at each point"
    )
