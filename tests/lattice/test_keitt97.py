import dataclasses
import random

import numpy as np
import pytest

from foodweb_jax import FBM, Dispersal, Keitt97, ParameterError, Percolation, Uniform
from foodweb_jax.datasets import Status
from foodweb_jax.lattice import interactions
from tests.errors_of_means import agrees, samples_agree
from tests.reference import keitt97 as reference

GLOBAL, LOCAL = Dispersal(global_moves=1), Dispersal()
MORTALITY, DISPERSAL = Dispersal(mortality=0.05), Dispersal(mortality=0.05, global_moves=0.05)
SMALL = Percolation(p=0.8, height=9, width=14)


@pytest.mark.parametrize(
    ("a_ij", "a_ji", "move", "breed", "both"),
    [
        (1, -1, 1, 1, 1),
        (-1, 1, 0, 0, 0),
        (0.5, -0.5, 0.5, 0.44, 0.22),
        (0, 0, 0, 0, 0),
        (-1, -1, 0.5, 0, 0),
        (1, 1, 0.5, 0.5, 0.25),
        (1, 0, 0.5, 0.75, 0.38),
    ],
)
def test_table_1(a_ij, a_ji, move, breed, both):
    p_m = interactions.move_probability(a_ij, a_ji)
    p_r = interactions.reproduction_probability(a_ij, a_ji)
    assert [round(float(p), 2) for p in (p_m, p_r, p_m * p_r)] == [move, breed, both]


@pytest.mark.parametrize(
    ("treatment", "landscape", "connectance", "strength", "iterations", "richness", "error"),
    [
        (GLOBAL, Uniform(), 0.3, 1, 50, 237.5, 0.13),
        (LOCAL, Uniform(), 0.5, 0.5, 100, 206.5, 0.17),
        (MORTALITY, Uniform(), 0.3, 1, 100, 207.1, 0.18),
        (DISPERSAL, Percolation(p=0.5), 0.5, 1, 100, 187.2, 0.20),
    ],
)
def test_mean_richness_is_that_of_sequential_runs(
    treatment, landscape, connectance, strength, iterations, richness, error
):
    """The values are the means of 1,000 runs of an independent sequential program."""
    model = Keitt97(connectance=connectance, strength=strength, iterations=iterations)
    ours = model.run(landscape=landscape, treatment=treatment, replicates=150)
    assert agrees(ours.final_richness, richness, error)
    wrong = dataclasses.replace(model, paired_links=True)
    theirs = wrong.run(landscape=landscape, treatment=treatment, replicates=30)
    assert not agrees(theirs.final_richness, richness, error)


def plain_runs(treatment, runs=400):
    rng, found = random.Random(0), []
    for _ in range(runs):
        a = reference.draw_web(rng, 12, 0.6, 0.7)
        lattice = {
            (y, x): rng.randint(1, 12) if rng.random() < 0.8 else reference.MASKED
            for y in range(9)
            for x in range(14)
        }
        for _ in range(15):
            reference.iterate(rng, lattice, a, treatment.mortality, treatment.global_moves, 0.6)
        found.append(np.reshape(list(lattice.values()), (9, 14)))
    return describe(np.array(found))


def describe(lattices):
    """Richness, empty cells and like neighbours."""
    richness = [len(np.unique(lattice[lattice > 0])) for lattice in lattices]
    alike = ((lattices[:, 1:] == lattices[:, :-1]) & (lattices[:, 1:] > 0)).sum(axis=(1, 2))
    return np.column_stack([richness, (lattices == 0).sum(axis=(1, 2)), alike])


@pytest.mark.long
@pytest.mark.parametrize("treatment", [GLOBAL, LOCAL, Dispersal(mortality=0.1, global_moves=0.3)])
def test_the_engine_agrees_with_the_plain_loop(treatment):
    model = Keitt97(species=12, connectance=0.6, strength=0.7, reproduction=0.6, iterations=15)
    plain = plain_runs(treatment)
    ours = model.run(landscape=SMALL, treatment=treatment, replicates=400)
    assert samples_agree(describe(ours.lattice.values), plain)
    wrong = dataclasses.replace(treatment, mortality=treatment.mortality + 0.03)
    theirs = model.run(landscape=SMALL, treatment=wrong, replicates=400)
    assert not samples_agree(describe(theirs.lattice.values), plain)


@pytest.mark.parametrize("distribution", ["sign", "normal", "uniform"])
@pytest.mark.parametrize("strength", [1e-6, 0.1, 0.5, 0.99, 1.0])
def test_strength_is_the_mean_square_of_the_coefficients(distribution, strength):
    sizes = interactions.draw_sizes(np.random.default_rng(0), 100_000, strength, distribution)
    assert 0 <= sizes.min() <= sizes.max() <= 1
    assert agrees(sizes**2, strength, 1e-12)
    assert not agrees(sizes**2, strength * 1.03, 1e-12)


@pytest.mark.long
@pytest.mark.parametrize(("paired", "both"), [(False, 0.09), (True, 0.3)])
def test_the_recorded_web_has_the_connectance_asked_for(paired, both):
    model = Keitt97(species=12, paired_links=paired, record_web=True, iterations=1)
    a = model.run(landscape=SMALL, replicates=200).coefficients.values
    assert not np.einsum("rii->ri", a).any()
    assert agrees((a != 0).sum(axis=(1, 2)) / 132, 0.3)
    assert agrees((a * a.swapaxes(1, 2) != 0).sum(axis=(1, 2)) / 132, both)
    assert agrees(a.sum(axis=(1, 2)), 0)


@pytest.mark.long
@pytest.mark.parametrize("species", [12, 300])
@pytest.mark.parametrize("treatment", [LOCAL, GLOBAL, DISPERSAL])
def test_the_records_agree_with_the_frames(species, treatment):
    model = Keitt97(species=species, iterations=150, record_every=1, frame_every=1)
    result = model.run(landscape=SMALL, treatment=treatment, replicates=3)
    frames = result.frames.values
    counts = (frames[..., None] == result.species.values).sum(axis=(2, 3))
    assert np.array_equal(result.abundance, counts)
    assert np.array_equal(result.richness, (counts > 0).sum(axis=2))
    lifetime = np.where(counts[:, -1] > 0, np.nan, (counts > 0).sum(axis=1))
    np.testing.assert_array_equal(result.extinction_time, lifetime)
    assert np.array_equal(frames[:, -1], result.lattice)
    assert ((frames >= 0) == result.habitat.values[:, None]).all()
    assert frames[:, 0].max() > 0.9 * species
    assert not (frames[:, 0] == 0).any()

    sparse = dataclasses.replace(model, record_every=40, frame_every=None)
    sparse = sparse.run(landscape=SMALL, treatment=treatment, replicates=3)
    assert sparse.time.values.tolist() == [0, 40, 80, 120, 150]
    assert sparse.equals(result.drop_dims("frame").sel(time=sparse.time))


@pytest.mark.long
def test_recording_is_bounded_however_long_the_run():
    model = Keitt97(species=12, connectance=0, iterations=10**9)
    result = model.run(landscape=SMALL, treatment=LOCAL, replicates=1)
    assert result.sizes["time"] == 101
    assert (result.richness == 12).all()


def test_a_replicate_without_habitat_says_so():
    landscape = dataclasses.replace(SMALL, p=1e-9)
    result = Keitt97(species=12, iterations=5).run(landscape=landscape, replicates=1)
    assert result.status.item() == Status.NO_HABITAT
    assert result.final_richness.item() == 0


@pytest.mark.parametrize(
    ("model", "arguments", "key"),
    [
        ({}, {"landscape": Uniform(height=10**6, width=10**5)}, "landscape.height"),
        ({"species": 32_000}, {}, "model.species"),
        ({"iterations": 10**9, "frame_every": 1}, {}, "model.frame_every"),
        ({"iterations": 10**9, "record_every": 1}, {}, "model.record_every"),
        ({}, {"replicates": 10**9}, "replicates"),
    ],
)
def test_a_job_too_large_for_memory_names_the_key(monkeypatch, model, arguments, key):
    monkeypatch.setattr("foodweb_jax.engine.machine.usable_memory", lambda: 8e9)
    with pytest.raises(ParameterError) as raised:
        Keitt97(**model).run(**arguments)
    assert raised.value.key == key


def test_many_replicates_are_not_refused(monkeypatch):
    monkeypatch.setattr("foodweb_jax.engine.machine.usable_memory", lambda: 8e9)
    assert Keitt97().check(landscape=FBM(), replicates=10_000) is None
