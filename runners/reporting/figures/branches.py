"""The branches of a bifurcation diagram: which state at one value goes on as which at the next."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from foodweb_jax.cautions.states import AlternativeState

# For each job that it passes through, in order, the replicates that are on it.
Branch = dict[int, np.ndarray]


def branches(
    states: Mapping[int, Sequence[AlternativeState]], order: Iterable[int]
) -> list[Branch]:
    """From each job's `states`. If none has several, one branch passes through them all.

    Otherwise the most alike states of neighbouring jobs are joined, unless each has a survivor
    that the other lacks.
    """
    if all(len(each) == 1 for each in states.values()):
        return [{n: states[n][0].replicates for n in order}]
    found: list[Branch] = []
    ends: list[tuple[Branch, np.ndarray]] = []
    for n in order:
        gaps = [
            (_gap(biomass, state.biomass), end, new)
            for (end, (_, biomass)), (new, state) in itertools.product(
                enumerate(ends), enumerate(states[n])
            )
        ]
        follows: dict[int, int] = {}
        for gap, end, new in sorted(gaps):
            if gap < np.inf and new not in follows and end not in follows.values():
                follows[new] = end
        before, ends = ends, []
        for new, state in enumerate(states[n]):
            branch = before[follows[new]][0] if new in follows else {}
            if not branch:
                found.append(branch)
            branch[n] = state.replicates
            ends.append((branch, state.biomass))
    return found


def _gap(one: np.ndarray, other: np.ndarray) -> float:
    """The sum of the species' relative differences, or infinity if they cannot be one branch."""
    if one.shape != other.shape or np.isnan(one + other).any():
        return np.inf
    if (one[other == 0] > 0).any() and (other[one == 0] > 0).any():
        return np.inf
    alive = one + other > 0
    return float((abs(one - other)[alive] / (one + other)[alive]).sum())
