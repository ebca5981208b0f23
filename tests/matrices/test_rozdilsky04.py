import dataclasses

import jax
import numpy as np
import pytest
from scipy import linalg

from foodweb_jax import Compartments, ParameterError, RandomLinks, RandomWeb, Rozdilsky04
from foodweb_jax.datasets import Status
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.matrices import biomass, competition
from tests.errors_of_means import agrees

# m, C and γ; then, for k = 1 and 3, the shares stable and reactive in 100,000 plain systems.
REFERENCE = [
    (12, 0.1, 0.4, (0.665, 0.838), (0.062, 0.040)),
    (12, 0.2, 0.4, (0.323, 0.971), (0.310, 0.078)),
    (18, 0.1, 0.4, (0.284, 0.430), (0.272, 0.233)),
    (12, 0.2, 0.6, (0.033, 0.353), (0.865, 0.586)),
]


@pytest.mark.parametrize(("species", "connectance", "strength", "stable", "reactive"), REFERENCE)
def test_the_shares_are_those_of_a_plain_program(species, connectance, strength, stable, reactive):
    model = Rozdilsky04(species=species, connectance=connectance, strength=strength)
    for k, treatment in enumerate([RandomLinks(), Compartments()]):
        result = model.run(treatment=treatment, replicates=10_000)
        errors = (
            np.sqrt([stable[k] * (1 - stable[k]), reactive[k] * (1 - reactive[k]) / stable[k]])
            / 1e5**0.5
        )
        assert agrees(result.stable, stable[k], errors[0])
        assert agrees(result.reactive.dropna("replicate"), reactive[k], errors[1])
        assert not agrees(result.stable, stable[1 - k], errors[0])


@pytest.mark.parametrize(("k", "connectance"), [(1, 1.0), (3, 3 / 11)])
def test_the_closed_forms_of_fully_connected_systems(k, connectance):
    m, gamma, r, sigma = 12, 0.4, 0.3, 0.02
    model = Rozdilsky04(connectance=connectance, growth_rate=r, process_noise=sigma)
    result = model.run(treatment=Compartments(compartments=k), replicates=2)
    abundance = 1 / (1 + (m / k - 1) * gamma)  # Eq. 4
    variance = m * sigma**2 / (1 - (1 - r) ** 2)  # Eq. 11
    np.testing.assert_allclose(result.biomass_cv, variance**0.5 / (m * abundance), rtol=1e-12)
    np.testing.assert_allclose(result.resilience, r * abundance * (1 - gamma), rtol=1e-12)
    np.testing.assert_allclose(result.reactivity, -result.resilience, rtol=1e-12)


@pytest.mark.long
@pytest.mark.parametrize("treatment", [Compartments(), Compartments(between=0.2)])
def test_each_system_agrees_with_the_equations_solved_plainly(treatment):
    model = Rozdilsky04(connectance=0.2, strength_noise=0.1)
    result = model.run(treatment=treatment, replicates=60)
    links = competition.link_probabilities(12, 0.2, treatment)

    with jax.enable_x64(True):
        alphas = competition.draw_alpha(
            replicate_keys(0, 60, model, treatment, RandomWeb()), links, 0.4, 0.1
        )
    for alpha, (_, ours) in zip(np.asarray(alphas), result.to_dataframe().iterrows(), strict=True):
        assert (abs(alpha[(alpha != 0) & (alpha != 1)] - 0.4) <= 0.1).all()
        n = np.linalg.solve(alpha, np.ones(12))
        a = -0.5 * np.diag(n) @ alpha
        assert ours.feasible == (n > 0).all()
        assert ours.stable == ((n > 0).all() and np.linalg.eigvals(a).real.max() < 0)
        if ours.stable:
            sigma = linalg.solve_discrete_lyapunov(np.eye(12) + a, 1e-4 * np.eye(12))
            assert ours.biomass_cv == pytest.approx(sigma.sum() ** 0.5 / n.sum())
            assert ours.resilience == pytest.approx(-np.linalg.eigvals(a).real.max())
            assert ours.reactivity == pytest.approx(np.linalg.eigvalsh(a + a.T).max() / 2)
    assert 0 < result.stable.sum() < 60


@pytest.mark.long
def test_the_simulated_cv_is_the_stationary_one_only_for_long_runs():
    def ratios(steps):
        model = Rozdilsky04(process_noise=1e-4, growth_rate=0.2, simulated_steps=steps)
        result = model.run(replicates=60)
        return (result.simulated_biomass_cv / result.biomass_cv).dropna("replicate")

    assert agrees(ratios(20_000), 1)
    assert not agrees(ratios(20), 1)


def test_the_status_says_where_there_is_no_cv():
    model = Rozdilsky04(connectance=1)
    fast = dataclasses.replace(model, growth_rate=2.5).run(replicates=2)
    assert fast.stable.all()
    assert fast.biomass_cv.isnull().all()
    assert (fast.status == Status.NOT_STATIONARY).all()
    noisy = dataclasses.replace(model, process_noise=1, simulated_steps=200).run(replicates=2)
    assert noisy.simulated_biomass_cv.isnull().all()
    assert (noisy.status == Status.DIVERGED).all()


def test_a_zero_abundance_and_a_singular_matrix_are_infeasible():
    crowded = np.eye(6)
    crowded[0, 1:] = 0.2  # five competitors take exactly all
    with jax.enable_x64(True):
        _, feasible = competition.equilibrium(np.array([crowded, np.ones((6, 6)), np.eye(6)]))
    assert feasible.tolist() == [False, False, True]


@pytest.mark.parametrize("between", [0, 0.3, 1])
def test_the_overall_connectance_is_kept(between):
    links = competition.link_probabilities(12, 0.2, Compartments(between=between))
    assert links.sum() == pytest.approx(0.2 * 12 * 11)
    assert 3 * links[:4, 4:].sum() == pytest.approx(between * links.sum())


def test_the_papers_fig_1_is_allowed_and_no_more():
    assert competition.link_probabilities(6, 0.2, Compartments()).max() == pytest.approx(1)
    with pytest.raises(ParameterError, match=r"at most 0\.2,"):
        competition.link_probabilities(6, 0.201, Compartments())


def test_both_sums_solve_the_lyapunov_equation():
    community = np.random.default_rng(0).normal(0, 0.05, (20, 8, 8)) - 0.4 * np.eye(8)
    exact = [linalg.solve_discrete_lyapunov(np.eye(8) + a, np.eye(8)).sum() for a in community]
    with jax.enable_x64(True):
        for variance in (biomass.quick_variance, biomass.stationary_variance):
            np.testing.assert_allclose(variance(community), exact, rtol=1e-12)
            for platform in ("cuda", "tpu"):
                assert (
                    "lapack"
                    not in jax.export.export(variance, platforms=[platform])(
                        community
                    ).mlir_module()
                )
