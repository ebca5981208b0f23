"""Wilmers, Sinha and Brede (2002), section II, as a plain loop to read beside the paper."""

import numpy as np


def assemble(steps, newcomer, victim):
    """Richness at each step. `newcomer(t, n)` gives a row and a column; `victim(t, n)` an index."""
    a, richness = -np.ones((1, 1)), [1]
    for t in range(steps):
        n = len(a)
        if np.linalg.eigvals(a).real.max() > 0:
            kept = np.arange(n)
            kept[victim(t, n)] = n - 1  # the last species takes the victim's place
            a = a[np.ix_(kept[:-1], kept[:-1])]
        else:
            row, column = newcomer(t, n)
            a = np.block([[a, column[:, None]], [row[None], -np.ones((1, 1))]])
        richness.append(len(a))
    return np.array(richness)


def with_own_luck(rng, steps, connectance, strength, paired=True):
    def newcomer(t, n):
        linked = rng.random((1 if paired else 2, n)) < connectance
        return linked * rng.normal(0, strength, (2, n))

    return assemble(steps, newcomer, lambda t, n: rng.integers(n))
