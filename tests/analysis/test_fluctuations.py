import numpy as np
import pytest

from foodweb_jax.analysis import fluctuations
from tests.errors_of_means import agrees


def test_cascades_are_whole_runs_of_removals():
    assert fluctuations.cascade_sizes(np.array([5, 4, 5, 4, 3, 4, 5, 4, 5, 4])).tolist() == [2, 1]


def test_return_times_of_a_triangle_wave():
    wave = np.tile([1, 3, 5, 3, 1, -1, -3, -5, -3, -1], 20)
    assert fluctuations.return_times(wave) == (5, 3)


@pytest.mark.parametrize("exponent", [-1, -3])
def test_a_known_spectral_exponent_is_recovered(exponent):
    rng, frequency = np.random.default_rng(0), np.fft.rfftfreq(2**16)
    amplitude = np.maximum(frequency, 0.002) ** (exponent / 2)
    series = [np.fft.irfft(amplitude * np.fft.rfft(rng.normal(size=2**16))) for _ in range(10)]
    found = [fluctuations.spectral_exponent(x) for x in series]
    assert agrees(found, exponent)
    assert not agrees(found, exponent + 0.1)


@pytest.mark.parametrize(("exponent", "cutoff"), [(1.2, 15), (0, 3)])
def test_a_known_cascade_law_is_recovered_within_its_errors(exponent, cutoff):
    sizes = np.arange(1, 1000)
    law = sizes ** -float(exponent) * np.exp(-sizes / cutoff)
    fit = fluctuations.fit_cascades(
        np.random.default_rng(0).choice(sizes, 20_000, p=law / law.sum())
    )
    assert abs(fit.exponent.value - exponent) < 4 * fit.exponent.error < 0.15
    assert abs(fit.decay.value - 1 / cutoff) < 4 * fit.decay.error < 0.2 / cutoff
