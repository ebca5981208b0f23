import jax
import numpy as np
import pytest
from scipy import stats

from foodweb_jax.engine import sampling, sparse_sampling
from foodweb_jax.engine.hashing import random_words
from tests.errors_of_means import agrees

# Every 32nd of the values that luck can take, so that a distribution is read off, not sampled.
ALL_LUCK = sampling.uniform(np.arange(2**13, 2**32, 2**14, dtype=np.uint32))
ENDS = sampling.uniform(np.array([0, 2**32 - 1], np.uint32))
binomial, poisson = jax.jit(sampling.binomial), jax.jit(sampling.poisson)


@pytest.fixture(autouse=True)
def _in_float64():
    with jax.enable_x64(True):
        yield


def distance(counts, law):
    """The largest error of the distribution function."""
    values, times = np.unique(counts, return_counts=True)
    return abs(np.cumsum(times) / len(counts) - law.cdf(values)).max()


def draw(sampler, luck, *parameters):
    return np.asarray(sampler(luck, *(np.full(len(luck), float(x)) for x in parameters)))


@pytest.mark.long
@pytest.mark.parametrize("trials", [1, 3, 15, 16, 17, 40, 160, 1000, 10**5, 10**10, 10**14])
def test_the_binomial_distribution(trials):
    for p in (1e-9, 1e-4, 0.008, 0.049, 0.051, 0.2, 0.5, 0.8, 0.999):
        counts, law = draw(binomial, ALL_LUCK, trials, p), stats.binom(trials, p)
        if trials > 1e9:
            counts = counts[32::64]
            law = law if law.var() < 1e6 else stats.norm(law.mean() - 0.5, law.std())
        assert distance(counts, law) < 5e-4, p
        ends = draw(binomial, ENDS, trials, p)
        assert ((ends >= 0) & (ends <= trials) & (abs(ends - law.mean()) < 7 * law.std() + 3)).all()


@pytest.mark.parametrize("mean", [1e-4, 0.3, 3, 7.99, 8, 20, 1e3, 1e7])
def test_the_poisson_distribution(mean):
    counts = draw(poisson, ALL_LUCK, mean)
    assert distance(counts, stats.poisson(mean)) < 5e-4
    assert counts.mean() == pytest.approx(mean, rel=1e-4, abs=1e-5)


def test_a_plain_normal_approximation_would_fail():
    rounded = np.rint(stats.norm(20, 20**0.5).ppf(np.asarray(ALL_LUCK)))
    assert distance(rounded, stats.poisson(20)) > 5e-3


def test_certain_outcomes_are_certain():
    assert draw(binomial, ENDS, 7, 0).tolist() == draw(binomial, ENDS, 0, 0.3).tolist() == [0, 0]
    assert draw(binomial, ENDS, 2**40 + 1, 1).tolist() == [2**40 + 1] * 2
    assert draw(poisson, ENDS, 0).tolist() == [0, 0]


@pytest.mark.long
@pytest.mark.parametrize("trials", [2, 500])
def test_the_multinomial_keeps_its_total_and_has_its_moments(trials):
    weights, count = np.array([3.0, 0, 1, 6, 0]), 20_000
    counter = np.arange(5 * count, dtype=np.uint32).reshape(5, count)
    luck = sampling.uniform(random_words(counter, np.array([1, 2], np.uint32)))
    shares = np.asarray(
        sampling.multinomial(
            luck, np.full(count, float(trials)), np.repeat(weights[:, None], count, 1)
        )
    ).T
    assert (shares.sum(axis=1) == trials).all()
    deviations = shares - trials * weights / 10
    assert agrees(deviations, 0, 1e-12)
    assert agrees(deviations[:, 0] * deviations[:, 3], -trials * 0.3 * 0.6)
    assert not agrees(deviations[:, 0] * deviations[:, 3], 0)


@pytest.mark.long
def test_the_loops_for_a_cpu_give_the_same_counts_from_the_same_luck():
    rng, shape = np.random.default_rng(0), (12, 500)
    luck = sampling.uniform(rng.integers(2**32, size=shape, dtype=np.uint32))
    trials = np.floor(10 ** rng.uniform(-1, 4, shape))
    chance = rng.choice([0, 0.003, 0.04, 0.3, 0.5, 0.9, 1], shape)
    for name, given in (
        ("binomial", (trials, chance)),
        ("poisson", (trials * chance,)),
        ("multinomial", (trials[0], chance)),
    ):
        dense, sparse = (
            jax.jit(getattr(m, name))(luck, *given) for m in (sampling, sparse_sampling)
        )
        assert len(np.unique(dense)) > 100
        np.testing.assert_array_equal(sparse, dense)
