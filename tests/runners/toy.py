"""A user's own model, from outside the package: quick, and able to fail or to dawdle."""

import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import run_replicates


@dataclass(frozen=True)
class Walk:
    drift: float = 0.0
    steps: int = 3
    name: str = "walk"

    def run(self, seed=0, replicates=3, workers=None, observer=None):
        if os.environ.get("TOY_FAILS_AT") == str(self.drift):
            raise RuntimeError("the <b>toy</b> broke")
        if os.environ.get("TOY_DIES_AT") == str(self.drift):
            os.kill(os.getpid(), signal.SIGKILL)
        keys = replicate_keys(seed, replicates, self)
        found = run_replicates(
            lambda keys: _Walkers(self, keys),
            keys,
            steps=self.steps,
            workers=workers,
            observer=observer,
        )
        return xr.Dataset(
            {
                "end": ("replicate", found["path"][:, -1]),
                "path": (("replicate", "time"), found["path"]),
                "lead": ("replicate", found["path"][:, -1] - found["path"][:, -1].mean()),
            },
            {"replicate": np.arange(replicates), "time": np.arange(1, self.steps + 1)},
        )


class _Walkers:
    def __init__(self, model, keys):
        self.model, self.key = model, keys[0]

    def start(self):
        return {"position": np.zeros(1)}

    def advance(self, state, step):
        while not Path(os.environ.get("TOY_WAITS_FOR", ".")).exists():
            time.sleep(0.1)
        time.sleep(float(os.environ.get("TOY_PAUSE", 0)))
        if "TOY_LOG" in os.environ:
            with Path(os.environ["TOY_LOG"]).open("a") as log:
                log.write(".")
        position = state["position"] + generator(self.key, str(step)).normal(self.model.drift)
        return {"position": position}, step + 1, {"path": position[:, None]}

    def finish(self, state, records):
        return records
