import dataclasses
import random

import numpy as np
import pytest

from foodweb_jax import (
    Dispersal,
    Jump,
    Keitt95,
    Keitt95Kinetics,
    Keitt95Phase,
    Percolation,
    Uniform,
)
from foodweb_jax.analysis.kinetics import reaction_order
from foodweb_jax.analysis.phase_plane import centre, vector_field
from foodweb_jax.datasets import Status
from foodweb_jax.lattice.predation import cross_correlation
from tests.errors_of_means import agrees, samples_agree
from tests.reference import keitt95 as reference

LOCAL, GLOBAL = Dispersal(), Dispersal(global_moves=1)
FIFTY = Uniform(height=50, width=50)
# Prey and predators at t = 1, 3 and 10, and their errors, from 600 runs of a sequential program.
SHARES = {
    LOCAL: ([0.4337, 0.5178, 0.0754, 0.1394, 0.2704, 0.5916], [6, 9, 6, 4, 7, 6]),
    GLOBAL: ([0.4281, 0.4296, 0.0185, 0.1483, 0.3812, 0.5435], [6, 9, 2, 4, 7, 6]),
}


@pytest.mark.parametrize("treatment", SHARES)
def test_the_shares_are_those_of_sequential_runs(treatment):
    def meets(model, replicates):
        result = model.run(landscape=FIFTY, treatment=treatment, replicates=replicates)
        result = result.sel(time=[1, 3, 10])
        shares, errors = SHARES[treatment]
        return agrees(
            np.hstack([result.prey, result.predators]) / 2500, shares, np.divide(errors, 1e4)
        )

    assert meets(Keitt95(iterations=10, record_every=10), 400)
    assert not meets(Keitt95(iterations=10, record_every=10, predator_mortality=0.11), 100)


@pytest.mark.long
@pytest.mark.parametrize(
    ("treatment", "options", "meeting"),
    [
        (LOCAL, {}, "nothing"),
        (GLOBAL, {"global_moves": 1}, "one_lost"),
        (Jump(distance=2.5), {"distance": 2.5}, "one_lost"),
    ],
)
def test_the_engine_agrees_with_the_plain_loop(treatment, options, meeting):
    def describe(lattices):
        counts = [(lattices == kind).sum(axis=(1, 2)) for kind in (1, 2)]
        return np.column_stack([*counts, (lattices[:, 1:] == lattices[:, :-1]).sum(axis=(1, 2))])

    rng, plain = random.Random(0), []
    for _ in range(400):
        cells = rng.choices([-1, 0, 1, 2], [0.2, 0.8 * 0.6, 0.8 * 0.3, 0.8 * 0.1], k=9 * 14)
        lattice = dict(zip(np.ndindex(9, 14), cells, strict=True))
        for _ in range(6):
            reference.iterate(rng, lattice, 0.2, one_lost=meeting == "one_lost", **options)
        plain.append(np.reshape(list(lattice.values()), (9, 14)))

    model = Keitt95(predator_mortality=0.2, like_meeting=meeting, iterations=6, record_every=6)
    landscape = Percolation(p=0.8, height=9, width=14)
    ours, wrong = (
        candidate.run(landscape=landscape, treatment=treatment, replicates=400).lattice.values
        for candidate in (model, dataclasses.replace(model, predator_mortality=0.3))
    )
    assert samples_agree(describe(ours), describe(np.array(plain)))
    assert not samples_agree(describe(wrong), describe(np.array(plain)))


def test_prey_alone_fill_the_habitat_and_predators_alone_decay():
    landscape = Percolation(height=50, width=50)
    alone = Keitt95(predators=0, iterations=200).run(landscape=landscape, treatment=GLOBAL)
    assert np.array_equal(alone.final_prey, alone.habitat.sum(("y", "x")))
    packed = Keitt95(prey=0, predators=1, predator_mortality=1, iterations=1).run(landscape=FIFTY)
    assert packed.predators.values.tolist() == [[2500, 0]] * 10


def test_the_cross_correlation_of_known_lattices():
    checkerboard = 1 + np.indices((6, 6)).sum(axis=0) % 2
    assert cross_correlation(checkerboard) == pytest.approx(1)
    assert cross_correlation(np.array([[1, 1, -1, 2, 2]])) == pytest.approx(-1)
    assert np.isnan(cross_correlation(np.ones((3, 3), int)))
    mixed = np.random.default_rng(0).integers(-1, 3, (200, 40, 40))
    assert agrees([cross_correlation(lattice) for lattice in mixed], 0)


def test_reaction_orders_of_known_curves():
    t = np.arange(21.0)
    assert reaction_order(100 * 1.2**t, 1e9) == pytest.approx(1)
    assert reaction_order((t + 1000) ** 2, 1e9) == pytest.approx(0.5, abs=1e-3)  # a growing disc
    assert reaction_order(np.minimum(2**t, 1000), 1000) == pytest.approx(1)
    assert np.isnan(reaction_order(np.array([9, 5, 6, 7, 3]), 1000))


@pytest.mark.long
def test_kinetics_are_of_first_order_only_when_well_mixed():
    landscape, model = Uniform(height=300, width=300), Keitt95Kinetics(density=1e-3)
    mixed, local = (
        model.run(landscape=landscape, treatment=t, replicates=4) for t in (GLOBAL, LOCAL)
    )
    assert (local.total_order < 1.6).all()
    assert (mixed.total_order > 1.8).all()
    assert local.prey_order[0] == reaction_order(local.prey.values[0], 90_000)
    assert agrees(np.append(local.prey[:, 0], local.predators[:, 0]), 90)


def test_where_no_order_can_be_fitted_the_status_says_so():
    result = Keitt95Kinetics(density=1e-9).run(landscape=FIFTY, replicates=2)
    assert (result.status == Status.NO_FIT).all()
    assert result.prey_order.isnull().all()


def test_the_centre_of_a_known_field_is_found():
    rng = np.random.default_rng(0)
    density = rng.dirichlet([1, 1, 1], 5000)[:, :2]
    prey, predators = density.T
    rates = np.column_stack([1 - prey - 2 * predators, prey - 0.2])
    found = centre(density, density * (rates + rng.normal(0, 0.02, rates.shape)))
    for (value, error), expected in zip(found, (0.2, 0.4), strict=True):
        assert abs(value - expected) < 4 * error < 0.02
    assert np.isnan(centre(density, density * (rates + 2))[0].value)

    field = vector_field(np.array([[0.1, 0.9], [0.2, 0.7]]), np.array([[1.0, 2], [3, 4]]), bins=2)
    np.testing.assert_array_equal(field[:, 1], [[2, np.nan], [3, np.nan], [2, 0]])


@pytest.mark.long
def test_the_phase_plane_starts_from_the_whole_triangle_and_follows_its_runs():
    result = Keitt95Phase(starts=600, times=(1, 2)).run(landscape=FIFTY).isel(replicate=0)
    first, second = result.sel(time=1), result.sel(time=2)
    assert agrees(np.column_stack([first.run_prey, first.run_predators]), 1 / 3)
    np.testing.assert_allclose(first.run_prey + first.run_prey_change, second.run_prey)
    assert first.runs.sum() == 600
    assert (first.prey_change * first.runs).sum() == pytest.approx(first.run_prey_change.sum())
    assert (first.prey_change.where(first.predator_density > 0.6).fillna(-1) <= 0).all()
