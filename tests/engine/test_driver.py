import subprocess
import sys

import numpy as np
import pytest

from foodweb_jax.engine.batches import OneStep, Snapshot
from foodweb_jax.engine.progress import Progress
from foodweb_jax.engine.randomness import replicate_keys
from foodweb_jax.engine.scheduling import run_replicates
from runners.running.checkpoints import Checkpoints
from runners.running.progress import Bar, Watcher


class Counter:
    """Adds its key's second word at each step."""

    def __init__(self, keys):
        self.increment = keys[:, 1].astype(int)

    def start(self):
        return {"total": 0 * self.increment}

    def advance(self, state, step):
        total = state["total"] + self.increment
        return {"total": total}, step + 1, {"history": total[:, None]}

    def finish(self, state, records):
        return records


@pytest.mark.parametrize(("workers", "largest"), [(1, 1), (2, 3), (5, 100)])
def test_batches_and_threads_do_not_change_the_result(workers, largest):
    keys = replicate_keys(0, 7)
    result = run_replicates(Counter, keys, steps=300, largest_batch=largest, workers=workers)
    assert np.array_equal(result["history"], np.outer(keys[:, 1].astype(int), np.arange(1, 301)))


def test_batches_shrink_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr("foodweb_jax.engine.driver.usable_memory", lambda: 1000)
    sizes = []

    def set_up(keys):
        sizes.append(len(keys))
        return Counter(keys)

    run_replicates(set_up, replicate_keys(0, 100), steps=1, largest_batch=99, memory=100, workers=1)
    assert sizes == [5] * 20


def test_a_checkpoint_of_another_batch_size_is_not_used(tmp_path):
    keys, saved = replicate_keys(0, 3), Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 3))
    first = run_replicates(Counter, keys, steps=2, largest_batch=2, workers=2, observer=saved)
    saved.update(range(2, 3), Snapshot(1, {"total": np.array([-1, -1])}, ()), 2)
    saved = Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 3))
    again = run_replicates(Counter, keys, steps=2, workers=1, observer=saved)
    assert np.array_equal(again["history"], first["history"])


def test_a_finished_batch_is_not_set_up_again(tmp_path):
    keys, saved = replicate_keys(0, 3), Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 3))
    first = run_replicates(Counter, keys, steps=2, workers=1, observer=saved)
    saved = Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 3))
    again = run_replicates(None, keys, steps=2, workers=1, observer=saved)
    assert np.array_equal(again["history"], first["history"])


def test_an_error_in_one_thread_stops_the_others():
    keys = replicate_keys(0, 2)

    def set_up(batch):
        if (batch == keys[1]).all():
            raise ValueError("broken")
        return Counter(batch)

    with pytest.raises(ValueError, match="broken"):
        run_replicates(set_up, keys, steps=10**12, workers=2)


SEVERAL_DEVICES = """
import jax
jax.config.update("jax_num_cpu_devices", 3)
import foodweb_jax as fw
from foodweb_jax.lattice import engine
from foodweb_jax.lattice import simulation

arguments = dict(landscape=fw.FBM(height=20, width=30), replicates=8)
alone = fw.Keitt97(species=20, iterations=20, scheduler="serial").run(workers=1, **arguments)
used = set()

def spy(*arguments, **static):
    grids, census = engine.iterate(*arguments, **static)
    used.add((static["scheduler"], len(grids), *grids.devices()))
    return grids, census

simulation.iterate = spy
jax.default_backend = lambda: "gpu"
barrier, start = __import__("threading").Barrier(3), simulation._Lattices.start
simulation._Lattices.start = lambda self: (barrier.wait(60), start(self))[1]
assert fw.Keitt97(species=20, iterations=20).run(**arguments).identical(alone)
assert used == {("subsweeps", 3, device) for device in jax.devices()}, used
"""


@pytest.mark.long
def test_several_devices_share_the_replicates_and_give_the_same_result():
    done = subprocess.run([sys.executable, "-c", SEVERAL_DEVICES], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def counting(calls):
    def set_up(keys):
        calls.append(len(keys))
        return OneStep(lambda: {"value": keys[:, 0] + len(calls)})

    return set_up


def test_many_finished_batches_are_kept_in_one_file_and_not_run_again(tmp_path):
    keys, calls = replicate_keys(0, 300), []
    saved = Checkpoints(tmp_path, 1000, Watcher(Bar(None, 1), 300))
    first = run_replicates(counting(calls), keys, steps=1, observer=saved)
    saved.save()
    again = Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 300))
    second = run_replicates(counting(calls), keys, steps=1, observer=again)
    assert len(calls) == 300
    assert len(list(tmp_path.iterdir())) == 1
    np.testing.assert_array_equal(second["value"], first["value"])


def test_a_second_call_of_the_driver_does_not_get_the_checkpoints_of_the_first(tmp_path):
    saved, calls = Checkpoints(tmp_path, 0, Watcher(Bar(None, 1), 1)), []
    first, second = (
        run_replicates(counting(calls), replicate_keys(0, 1), steps=1, observer=saved) for _ in "12"
    )
    assert second["value"] == first["value"] + 1


def test_progress_ends_at_the_whole_when_a_replicate_is_several_runs():
    shown = []
    run_replicates(counting([]), replicate_keys(0, 6), steps=1, observer=Progress(shown.append, 2))
    assert max(shown) == pytest.approx(1)


def test_progress_never_passes_the_whole_when_a_model_calls_the_driver_twice():
    shown = []
    progress = Progress(shown.append, 6)
    for largest in (1, 3):
        keys = replicate_keys(0, 6)
        run_replicates(Counter, keys, steps=1, largest_batch=largest, observer=progress, workers=1)
    assert max(shown) == shown[-1] == pytest.approx(1)
