"""May's criterion, and the predicted spectra, against our ensembles."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from runners.papers.may72 import figures
from runners.reporting.figures.generic import recorded_config
from runners.reporting.findings import Claim, Finding, Picture, Table
from runners.reporting.verdicts import near, negative
from runners.storage.results import Results

_MAY = "May 1972, as Keitt 1997 gives it in Eq. 5"


def transition(results: Results) -> Iterator[Finding]:
    table = results.table
    size = np.sqrt(table["model.species"] * table["model.connectance"])
    table = table.assign(complexity=table["model.strength"] * size)
    found = {species: _threshold(rows) for species, rows in table.groupby("model.species")}
    smallest, largest = min(found), max(found)
    statement = f"Half the matrices are stable at s√(mC) = 1, for m = {largest}"
    yield near(_MAY, statement, 1, found[largest][0], within=0.1)
    narrowing = found[largest][1].minus(found[smallest][1]) if len(found) > 1 else UNKNOWN
    statement = f"The transition sharpens: the change in its SD from m = {smallest} to {largest}"
    yield negative("derived", statement, "yes", narrowing)
    rows = [[str(species), *map(str, pair)] for species, pair in found.items()]
    yield Table("The s√(mC) at which a matrix turns unstable", ["m", "median", "SD"], rows)
    caption = "The share of stable matrices, with 95% binomial intervals."
    yield Picture("transition.png", caption, partial(figures.transition, table))


def spectra(results: Results) -> Iterator[Finding]:
    """The expected values are the predictions for many species."""
    runs = {name: run for name, run in results.by("treatment").items() if "spectrum_real" in run}
    for name, result in runs.items():
        if (bounds := figures.bounds_of(recorded_config(result))) is None:
            continue
        real, imaginary = result.spectrum_real.values, result.spectrum_imaginary.values
        if bounds.outlier is not None:
            end = 0 if bounds.outlier > bounds.centre else -1
            yield _predicted(f"{name}: the outlier", bounds.outlier, mean(real[:, end]))
            real, imaginary = (np.delete(part, end, axis=1) for part in (real, imaginary))
        # The SD of a uniform ellipse along an axis is half its semi-axis.
        for part, values, radius in zip(
            ("real", "imaginary"), (real, imaginary), bounds[1:3], strict=True
        ):
            ours = mean(2 * values.std(axis=1))
            yield _predicted(f"{name}: the {part} semi-axis", radius, ours)
    if runs:
        caption = "Eigenvalues, with the ellipse and the outlier predicted for many species (red)."
        yield Picture("spectra.png", caption, partial(figures.spectra, runs))


def _predicted(statement: str, value: float, ours: Estimate) -> Claim:
    return near("derived", statement, round(value, 3), ours, within=0.05 * abs(value))


def _threshold(table: pd.DataFrame) -> tuple[Estimate, Estimate]:
    """Its median and SD. Links scale with s, so each eigenvalue tells its matrix's threshold."""
    table = table[table["leading_eigenvalue"] > -1 + 1e-9]
    thresholds = (table["complexity"] / (table["leading_eigenvalue"] + 1)).to_numpy()
    if len(thresholds) < 10:
        return UNKNOWN, UNKNOWN
    resamples = np.random.default_rng(0).choice(thresholds, (100, len(thresholds)))
    median, spread = (
        Estimate(float(measure(thresholds)), math.sqrt(measure(resamples, axis=1).var(ddof=1)))
        for measure in (np.median, np.std)
    )
    return median, spread
