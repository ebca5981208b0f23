"""Regression, analysis of variance and Tukey's test, in the form that the papers report them."""

import itertools
import math
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, resting_on


class Test(NamedTuple):
    f: float
    p: float


class Regression(NamedTuple):
    """`terms` has each predictor's slope and the "intercept". One that cannot be fitted is NaN."""

    terms: dict[str, Estimate]
    r_squared: float
    residual_df: int

    def test(self, term: str, expected: float) -> Test:
        """The F test, with 1 and `residual_df` degrees of freedom, that a term is `expected`."""
        from scipy import stats

        value, error = self.terms[term]
        f = ((value - expected) / error) ** 2 if error > 0 else math.nan
        return Test(f, float(stats.f.sf(f, 1, self.residual_df)))


class Effect(NamedTuple):
    df: int
    mean_square: float
    f: float
    p: float


def regress(response: ArrayLike, predictors: Mapping[str, ArrayLike]) -> Regression:
    """Ordinary least squares, without rows that are not finite or predictors that are constant."""
    from statsmodels.regression.linear_model import OLS

    y = np.asarray(response, float)
    x = pd.DataFrame({name: np.asarray(values, float) for name, values in predictors.items()})
    finite = np.isfinite(y) & np.isfinite(x).all(axis=1).to_numpy()
    y, x = y[finite], x[finite]
    x = x.loc[:, x.nunique() > 1].assign(intercept=1.0)
    terms = dict.fromkeys([*predictors, "intercept"], UNKNOWN)
    if len(y) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        return Regression(terms, math.nan, 0)
    # About one of its values, a constant response is exactly zero, and so are its slopes.
    fit = OLS(y - y[0], x).fit()
    for name in x:
        value = fit.params[name] + y[0] * (name == "intercept")
        terms[name] = resting_on(Estimate(float(value), float(fit.bse[name])), len(y), len(finite))
    return Regression(terms, float(fit.rsquared) if np.ptp(y) else math.nan, int(fit.df_resid))


def factorial_anova(
    response: ArrayLike, factors: Mapping[str, ArrayLike]
) -> dict[tuple[str, ...], Effect]:
    """Sequential (type I) sums of squares of a full factorial design, which may have empty cells.

    The terms enter as SAS orders them: A, B, A×B, C, A×C, B×C, A×B×C. The error's key is ().
    """
    from scipy import stats
    from statsmodels.regression.linear_model import OLS

    y = np.asarray(response, float)
    levels = pd.DataFrame({name: np.asarray(values) for name, values in factors.items()})
    terms: list[tuple[str, ...]] = []
    for name in factors:
        terms += [(name,), *((*term, name) for term in terms)]
    if len(y) < 2:
        return dict.fromkeys([*terms, ()], Effect(0, math.nan, math.nan, math.nan))

    design = np.ones((len(y), 1))
    residuals = [(len(y) - 1, float(np.sum((y - y.mean()) ** 2)))]
    for term in terms:
        cells = pd.get_dummies(levels.groupby(list(term)).ngroup()).to_numpy(float)
        design = np.hstack([design, cells])
        with warnings.catch_warnings(action="ignore"):  # the dummies are redundant, on purpose
            fit = OLS(y, design, hasconst=True).fit()
        residuals.append((len(y) - int(np.linalg.matrix_rank(design)), float(fit.ssr)))

    error_df, error_sum = residuals[-1]
    error = error_sum / error_df if error_df and error_sum > 1e-20 else math.nan
    effects = {}
    for term, (before, after) in zip(terms, itertools.pairwise(residuals), strict=True):
        df = int(before[0] - after[0])
        square = (before[1] - after[1]) / df if df else math.nan
        p = float(stats.f.sf(square / error, df, error_df))
        effects[term] = Effect(df, square, square / error, p)
    return effects | {(): Effect(int(error_df), error, math.nan, math.nan)}


def tukey(
    response: ArrayLike, groups: ArrayLike, error: Effect
) -> dict[tuple[str, str], tuple[Estimate, float]]:
    """Tukey and Kramer's test: each ordered pair's difference and P, given an ANOVA's error."""
    from scipy import stats

    found = pd.Series(np.asarray(response, float)).groupby(np.asarray(groups)).agg(["mean", "size"])
    pairs = {}
    for a, b in itertools.permutations(found.index, 2):
        spread = math.sqrt(error.mean_square * (1 / found["size"][a] + 1 / found["size"][b]))
        difference = Estimate(float(found["mean"][a] - found["mean"][b]), spread)
        q = abs(difference.value) / spread * math.sqrt(2)
        pairs[a, b] = difference, float(stats.studentized_range.sf(q, len(found), error.df))
    return pairs
