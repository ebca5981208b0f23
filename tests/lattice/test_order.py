"""The order of visits against true random permutations."""

import functools
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from foodweb_jax.lattice import order
from foodweb_jax.lattice.board import NOWHERE, Board
from foodweb_jax.lattice.engine import iteration_keys

# About four standard errors.
UNLIKELY = 1e-4
SHAPES = [(1, 3), (2, 2), (3, 5), (7, 20), (20, 7), (32, 32), (100, 100), (3, 1000)]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _places(board, size, keys):
    rank = jnp.arange(size, dtype=board.index_type)
    return jax.vmap(lambda key: order.shuffled(board, jnp.uint32(size), rank, key))(keys)


@functools.cache
def visit_times(shape, words=order.KEY_WORDS, seated=True):
    """When each cell is visited in successive iterations of one replicate, from 0 to 1."""
    board = Board(*shape, 1)
    cells = np.flatnonzero(board.pack(np.zeros(shape, int)) != board.wall)
    size = order.places(board, len(cells))
    table = order.seat(board, cells, np.random.default_rng(0))
    if not seated:
        table = np.pad(cells, (0, size - len(cells)))
    iterations = jnp.arange(3_000_000 // size, dtype=jnp.uint32)
    keys = iteration_keys(jnp.array([0, 1], jnp.uint32), iterations)[:, :words]
    visited = table[np.asarray(_places(board, size, keys))]
    visited = visited[visited != NOWHERE].reshape(len(keys), -1)
    return (np.argsort(visited, axis=1).reshape(-1, *shape) + 0.5) / len(cells)


def shuffled_times(like):
    flat = np.random.default_rng(1).permuted(like.reshape(len(like), -1), axis=1)
    return flat.reshape(like.shape)


def measures(times):
    """Statistics of each iteration, for neighbours along rows and along columns."""
    found = {}
    for name, t in (("row", times), ("column", times.swapaxes(1, 2))):
        if t.shape[2] >= 2:
            a, b = t[..., :-1], t[..., 1:]
            found[f"{name}: first of a pair"] = a < b
            found[f"{name}: gap in a pair"] = abs(a - b)
            found[f"{name}: close pair"] = abs(a - b) < 0.02
            found[f"{name}: pair as last time"] = (a < b) == np.roll(a < b, 1, axis=0)
        if t.shape[2] >= 3:
            chain = t[..., :-2], t[..., 1:-1], t[..., 2:]
            for i, j, k in itertools.permutations(range(3)):
                found[f"{name}: chain {i}{j}{k}"] = (chain[i] < chain[j]) & (chain[j] < chain[k])
    found["time against last time"] = (times - 0.5) * (np.roll(times, 1, axis=0) - 0.5)
    return {name: values.mean(axis=(1, 2)) for name, values in found.items()}


def differences(times):
    """The measures whose mean or spread over iterations differs from a true shuffle's."""
    ours, true = measures(times), measures(shuffled_times(times))
    varied = [name for name in ours if np.ptp(ours[name]) + np.ptp(true[name]) > 1e-9]
    limit = UNLIKELY / len(varied)
    return [
        name
        for name in varied
        if stats.ttest_ind(ours[name], true[name], equal_var=False).pvalue < limit
        or stats.levene(ours[name], true[name]).pvalue < limit
    ]


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_pairs_chains_and_successive_iterations_match_a_true_shuffle(shape):
    assert differences(visit_times(shape)) == []


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Precision loss")
def test_a_weaker_network_is_told_from_a_true_shuffle():
    assert differences(visit_times((100, 100), words=2, seated=False))
    assert differences(visit_times((100, 100))[:1].repeat(300, axis=0))


def test_every_order_of_four_cells_is_equally_likely():
    _, counts = np.unique(visit_times((2, 2)).reshape(-1, 4), axis=0, return_counts=True)
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > UNLIKELY


@pytest.mark.parametrize(("words", "sound"), [(order.KEY_WORDS, True), (2, False)])
def test_cells_that_share_a_row_or_column_of_the_table_are_visited_independently(words, sound):
    """These are the pairs that a Feistel network mixes worst."""
    times = visit_times((32, 32), words, seated=False)
    expected = (1024 + 1) / (3 * 1024)
    gaps = [abs(t[:, 1:] - t[:, :-1]).mean(axis=(1, 2)) for t in (times, times.swapaxes(1, 2))]
    close = [
        (abs(t[:, 1:] - t[:, :-1]) < 16.5 / 1024).mean(axis=(1, 2))
        for t in (times, times.swapaxes(1, 2))
    ]
    near = sum(2 * (1024 - d) for d in range(1, 17)) / (1024 * 1023)
    tests = [(gap, expected) for gap in gaps] + [(share, near) for share in close]
    worst = max(abs(x.mean() - mean) / stats.sem(x) for x, mean in tests)
    assert (worst < 4) == sound


@pytest.mark.long
@given(shape=st.sampled_from([(5, 9), (64, 65), (300, 301)]), data=st.data())
def test_every_place_is_visited_once_under_any_key(shape, data):
    board = Board(*shape, 1)
    size = order.places(board, data.draw(st.sampled_from([1, shape[0] * shape[1] // 3])))
    key = data.draw(st.lists(st.integers(0, 2**32 - 1), min_size=4, max_size=4))
    places = _places(board, size, np.array([key], np.uint32))
    assert np.array_equal(np.sort(places[0]), np.arange(size))
