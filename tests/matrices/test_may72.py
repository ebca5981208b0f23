import jax
import numpy as np
import pytest

from foodweb_jax import May72, RandomLinks, Signs
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.matrices.bounds import spectral_bounds
from foodweb_jax.matrices.may72 import random_matrices
from tests.errors_of_means import agrees, samples_agree


@pytest.mark.parametrize(
    ("species", "connectance", "strength", "share", "error", "replicates"),
    [
        (50, 0.2, 0.3, 0.898, 0.003, 2000),
        pytest.param(100, 0.25, 0.2, 0.734, 0.005, 600, marks=pytest.mark.long),
    ],
)
def test_the_share_stable_is_that_of_a_plain_program(
    species, connectance, strength, share, error, replicates
):
    result = May72(species=species, connectance=connectance, strength=strength).run(
        replicates=replicates
    )
    assert agrees(result.stable, share, error)
    assert agrees(result.realised_connectance, connectance)
    stronger = 1.05 * (result.leading_eigenvalue + 1) < 1
    assert not agrees(stronger, share, error)


@pytest.mark.long
def test_the_leading_eigenvalues_agree_with_a_plain_loop():
    rng, plain = np.random.default_rng(0), []
    for _ in range(1500):
        a = np.zeros((6, 6))
        for i, j in zip(*np.triu_indices(6, 1), strict=True):
            if rng.random() < 0.5:
                a[i, j], a[j, i] = rng.choice([-1, 1]) * abs(rng.normal(0, 0.7, 2))
        plain.append(np.linalg.eigvals(a - np.eye(6)).real.max())
    model = May72(species=6, connectance=0.5, strength=0.7)
    for pattern, same in (("mixture", True), ("mutualism", False)):
        ours = model.run(treatment=Signs(pattern=pattern), replicates=1500)
        assert samples_agree(ours.leading_eigenvalue, plain) == same


SIGNS = {
    "predator_prey": {(1, -1), (-1, 1)},
    "competition": {(-1, -1)},
    "mutualism": {(1, 1)},
    "mixture": {(1, 1), (-1, -1)},
}


@pytest.mark.long
@pytest.mark.parametrize("pattern", SIGNS)
def test_pairs_have_their_signs(pattern):
    with jax.enable_x64(True):
        a = np.asarray(random_matrices(replicate_keys(0, 50), 0.4, 1.0, 8, pattern))
    i, j = np.triu_indices(8, 1)
    pairs = set(zip(np.sign(a[:, i, j]).flat, np.sign(a[:, j, i]).flat, strict=True))
    assert pairs == SIGNS[pattern] | {(0, 0)}
    assert (np.einsum("rii->ri", a) == -1).all()


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["random", *SIGNS])
def test_spectra_fill_their_predicted_bounds(pattern):
    """The mean of (λ + 1)² is exact at any size. The edges are met as 1/√m."""
    treatment = RandomLinks() if pattern == "random" else Signs(pattern=pattern)
    model = May72(species=200, connectance=0.5, strength=0.1, record_spectrum=True)
    result = model.run(treatment=treatment, replicates=8)
    bounds = spectral_bounds(200, 0.5, 0.1, pattern)
    values = result.spectrum_real.values + 1j * result.spectrum_imaginary.values
    product = {"random": 0, "predator_prey": -1}.get(pattern, 1)
    assert agrees(((values + 1) ** 2).real.mean(axis=1), product * 199 * 0.5 * 0.01 * 2 / np.pi)
    if pattern in ("competition", "mutualism"):
        end = 0 if pattern == "mutualism" else -1
        assert agrees(values[:, end].real, bounds.outlier)
        values = np.delete(values, end, axis=1)
    else:
        assert bounds.outlier is None

    def inside(scale):
        x, y = (
            (values.real - bounds.centre) / bounds.real_radius,
            values.imag / bounds.imaginary_radius,
        )
        return np.mean(np.hypot(x, y) < scale)

    assert inside(1 + 200**-0.5) > 0.98 > 0.92 > inside(1 - 200**-0.5)
