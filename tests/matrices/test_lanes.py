"""The routines for many small matrices, against LAPACK."""

import jax
import numpy as np
import pytest
from scipy import linalg

from foodweb_jax import Rozdilsky04
from foodweb_jax.matrices import biomass, competition
from foodweb_jax.matrices.lanes import SMALL, in_chunks
from foodweb_jax.matrices.measures import Stability
from foodweb_jax.matrices.reactivity import StabilityOfMany

SIZES = [12, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2, 3, 11, SMALL, SMALL + 1))]


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def awkward(size):
    """Dense, sparse, diagonal, of low rank, with ties and near ties, and of very uneven scales."""
    rng, identity = np.random.default_rng(size), np.eye(size)
    dense = rng.normal(size=(40, size, size))
    return np.concatenate(
        [
            dense,
            dense * 1e-150,
            dense * 1e150,
            dense * 10.0 ** rng.integers(-80, 0, dense.shape),
            0.4 * (dense > 1.2) - identity,
            dense * identity,
            dense * 10.0 ** np.linspace(-70, -1, 40)[:, None, None] - identity,
            dense[:, :1] * dense[:, :1].mT,
            -np.linspace(0, 1, 40)[:, None, None] * (1 - identity) - identity,
            np.ones((1, size, size)),
        ]
    )


@pytest.mark.parametrize("size", SIZES)
def test_the_reactivity_is_lapacks_to_rounding(size):
    matrices = awkward(size)
    matrices = matrices[matrices.any(axis=(1, 2))]
    ours, lapack = StabilityOfMany(matrices), Stability(matrices)
    error = abs(ours.reactivity - lapack.reactivity) / abs(matrices).max(axis=(1, 2))
    assert error.max() < 1e-14 * size
    assert np.array_equal(ours.reactive, lapack.reactive)


@pytest.mark.parametrize("size", SIZES)
def test_the_equilibrium_and_the_variance_are_scipys(size):
    identity = np.eye(size)
    alpha = identity + np.random.default_rng(size).uniform(0, 0.5 / size, (70, size, size))
    abundance, feasible = in_chunks(competition.equilibrium, alpha)
    assert feasible.all()
    np.testing.assert_allclose(abundance, np.linalg.solve(alpha, np.ones(size)), rtol=1e-12)

    community = -np.geomspace(0.01, 1, 70)[:, None, None] * alpha
    exact = [linalg.solve_discrete_lyapunov(identity + a, identity).sum() for a in community]
    np.testing.assert_allclose(in_chunks(biomass.stationary_variance, community), exact, rtol=1e-11)


@pytest.mark.long
@pytest.mark.parametrize("species", [*range(4, SMALL + 3), 24, 25])
def test_every_size_compiles_and_a_system_does_not_depend_on_its_neighbours(species):
    model = Rozdilsky04(species=species, connectance=0.6 / species)
    many, few = model.run(replicates=50), model.run(replicates=9)
    assert few.biomass_cv.notnull().any()
    assert few.equals(many.isel(replicate=slice(9)))


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_the_variance_of_larger_systems_lowers_for_accelerators(platform):
    community = np.zeros((8, SMALL + 1, SMALL + 1))
    exported = jax.export.export(biomass.quick_variance, platforms=[platform])(community)
    assert "lapack" not in exported.mlir_module()
