"""The mean, the variance and the range of a region's biomass over time, gathered step by step."""

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.analysis.estimates import RESOLUTION
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.engine.batches import Arrays

# A tally has these rows. SQUARES is the sum of the squared deviations from the mean. Its columns
# are the regional biomass of each species and nutrient, each patch's part of the total, and that
# total. A run keeps two: of its last half, or the last half after an event; and of its last tenth.
WEIGHT, MEAN, SQUARES, LOWEST, HIGHEST = range(5)


def empty(y: np.ndarray) -> np.ndarray:
    """Both tallies of a region whose state has the shape of `y`."""
    tallies = np.zeros((2, 5, sum(y.shape) + 1))
    tallies[:, LOWEST] = np.inf
    return tallies


def those_open(is_open: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The range of the tallies to add to. A loop over it costs nothing while it is empty."""
    return 1 - is_open[0].astype(int), 1 + is_open[1].astype(int)


def added(tally: jax.Array, region: Region, y: jax.Array, weight: jax.Array) -> jax.Array:
    """With the state `y`. This is Welford's update, which is exact where the variance is tiny."""
    patches = region.share * jnp.dot(
        y[:, : region.species], jnp.ones(region.species), precision="highest"
    )
    values = jnp.concatenate([region.regional(y), patches, patches.sum(keepdims=True)])
    total, shift = tally[WEIGHT] + weight, values - tally[MEAN]
    mean = tally[MEAN] + shift * (weight / jnp.maximum(total[0], 1e-300))
    squares = tally[SQUARES] + weight * shift * (values - mean)
    lowest, highest = jnp.minimum(tally[LOWEST], values), jnp.maximum(tally[HIGHEST], values)
    return jnp.stack([total, mean, squares, lowest, highest])


def measures(tallies: np.ndarray, species: int, patches: int) -> Arrays:
    """Of one replicate. A synchrony is NaN where nothing varies."""
    weights, means = tallies[:, WEIGHT], tallies[:, MEAN]
    sds = np.sqrt(np.maximum(tallies[:, SQUARES], 0) / np.where(weights > 0, weights, np.nan))
    cv, of_the_tenth = sds / np.where(means > 0, means, np.nan)
    mean, sd = means[0], sds[0]
    summed = {"species": sd[:species].sum(), "spatial": sd[-1 - patches : -1].sum()}
    return {
        "mean_biomass": np.where(weights[0] > 0, mean, np.nan)[:species],
        "species_cv": cv[:species],
        "alpha_cv": summed["spatial"] / (mean[-1] or np.nan),
        "total_cv": cv[-1],
        "biomass_cv": of_the_tenth[-1],
    } | {
        f"{kind}_synchrony": np.asarray(
            (sd[-1] / whole) ** 2 if whole > RESOLUTION * mean[-1] else np.nan
        )
        for kind, whole in summed.items()
    }
