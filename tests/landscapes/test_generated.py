import numpy as np
import pytest
from scipy import ndimage

from foodweb_jax import FBM, Gradient, ParameterError, Percolation, Uniform
from foodweb_jax.landscapes.landscape import highest_share
from foodweb_jax.landscapes.measures import structure
from tests.errors_of_means import agrees, samples_agree


def draws(landscape, count):
    rng = np.random.default_rng(0)
    return np.array([landscape.draw(rng) for _ in range(count)])


@pytest.mark.parametrize("kind", [Uniform, Percolation, Gradient, FBM])
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 9), (2, 3), (7, 20), (20, 7), (64, 64), (65, 65), (66, 3)]
)
def test_any_height_and_width(kind, shape):
    habitat = draws(kind(height=shape[0], width=shape[1]), 1)[0]
    assert (habitat.shape, habitat.dtype) == (shape, bool)


def test_percolation_has_its_share():
    shares = draws(Percolation(p=0.3), 100).mean(axis=(1, 2))
    assert agrees(shares, 0.3)
    assert not agrees(shares, 0.305)


def test_half_of_percolation_lattices_span_at_the_threshold():
    """At the threshold a square is crossed from top to bottom half the time, whatever its size."""

    def crossed(p):
        labels = [ndimage.label(habitat)[0] for habitat in draws(Percolation(p=p), 600)]
        return [np.intersect1d(patches[0], patches[-1]).any() for patches in labels]

    assert agrees(crossed(0.5927), 0.5)
    assert not agrees(crossed(0.58), 0.5)
    assert not any(structure(habitat).spanning for habitat in draws(Percolation(p=0.5), 20))
    assert all(structure(habitat).spanning for habitat in draws(Percolation(p=0.68), 20))


def test_a_gradient_falls_from_left_to_right():
    assert Gradient(gamma=1, width=4).probability().tolist() == [0.875, 0.625, 0.375, 0.125]
    assert Gradient(gamma=9, width=4).probability().tolist() == [1, 1, 0, 0]
    columns = draws(Gradient(gamma=0.8, height=200, width=4), 100).mean(axis=1)
    assert agrees(columns, [0.8, 0.6, 0.4, 0.2])
    assert not agrees(columns, [0.9, 0.7, 0.5, 0.3])


def roughness(surface, lag, axis):
    """The mean square of second differences, which grows as lag^2H, also at H = 1."""
    return np.mean(np.diff(np.moveaxis(surface, axis, 0)[::lag], 2, axis=0) ** 2)


def recovered_hurst(surface):
    """From two increases in roughness, so that the noise at the finest scale drops out."""
    a, b, c = (roughness(surface, lag, 0) + roughness(surface, lag, 1) for lag in (4, 8, 16))
    return np.log2((c - b) / (b - a)) / 2


def recovered(hurst):
    rng, landscape = np.random.default_rng(0), FBM(hurst=hurst, height=513, width=513)
    return [recovered_hurst(landscape.surface(rng)) for _ in range(20)]


@pytest.mark.parametrize("hurst", [0.2, 0.5])
def test_the_hurst_exponent_is_recovered(hurst):
    found = recovered(hurst)
    assert agrees(found, hurst)
    assert not agrees(found, hurst + 0.15)


@pytest.mark.parametrize("hurst", [0.8, 1.0])
def test_a_high_exponent_falls_a_little_short_as_the_manual_says(hurst):
    """Midpoint displacement only approaches fBm, and does so ever more slowly as H nears 1."""
    assert hurst - 0.1 < np.mean(recovered(hurst)) < hurst


@pytest.mark.long
@pytest.mark.parametrize("hurst", [0, 0.5, 1])
def test_fractal_landscapes_are_isotropic_and_half_habitat(hurst):
    habitats = draws(FBM(hurst=hurst, height=40, width=100), 300)
    down = (habitats[:, 1:] != habitats[:, :-1]).mean(axis=(1, 2))
    assert agrees(habitats.mean(axis=(1, 2)), 0.5)
    square = habitats[:, :, :40]
    along, across = (
        (s[:, 1:] != s[:, :-1]).mean(axis=(1, 2)) for s in (square, square.swapaxes(1, 2))
    )
    assert samples_agree(along, across)
    stretched = np.repeat(habitats, 2, axis=2)
    assert not samples_agree(down, (stretched[..., 1:] != stretched[..., :-1]).mean(axis=(1, 2)))


def test_fragmentation_falls_with_hurst_and_one_is_no_special_case():
    edges = {
        hurst: [structure(habitat).edge_share for habitat in draws(FBM(hurst=hurst), 60)]
        for hurst in (0, 0.5, 0.99, 1)
    }
    assert np.mean(edges[0]) > 2 * np.mean(edges[0.5]) > 4 * np.mean(edges[1])
    assert samples_agree(edges[0.99], edges[1])


@pytest.mark.parametrize("hurst", [1.5, -1, float("nan")])
def test_an_impossible_hurst_exponent_is_refused(hurst):
    with pytest.raises(ParameterError, match=r"hurst=.*from 0 to 1"):
        FBM(hurst=hurst)


def test_an_exact_share_is_exact_even_with_ties():
    assert (draws(FBM(share=0.25, height=10, width=10), 5).sum(axis=(1, 2)) == 25).all()
    assert highest_share(np.ones((10, 10)), 0.25, np.random.default_rng(0)).sum() == 25


def test_the_structure_of_a_known_mask():
    habitat = np.array([[1, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0]], bool)
    assert structure(habitat) == (5 / 12, 3, 3, 11 / 12, False)
    assert structure(np.zeros((2, 2), bool)) == (0, 0, 0, 0, False)
    assert structure(np.ones((2, 2), bool)) == (1, 1, 4, 0, True)
