import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from foodweb_jax.analysis.estimates import Estimate, mean
from foodweb_jax.analysis.regression import factorial_anova, regress, tukey


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": np.repeat([1, 2, 3], 40), "b": np.tile(list("wxyz"), 30)})
    return table.assign(y=0.5 * table.a + 0.3 * (table.b == "x") + rng.normal(size=120))


def test_a_regression_and_its_f_test_match_scipys(table):
    fit, expected = regress(table.y, {"a": table.a}), stats.linregress(table.a, table.y)
    assert fit.terms["a"] == pytest.approx((expected.slope, expected.stderr))
    assert fit.r_squared == pytest.approx(expected.rvalue**2)
    assert fit.test("a", 0).p == pytest.approx(expected.pvalue)


def test_what_cannot_be_fitted_is_unknown(table):
    fit = regress(table.y, {"a": table.a, "constant": np.ones(120)})
    assert np.isnan(fit.terms["constant"].value)
    assert np.isfinite(fit.terms["a"].value)
    assert np.isnan(regress([], {"a": []}).test("a", 0).p)


def test_anova_matches_statsmodels_on_an_unbalanced_design(table):
    table = table[7:]
    ours = factorial_anova(table.y, {"a": table.a, "b": table.b})
    theirs = anova_lm(ols("y ~ C(a) * C(b)", table).fit())
    np.testing.assert_allclose(list(ours.values()), theirs[["df", "mean_sq", "F", "PR(>F)"]])


def test_an_empty_cell_costs_a_degree_of_freedom(table):
    table = table[(table.a != 1) | (table.b != "w")]
    ours = factorial_anova(table.y, {"a": table.a, "b": table.b})
    assert [effect.df for effect in ours.values()] == [2, 3, 5, 99]


def test_tukeys_test_matches_scipys(table):
    table = table[3:]
    error = factorial_anova(table.y, {"b": table.b})[()]
    expected = stats.tukey_hsd(*(rows.y for _, rows in table.groupby("b")))
    difference, p = tukey(table.y, table.b, error)["x", "z"]
    assert (difference.value, p) == pytest.approx((expected.statistic[1, 3], expected.pvalue[1, 3]))


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (mean([1, 2, 3, np.nan]), "2.00 ± 0.58 (from 3 of 4)"),
        (mean([4, 4]), "4 ± 0"),
        (mean([4.5]), "4.5"),
        (mean([np.nan]), "undefined"),
        (Estimate(1234.56, 23.4), "1235 ± 23"),
    ],
)
def test_an_estimate_is_printed_to_the_digits_of_its_error(estimate, text):
    assert str(estimate) == text
