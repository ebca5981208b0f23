import functools

import jax
import numpy as np
import pytest
from scipy import stats

from foodweb_jax import Strengths, Wilmers02
from foodweb_jax.datasets import Status
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.matrices import assembly, shortcut
from tests.errors_of_means import agrees, samples_agree
from tests.reference import wilmers02 as reference


def with_lapack(model, treatment):
    """The first replicate's chain, with the same luck and every verdict from LAPACK."""
    key = replicate_keys(0, 1, model, treatment)[0]
    tile = functools.lru_cache(1)(
        lambda n: assembly.draws(key, n, 320, model.connectance, model.strength, treatment)
    )
    return reference.assemble(
        model.iterations,
        lambda t, n: tile(t // assembly.STEPS).links[t % assembly.STEPS, :, :n],
        lambda t, n: int(tile(t // assembly.STEPS).victims[t % assembly.STEPS] * n),
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("connectance", "strength", "distribution", "steps"),
    [
        (0.05, 0.6, "normal", 1500),
        (0.15, 0.55, "beta", 1500),
        (1.0, 3.0, "uniform", 600),
        pytest.param(0.05, 0.55, "normal", 40_000, marks=pytest.mark.slow),
        pytest.param(0.05, 0.4, "uniform", 15_000, marks=pytest.mark.slow),
        pytest.param(0.05, 0.3, "normal", 6_000, marks=pytest.mark.slow),
        pytest.param(0.15, 0.4, "beta", 40_000, marks=pytest.mark.slow),
    ],
)
def test_every_verdict_of_a_chain_is_lapacks(connectance, strength, distribution, steps):
    model = Wilmers02(connectance=connectance, strength=strength, iterations=steps)
    treatment = Strengths(distribution=distribution)
    ours = model.run(treatment=treatment, replicates=1).richness[0]
    assert np.array_equal(ours, with_lapack(model, treatment))


def rotated(rng, matrix):
    q = stats.ortho_group.rvs(len(matrix), random_state=rng)
    return q @ matrix @ q.T


def with_leading(rng, size, leading):
    a = rng.normal(0, size**-0.5, (size, size))
    return a + (leading - np.linalg.eigvals(a).real.max()) * np.eye(size)


def signed(rng, low, high):
    return rng.choice([-1, 1]) * 10 ** rng.uniform(low, high)


HARD = {
    "nearly marginal": lambda rng, n: with_leading(rng, n, signed(rng, -8, -1)),
    "defective": lambda rng, n: rotated(rng, np.eye(n, k=1) + signed(rng, -3, 0) * np.eye(n)),
    "strongly non-normal": lambda rng, n: rotated(
        rng,
        np.triu(rng.normal(0, 10 ** rng.uniform(-1, 2), (n, n)), 1)
        + np.diag([signed(rng, -3, 0), *rng.uniform(-2, 0, n - 1)]),
    ),
    "at +1, or at our pole": lambda rng, n: rotated(
        rng, np.diag([*[rng.choice([1, shortcut.SHIFT])] * rng.integers(1, 3), *-np.ones(n)][:n])
    ),
    "fast rotation": lambda rng, n: rotated(
        rng,
        signed(rng, -6, -1) * np.eye(n) + signed(rng, 0, 3) * (np.eye(n, k=1) - np.eye(n, k=-1)),
    ),
}


def verdicts(make):
    """Ours and LAPACK's."""
    rng = np.random.default_rng(0)
    matrices = [make(rng, rng.choice([2, 3, 4, 8, 20])) for _ in range(400)]
    with jax.enable_x64(True):
        ours = np.array([shortcut.verdict(shortcut.community(a, 32)) for a in matrices])
    return ours, np.array([np.linalg.eigvals(a).real.max() > 0 for a in matrices])


@pytest.mark.long
@pytest.mark.parametrize("make", HARD.values(), ids=HARD)
def test_a_hard_case_is_decided_rightly_or_left_to_lapack(make):
    ours, lapacks = verdicts(make)
    decided = ours != shortcut.UNDECIDED
    assert np.array_equal(ours[decided], lapacks[decided])
    assert 40 < decided.sum() < 400


def test_without_its_guard_the_shortcut_is_fooled(monkeypatch):
    monkeypatch.setattr(shortcut, "_ROUNDING", dict.fromkeys(shortcut._ROUNDING, 0))
    monkeypatch.setattr(
        shortcut, "verdict", jax.jit(lambda s, f=shortcut.verdict.__wrapped__: f(s))
    )
    ours, lapacks = verdicts(HARD["defective"])
    assert ((ours != shortcut.UNDECIDED) & (ours != lapacks)).any()


@pytest.mark.long
def test_undecided_steps_and_batches_give_the_same_chain(monkeypatch, as_a_gpu):
    model = Wilmers02(connectance=0.15, strength=0.8, iterations=600)
    alone = model.run(replicates=3)
    as_a_gpu()
    # No squaring is trusted now, so most steps go to the host.
    monkeypatch.setattr(shortcut, "_ROUNDING", dict.fromkeys(shortcut._ROUNDING, 1))
    monkeypatch.setattr(shortcut, "verdict", lambda s, f=shortcut.verdict.__wrapped__: f(s))
    assert model.run(replicates=3, workers=1).identical(alone)


def test_mean_richness_is_that_of_the_plain_loop_with_paired_links():
    def plain(paired):
        rng = np.random.default_rng(0)
        return [
            reference.with_own_luck(rng, 1000, 0.15, 0.9, paired)[100:].mean() for _ in range(12)
        ]

    ours = Wilmers02(connectance=0.15, strength=0.9, iterations=1000).run(replicates=12)
    assert samples_agree(ours.mean_richness, plain(paired=True))
    assert not samples_agree(ours.mean_richness, plain(paired=False))


@pytest.mark.parametrize(
    ("distribution", "fourth"), [("normal", 3), ("uniform", 1.8), ("beta", 1.5)]
)
def test_strength_is_the_sd_of_every_distribution(distribution, fourth):
    x = Strengths(distribution=distribution).draw(np.random.default_rng(0), (50_000,))
    assert agrees(np.column_stack([x, x**2, x**4]), [0, 1, fourth])


@pytest.mark.long
def test_a_community_that_only_grows_is_never_clipped_and_says_so():
    result = Wilmers02(connectance=0, iterations=50).run(replicates=1)
    assert result.richness.values.tolist() == [list(range(1, 52))]
    assert result.status.item() == Status.NOT_SETTLED
