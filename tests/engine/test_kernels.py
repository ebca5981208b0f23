"""Each use of `one_kernel` is compiled as one, and gives the same where JAX lacks the mark."""

import importlib
import re
import subprocess
import sys

import jax
import pytest
import xarray as xr

import foodweb_jax as fw
from foodweb_jax.engine import kernels
from tests.runners.commands import ROOT

SMALL = {"landscape": fw.Uniform(height=40, width=50)}
# A run, the compiled function that it calls, and how many kernels each file marks in that.
USES = {
    "lattice": (
        fw.Keitt97(species=12, iterations=5),
        SMALL,
        "lattice.simulation.iterate",
        {"serial": 2},
    ),
    "census": (
        fw.Keitt95(iterations=5),
        SMALL,
        "lattice.simulation.iterate",
        {"census": 1},
    ),
    "metacommunity": (
        fw.Metacommunity(species=12, iterations=5, top_down=0.1),
        SMALL | {"treatment": fw.Kernel()},
        "metacommunity.step.iterate",
        {"feeding": 1, "kernel": 3},
    ),
    "solver": (
        fw.Bioenergetic(species=12, duration=20, outcome=False),
        {},
        "dynamics.solver.integrate",
        {"solver": 1},
    ),
    "stepper": (
        fw.Bioenergetic(species=12, duration=20, noise=0.1),
        {},
        "dynamics.stepping.leap",
        {"stepping": 1},
    ),
    "migration": (
        fw.Bioenergetic(species=12, duration=2, omega=1e4),
        {"landscape": fw.Points(patches=3), "treatment": fw.Kernel(distance=0.5)},
        "dynamics.stepping.leap",
        {"migration": 1},
    ),
    "lanes": (
        fw.Rozdilsky04(connectance=1),
        {},
        "matrices.biomass.stationary_variance",
        {"lanes": 2},
    ),
    "leap": (
        fw.WebworldIsland(community="island_a", immigrants=5),
        {},
        "webworld.leap.leap",
        {"leap": 1, "sparse_sampling": 3},
    ),
    "exact": (
        fw.Webworld(duration=0.1, omega=3, method="exact"),
        {},
        "webworld.exact.gillespie",
        {"exact": 1},
    ),
}


def test_every_use_is_listed():
    found = {
        path.stem: len(re.findall(r"(?<!def )one_kernel\(", path.read_text(encoding="utf-8")))
        for path in ROOT.glob("foodweb_jax/**/*.py")
        if "one_kernel(" in path.read_text(encoding="utf-8") and path.stem != "kernels"
    }
    assert found == {name: n for *_, uses in USES.values() for name, n in uses.items()}


@pytest.mark.long
@pytest.mark.parametrize("use", USES)
def test_xla_keeps_the_mark_and_the_result_is_the_same_without_it(use, monkeypatch):
    model, given, path, files = USES[use]
    module, name = f"foodweb_jax.{path}".rsplit(".", 1)
    compiled, calls, places = getattr(importlib.import_module(module), name), [], []
    mark = kernels.set_xla_metadata

    def numbered_mark(results, **marks):
        caller = sys._getframe(2)
        places.append((caller.f_globals["__name__"].rpartition(".")[2], caller.f_lineno))
        return mark(results, **marks, use="{}_{}".format(*places[-1]))

    def spy(*arguments, **static):
        calls.append((arguments, static))
        return compiled(*arguments, **static)

    def run(marker):
        monkeypatch.setattr(kernels, "set_xla_metadata", marker)
        jax.clear_caches()
        return model.run(**given, replicates=1, workers=1)

    monkeypatch.setattr(f"{module}.{name}", spy)
    try:
        plain, marked = run(None), run(numbered_mark)
        arguments, static = calls[-1]
        with jax.enable_x64("float64" in marked.attrs["precision"]):
            text = compiled.lower(*arguments, **static).compile().as_text()
    finally:
        jax.clear_caches()
    xr.testing.assert_allclose(plain, marked, rtol=1e-9)
    assert {file: sum(f == file for f, _ in set(places)) for file in files} == files
    for file, line in set(places):
        assert re.search(rf''' call\(.*use="{file}_{line}".*xla_cpu_small_call''', text), file


@pytest.mark.long
def test_the_library_runs_where_jax_lacks_the_mark():
    code = (
        "import jax.experimental.xla_metadata as module; del module.set_xla_metadata;"
        "import foodweb_jax as fw; assert fw.engine.kernels.set_xla_metadata is None;"
        "assert fw.LotkaVolterra(species=1).run(replicates=1).settled == 1"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
