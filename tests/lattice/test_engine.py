"""The schedulers against each other and against the plan, and what keeps them fast."""

import dataclasses
import re
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from foodweb_jax import FBM, Dispersal, Gradient, Jump, Keitt95, Keitt97, Percolation, Uniform
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.engine.scheduling import run_replicates
from foodweb_jax.lattice import engine, simulation
from foodweb_jax.lattice.lookup import Lookup, tabulated
from foodweb_jax.lattice.plan import plan_block
from foodweb_jax.lattice.recording import Recording
from foodweb_jax.lattice.rule import Outcomes

SIZE = {"height": 23, "width": 57}
LANDSCAPES = [Uniform(**SIZE), Percolation(**SIZE), Gradient(**SIZE), FBM(**SIZE)]
TREATMENTS = [
    Dispersal(global_moves=1),
    Dispersal(),
    Dispersal(mortality=0.05),
    Dispersal(mortality=0.05, global_moves=0.05),
]
MODEL = Keitt97(species=30, connectance=0.6, strength=0.8, iterations=30)


def under_both(model, **arguments):
    return [
        dataclasses.replace(model, scheduler=name).run(replicates=3, workers=1, **arguments)
        for name in ("serial", "subsweeps")
    ]


@pytest.fixture
def calls(monkeypatch):
    """The arguments of each call of the engine."""
    seen = []

    def spy(*arguments, **static):
        seen.append((arguments, static))
        return engine.iterate(*arguments, **static)

    monkeypatch.setattr(simulation, "iterate", spy)
    return seen


@pytest.mark.long
@pytest.mark.parametrize("landscape", LANDSCAPES)
@pytest.mark.parametrize("treatment", TREATMENTS)
def test_the_schedulers_agree_bit_for_bit(landscape, treatment):
    serial, parallel = under_both(MODEL, landscape=landscape, treatment=treatment)
    assert serial.identical(parallel)
    assert not serial.abundance[:, 0].equals(serial.abundance[:, -1])


@pytest.mark.long
@pytest.mark.parametrize("landscape", LANDSCAPES)
@pytest.mark.parametrize("treatment", [*TREATMENTS[:2], Jump(distance=3.5)])
def test_they_agree_for_predators_and_prey(landscape, treatment):
    serial, parallel = under_both(Keitt95(iterations=20), landscape=landscape, treatment=treatment)
    assert serial.identical(parallel)
    assert not serial.prey[:, 0].equals(serial.prey[:, -1])


@pytest.mark.long
@pytest.mark.parametrize("shape", [(1, 1), (255, 254), (256, 260)])
def test_they_agree_at_the_limits_of_the_integer_types(shape):
    model = Keitt97(species=300, iterations=2)
    serial, parallel = under_both(model, landscape=Uniform(height=shape[0], width=shape[1]))
    assert serial.identical(parallel)


@pytest.mark.long
@pytest.mark.parametrize(("distribution", "kind"), [("sign", Lookup), ("normal", Outcomes)])
def test_the_engine_carries_out_the_plan_in_order(calls, monkeypatch, distribution, kind):
    drawn = []
    monkeypatch.setattr(simulation, "tabulated", lambda rule: drawn.append(rule) or tabulated(rule))
    model = dataclasses.replace(MODEL, distribution=distribution)
    result = model.run(landscape=LANDSCAPES[1], treatment=TREATMENTS[3], replicates=1)
    (grids, habitats, rules, keys, movement, *_), static = calls[0]
    assert type(rules) is kind
    grid, table = grids[0].tolist(), drawn[0].thresholds
    habitat = jax.tree.map(lambda array: array[0], habitats)
    plan = jax.jit(plan_block, static_argnums=(0, 5))
    for key in engine.iteration_keys(keys[0], jnp.arange(30, dtype=jnp.uint32)):
        visits = plan(static["board"], habitat, movement, key, jnp.uint32(0), int(habitat.size))
        for source, target, luck in zip(*(column.tolist() for column in visits), strict=True):
            breeds, moves, survives = luck < table[grid[source], grid[target]]
            if moves:
                grid[target] = grid[source]
            if not survives or (moves and not breeds):
                grid[source] = 0
    assert np.array_equal(static["board"].unpack(np.array(grid)), result.lattice[0])


@pytest.mark.long
@pytest.mark.parametrize("treatment", TREATMENTS[:2])
def test_stopping_early_changes_nothing(monkeypatch, calls, treatment):
    model = dataclasses.replace(MODEL, iterations=1500, frame_every=700)
    early = model.run(landscape=LANDSCAPES[1], treatment=treatment, replicates=6)
    stretches = len(calls)
    monkeypatch.setattr(simulation, "is_frozen", lambda *_: False)
    assert early.identical(model.run(landscape=LANDSCAPES[1], treatment=treatment, replicates=6))
    assert stretches < len(calls) - stretches


def test_a_lattice_that_is_only_slow_is_not_stopped(calls):
    model = dataclasses.replace(MODEL, connectance=0, iterations=1280)
    model.run(landscape=LANDSCAPES[0], treatment=Dispersal(mortality=1e-8), replicates=1)
    assert sum(arguments[6] for arguments, _ in calls) == 1280


@pytest.mark.long
@pytest.mark.parametrize("scheduler", ["serial", "subsweeps"])
def test_a_sweep_over_rates_compiles_once(scheduler):
    model = dataclasses.replace(MODEL, scheduler=scheduler)
    model.run(landscape=FBM(**SIZE), replicates=3, workers=1)
    compiled = engine.iterate._cache_size()
    for value in (0.1, 0.9):
        swept = dataclasses.replace(model, connectance=value, strength=value, iterations=7)
        treatment = Dispersal(mortality=value, global_moves=value)
        swept.run(landscape=FBM(hurst=value, **SIZE), treatment=treatment, replicates=3, workers=1)
    assert engine.iterate._cache_size() == compiled


@pytest.mark.long
@pytest.mark.parametrize(("species", "side"), [(254, 100), (300, 316), (2, 100)])
def test_the_serial_loop_is_one_native_kernel(calls, species, side):
    Keitt97(species=species, iterations=1).run(
        landscape=Uniform(height=side, width=side), replicates=1
    )
    arguments, static = calls[0]
    text = engine.iterate.lower(*arguments, **static).compile().as_text()
    carries_grid = rf"\[{max(static['board'].size, 2**16)}\].* call\(.*xla_cpu_small_call"
    assert re.search(carries_grid, text)


@pytest.mark.long
@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_subsweeps_lower_for_accelerators(calls, platform):
    dataclasses.replace(MODEL, scheduler="subsweeps").run(
        landscape=LANDSCAPES[0], replicates=3, workers=1
    )
    arguments, static = calls[0]
    exported = jax.export.export(engine.iterate, platforms=[platform])(*arguments, **static)
    assert exported.platforms == (platform,)
    assert "scatter" in exported.mlir_module()


class Swap(NamedTuple):
    """A rule from outside the package: neighbours trade places."""

    wall: np.ndarray

    def meet(self, actor, occupant, luck):
        free = (actor != self.wall) & (occupant != self.wall)
        return jnp.where(free, occupant, actor), jnp.where(free, actor, occupant)


@pytest.mark.long
def test_another_rule_drops_in():
    def populate(key, habitat):
        halves = np.broadcast_to(1 + (np.arange(57) > 28), habitat.shape)
        return simulation.Start(halves, Swap(np.uint8(3)))

    recording = Recording(np.array([0, 20]), True, {})
    setups = (
        simulation.Simulation(populate, LANDSCAPES[1], Dispersal(), recording, name).setup(None)
        for name in ("serial", "subsweeps")
    )
    serial, parallel = (run_replicates(s.batch, replicate_keys(0, 2), steps=20) for s in setups)
    assert np.array_equal(serial["lattice"], parallel["lattice"])
    assert np.array_equal(serial["abundance"][:, 0], serial["abundance"][:, 1])
    assert (serial["lattice"][..., :28] == 2).any()
