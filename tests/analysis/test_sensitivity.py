"""A rank correlation must not find a trend in rounding."""

import numpy as np
import pytest

from foodweb_jax.analysis.sensitivity import partial_rank_correlation, without_rounding

X, OTHERS = np.linspace(0, 1, 20), np.random.default_rng(0).random((20, 1))


@pytest.mark.parametrize("level", [1, 0.5, -300])
def test_a_measure_that_varies_by_rounding_has_no_correlation(level):
    assert np.isnan(partial_rank_correlation(X, level + 1e-9 * X, OTHERS)).all()


@pytest.mark.parametrize("measure", [1 + 1e-3 * X, 1e-12 * X])
def test_a_small_but_real_trend_has_one(measure):
    assert partial_rank_correlation(X, measure, OTHERS)[0] == pytest.approx(1)


def test_the_flat_part_of_a_measure_is_tied():
    step = np.where(X > 0.9, 2.0, 1.0)
    assert partial_rank_correlation(X, step + 1e-9 * X, OTHERS) == pytest.approx(
        partial_rank_correlation(X, step, OTHERS)
    )


def test_a_share_near_zero_is_rounded_on_the_scale_of_one():
    assert np.ptp(without_rounding(1e-9 * (X - 0.5), scale=1)) == 0
