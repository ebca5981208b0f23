"""The mean and the variance of a quantity over time, gathered piece by piece."""

import jax
import jax.numpy as jnp
import numpy as np

# Gauss and Legendre's rule on 0 to 1. It is exact for the square of a quartic.
_nodes, _weights = np.polynomial.legendre.leggauss(5)
NODES, WEIGHTS = (_nodes + 1) / 2, _weights / 2
# Moments are the time covered, the mean, and the integral of the squared deviation from it.
NONE = np.zeros(3)


def extended(moments: jax.Array, length: jax.Array, values: jax.Array) -> jax.Array:
    """With a further piece of time, in which the quantity has `values` at the NODES.

    This is Chan, Golub and LeVeque's update, which stays exact where the variance is tiny.
    """
    time, mean, squares = moments
    its_mean = jnp.sum(WEIGHTS * values)
    its_squares = length * jnp.sum(WEIGHTS * (values - its_mean) ** 2)
    share, shift = length / (time + length), its_mean - mean
    return jnp.stack(
        [time + length, mean + share * shift, squares + its_squares + time * share * shift**2]
    )


def coefficient_of_variation(moments: np.ndarray) -> np.ndarray:
    """Of moments along the last axis. It is NaN where the mean is 0."""
    time, mean, squares = np.moveaxis(np.where(moments[..., 1:2] > 0, moments, np.nan), -1, 0)
    return np.sqrt(squares / time) / mean
