"""The driver, under the name by which earlier releases' programs import it."""

from foodweb_jax.engine.batches import Arrays, Batch, Observer, OneStep, Snapshot, stack
from foodweb_jax.engine.scheduling import run_replicates

__all__ = ["Arrays", "Batch", "Observer", "OneStep", "Snapshot", "run_replicates", "stack"]
