"""The burn-in, which starts a run from the outcome of its residents in one place without chance."""

import jax
import numpy as np

from foodweb_jax.datasets import Outcome, Status
from foodweb_jax.dynamics import outcomes, solver
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.dynamics.regions.replicates import jitter


def burnt_in(
    community: Replicate, key: np.ndarray, place: Region, rules: outcomes.Rules
) -> Replicate:
    """`place` has the community's equations in one place."""
    species, y = len(community.newcomers), community.start[None].copy()
    absent = community.newcomers | (y[0, :species] <= rules.limits.threshold)
    y[0, :species][absent] = 0
    # The first swings are the wildest, so explicit steps take them.
    course = solver.Course.of([rules.first_span], [np.inf, np.inf])
    with outcomes.on_the_cpu():
        start = solver.begin(y, np.where(absent, 0, np.nan))
        state, _, _ = jax.device_get(solver.integrate(place, start, course, rules.limits))
    y = state.now + (np.nan if state.status else 0)
    search = outcomes.Search.begin(place, rules, jitter(key, y.shape), y, state.status)
    search.go_on()
    ending, status = search.ending(), Status.OK
    if np.isnan(ending.state).any():
        status = Status.DIVERGED if ending.outcome == Outcome.DIVERGED else Status.OUT_OF_STEPS
    kept = community.kept | {"burn_in_outcome": np.asarray(ending.outcome.value)}
    return community._replace(start=ending.state[0], kept=kept, status=status)
