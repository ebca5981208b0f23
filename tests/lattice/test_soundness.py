"""A user's rule that breaks the walls, or invents a code, is refused. A sound one is not."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import pytest

import foodweb_jax as fw
from foodweb_jax.lattice import EMPTY, LUCK_RANGE, Outcomes, simulate, wall_code

WALL = wall_code(2)
LAND = fw.Percolation(p=0.7, height=9, width=14)
both_schedulers = pytest.mark.parametrize("scheduler", ["serial", "subsweeps"])


@dataclass(frozen=True)
class Own:
    make: Annotated[Any, fw.Role.EXECUTION]
    scheduler: Annotated[str, fw.Role.EXECUTION] = "serial"
    iterations: int = 20
    species = 2
    run = simulate

    def populate(self, rng, habitat):
        return rng.integers(1, 3, habitat.shape), self.make()


def run(make, scheduler="serial", **given):
    model = Own(make, scheduler)
    return model.run(**{"landscape": LAND, "treatment": fw.Dispersal(), "replicates": 1} | given)


class Table(NamedTuple):
    """`after[actor, occupant]` is what the two cells get, if `luck` is from `low` to `high`."""

    after: np.ndarray
    low: float
    high: float

    def meet(self, actor, occupant, luck):
        happens = (luck >= self.low * LUCK_RANGE) & (luck <= self.high * LUCK_RANGE)
        left, arrived = self.after[actor, occupant]
        return jnp.where(happens, left, actor), jnp.where(happens, arrived, occupant)


def table(changes, low=0.0, high=1.0):
    after = np.moveaxis(np.indices((WALL + 1, WALL + 1)), 0, -1)
    for pair, codes in changes.items():
        after[pair] = codes
    return lambda: Table(after, low, high)


@both_schedulers
@pytest.mark.parametrize(
    ("pair", "after"),
    [
        ((1, WALL), (1, 1)),  # it overwrites a wall
        ((1, WALL), (WALL, 1)),  # it trades places with one
        ((WALL, WALL), (EMPTY, WALL)),  # a wall dies
        ((1, 2), (1, WALL)),  # it makes one
        ((1, 2), (4, 2)),
        ((1, 2), (1, -1)),
        ((1, 2), (1, 257)),  # which a byte would hold as 1
    ],
)
def test_an_unsound_rule_is_refused_with_the_meeting(pair, after, scheduler):
    with pytest.raises(fw.ParameterError, match="The code 3 is a wall") as caught:
        run(table({pair: after}), scheduler)
    assert f"meet(actor={pair[0]}, occupant={pair[1]}, luck=0) gives {after}" in str(caught.value)


def test_so_is_one_that_fails_only_on_a_code_that_it_makes_itself():
    with pytest.raises(fw.ParameterError, match="actor=0, occupant=3"):
        run(table({(1, 2): (1, EMPTY), (EMPTY, WALL): (EMPTY, EMPTY)}))


def test_so_is_a_table_of_outcomes_that_moves_onto_walls():
    def make():
        rule = Outcomes.from_probabilities(
            move=np.ones((3, 3)), breed=1, death=0, death_if_blocked=0
        )
        rule.thresholds[2, WALL, 1] = 1
        return rule

    with pytest.raises(fw.ParameterError, match="actor=2, occupant=3, luck=0"):
        run(make)


@pytest.mark.long
@both_schedulers
@pytest.mark.parametrize(
    ("changes", "fault"),
    [({(1, WALL): (1, 1)}, "1 in a cell that held 3"), ({(1, 1): (1, WALL)}, "3 in a cell")],
)
def test_a_fault_that_is_too_rare_for_the_trial_is_refused_in_the_run(changes, fault, scheduler):
    land = fw.Percolation(p=0.7, height=100, width=100)
    with pytest.raises(fw.ParameterError, match=f"has put {fault}"):
        run(table(changes, 0.5, 0.5005), scheduler, landscape=land)


@pytest.mark.long
def test_a_rule_need_not_settle_meetings_that_cannot_happen():
    """No cell is ever empty, and a wall is never the actor beside a species."""
    make = table({(1, 2): (1, 1), (EMPTY, 1): (9, 9), (WALL, 1): (WALL, WALL)})
    serial, parallel = (run(make, scheduler) for scheduler in ("serial", "subsweeps"))
    assert serial.equals(parallel)
    first, last = serial.abundance.values[0, [0, -1]]
    assert last.sum() == first.sum()
    assert last[0] > first[0]


@pytest.mark.long
def test_luck_is_uniform_over_its_public_range():
    deaths = {(actor, other): (EMPTY, other) for actor in (1, 2) for other in range(WALL + 1)}
    alive = run(table(deaths, 0.75, 1), landscape=fw.Uniform()).abundance.sum("species")
    assert int(alive[0, 1]) == pytest.approx(7500, abs=4 * np.sqrt(10_000 * 0.25 * 0.75))
