import numpy as np

from foodweb_jax.engine import extinctions


def test_each_species_was_last_seen_in_the_last_iteration_that_counted_it():
    # Always there, dying out, gone before, back for a while, and arriving.
    counts = [[5, 5, 5, 5], [2, 1, 0, 0], [0, 0, 0, 0], [1, 0, 3, 0], [0, 0, 0, 1]]
    before = np.array([[10, 10, 4, 10, -1]])
    assert extinctions.after(before, np.array(counts).T[None], 13).tolist() == [[13, 11, 4, 12, 13]]
    assert before.tolist() == [[10, 10, 4, 10, -1]]
