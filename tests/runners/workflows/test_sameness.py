"""What a replay calls the same: each row of the table in `docs/results.md`, and its limits."""

import functools
from pathlib import Path

import numpy as np
import pytest

from runners.planning.composition import Composer
from runners.planning.plan import Plan
from runners.workflows.sameness import compare
from tests.runners.commands import PLAIN, finish, start

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("sameness")]
CHAIN = "model=bioenergetic web=chain model.species=2 model.initial_biomass=0.2 replicates=1"
CYCLE = f"{CHAIN} model.hill=1 model.carrying_capacity=0.8"
CASES = {
    "rest": f"{CHAIN} perturbation=harvest perturbation.species=2 perturbation.effort=1e-6",
    "cycle": CYCLE,
    "slow": f"{CHAIN} model.growth_rate=1e-7 model.metabolism=2e-8 model.duration=1e10",
    "catch": f"{CYCLE} perturbation=harvest perturbation.species=2 perturbation.effort=0.005",
    "cycle alone": f"{CYCLE} model.outcome=false",
    "noise": f"{CHAIN} model.noise=0.05 model.duration=50",
    "individuals": f"{CHAIN} model.omega=1e6 model.duration=50",
    "spectrum": "model=may72 model.species=8 model.record_spectrum=true replicates=2",
}


@functools.cache
def computed(case, *words):
    (job,) = Plan.of(Composer([*CASES[case].split(), *words])).jobs
    return job, job.run(1, None)


def differing(case, name, change):
    job, fresh = computed(case)
    stored = fresh.copy(deep=True)
    stored[name].values = change(stored[name].values)
    return compare(stored, fresh, job).differing


def times(factor):
    return lambda values: values * factor


def out_of_step(values, factor=1):
    return np.hstack([values[:, :50], factor * np.roll(values[:, 50:], 3, axis=1)])


@pytest.mark.parametrize(
    ("case", "name", "allowed", "too_much"),
    [
        ("rest", "biomass", times(1 + 9e-5), times(1 + 2e-4)),
        ("rest", "control_lasting_biomass", times(1 + 9e-5), times(1 + 2e-4)),
        ("rest", "lasting_yield", times(1 + 9e-5), times(1 + 2e-4)),
        ("rest", "lasting_change", lambda values: values + 9e-5, lambda values: values + 2e-4),
        ("rest", "used_metabolism", times(1 + 1e-12), times(1 + 1e-7)),
        ("rest", "outcome", times(1), lambda values: values + 1),
        ("cycle", "lasting_biomass", times(1.01), times(1.03)),
        ("cycle", "biomass", out_of_step, times(1.05)),
        ("cycle alone", "biomass", out_of_step, times(1.05)),
        ("cycle alone", "biomass", out_of_step, lambda values: out_of_step(values, 3)),
        ("cycle alone", "final_biomass", times(1 + 9e-5), times(1.001)),
        ("catch", "lasting_yield", times(1.01), times(1.03)),
        ("catch", "lasting_total_biomass", times(1.01), times(1.03)),
        ("catch", "lasting_richness", times(1), times(0.5)),
        ("catch", "lasting_change", lambda values: values + 0.01, lambda values: values + 0.03),
        ("catch", "biomass_cv", times(1), times(1.01)),
        ("rest", "leading_eigenvalue", lambda values: values + 1e-9, times(1.1)),
        ("slow", "leading_eigenvalue", times(1 + 9e-5), times(-1)),
        ("noise", "biomass", times(1 + 1e-6), times(1.001)),
        ("individuals", "final_individuals", times(1), lambda values: values + 1),
        ("spectrum", "spectrum_imaginary", lambda values: values[:, ::-1], times(1 + 1e-7)),
    ],
)
def test_a_difference_is_allowed_up_to_its_limit(case, name, allowed, too_much):
    assert differing(case, name, allowed) == []
    assert differing(case, name, too_much) == [name]


@pytest.mark.parametrize("name", ["solver_steps", "control_outcome_cost", "outcome_time"])
def test_diagnostics_are_free(name):
    assert differing("rest", name, times(3)) == []


@pytest.mark.parametrize("name", ["persistence", "net_loss", "targets_lost"])
def test_counts_hold_when_a_cycle_is_out_of_step(name):
    job, fresh = computed("catch")
    stored = fresh.copy(deep=True)
    stored.biomass.values = out_of_step(stored.biomass.values)
    stored[name].values = stored[name].values + 1
    assert compare(stored, fresh, job).differing == [name]


def test_a_survivor_counts_however_rare_it_is():
    job, fresh = computed("rest")
    stored, fresh = fresh.copy(deep=True), fresh.copy(deep=True)
    stored.lasting_biomass[0, 1], fresh.lasting_biomass[0, 1] = 1e-12, 0
    assert compare(stored, fresh, job).differing == ["lasting_biomass"]


def test_a_cycle_that_is_out_of_step_is_the_same_but_a_richer_one_is_not():
    job, fresh = computed("cycle")
    _, coarser = computed("cycle", "model.tolerance=1e-5")
    assert abs(coarser.biomass / fresh.biomass - 1).max() > 1e-3
    assert compare(coarser, fresh, job).differing == []
    _, richer = computed("cycle", "model.carrying_capacity=0.85")
    assert {"lasting_biomass", "biomass"} <= set(compare(richer, fresh, job).differing)


@pytest.mark.parametrize("words", ["replicates=3", "replicates=1 model.noise=0.1 model.species=8"])
def test_another_processors_result_is_the_same(foodweb, words):
    foodweb("run", "model=bioenergetic", *words.split(), *PLAIN, "output=out")
    (file,) = Path("out/jobs").iterdir()
    done = finish(start("replay", file, env={"XLA_FLAGS": "--xla_cpu_max_isa=AVX"}))
    assert done.code == 0
    assert done.out.startswith(("The same", "Identical"))
