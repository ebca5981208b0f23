"""The rules that every model keeps."""

import functools
import importlib
import json
import re
from pathlib import Path

import jax
import numpy as np
import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

import runners
from foodweb_jax.datasets import Status
from foodweb_jax.engine.progress import Progress
from runners.errors import UserError
from runners.planning.catalogue import config_folder
from runners.planning.composition import Composer
from runners.planning.job import Job
from runners.reporting.tracking.location import Location
from runners.running.checkpoints import Checkpoints
from runners.running.execution import Order, Worker
from runners.running.progress import Bar, Watcher
from runners.storage.folder import Folder
from runners.storage.job_files import read_job, write_job
from tests.readers.test_maps import geotiff
from tests.runners.commands import call, mlflow_store
from tests.small_models import REGIONS, SHORTER_AND_KERNELS, SMALL

every_model = pytest.mark.parametrize("model", SMALL)
and_regions = pytest.mark.parametrize("model", [*SMALL, *REGIONS])
KERNELS = {model: kernels for model, (_, kernels) in SHORTER_AND_KERNELS.items() if kernels}
KERNELS |= {model: [kernel] for model, (_, kernel) in REGIONS.items()}
pytestmark = pytest.mark.xdist_group("all models")  # so that each is compiled once


@functools.cache
def job(model, *words):
    small = SMALL[model] if model in SMALL else REGIONS[model][0]
    words = [f"model={model.split()[0]}", *small, "replicates=3", *words]
    return Job.from_config(next(Composer(words).configs()))


@functools.cache
def result(model):
    return job(model).run(1, None)


def test_every_packaged_model_is_here():
    packaged = {path.stem for path in (config_folder() / "model").glob("*.yaml")}
    assert packaged == set(SMALL) == set(SHORTER_AND_KERNELS)


@pytest.mark.long
@and_regions
def test_a_replicate_depends_on_its_seed_and_number_alone(model):
    fewer = job(model, "replicates=2").run(2, None)
    for name, values in fewer.data_vars.items():
        same = result(model)[name].sel({dim: values[dim] for dim in values.dims})
        xr.testing.assert_equal(values, same)
    first, second = (result(model).isel(replicate=n, drop=True) for n in (0, 1))
    assert not first.equals(second)
    assert not job(model, "seed=1").run(1, None).equals(result(model))


@pytest.mark.long
@pytest.mark.parametrize("model", [m for m, (shorter, _) in SHORTER_AND_KERNELS.items() if shorter])
def test_a_longer_run_extends_a_shorter_one(model):
    short, long = job(model, SHORTER_AND_KERNELS[model][0]).run(1, None), result(model)
    assert short.time[-1] < long.time[-1]
    series = [name for name, values in short.data_vars.items() if "time" in values.dims]
    xr.testing.assert_equal(*xr.align(short[series], long[series]))


@pytest.mark.long
@and_regions
@pytest.mark.parametrize(("before", "after"), [(1, 3), (3, 2)])
def test_a_job_takes_the_replicates_that_are_done(model, before, after, tmp_path, monkeypatch):
    first, second = (job(model, f"replicates={n}") for n in (before, after))
    whole = result(model) if after == 3 else second.run(1, None)
    write_job(result(model) if before == 3 else first.run(1, None), tmp_path / f"{first.id}.nc")
    write_job(whole, tmp_path / "at_once.nc")
    computed, begin = [], Job.begin

    def spy(job, workers, observer, first, controls):
        computed.append(job.replicates - first)
        return begin(job, workers, observer, first, controls)

    monkeypatch.setattr(Job, "begin", spy)
    order = Order(second.id, second.config, {}, [tmp_path / f"{first.id}.nc"], {})
    Worker(Folder(tmp_path), 1, 30).execute(second, order, Bar(None, 1))
    assert computed == ([2] if after == 3 or model == "webworld_evolution" else [])
    ours, at_once = read_job(Folder(tmp_path).job(second.id)), read_job(tmp_path / "at_once.nc")
    xr.testing.assert_identical(ours, at_once)


class Interruption(Checkpoints):
    def update(self, replicates, snapshot, steps):
        super().update(replicates, snapshot, steps)
        raise InterruptedError


@pytest.mark.long
@and_regions
def test_an_interrupted_run_resumes_to_the_same_result(model, tmp_path):
    watcher = Watcher(Bar(None, 1), 3)
    with pytest.raises(InterruptedError):
        job(model).run(1, Interruption(tmp_path, 0, watcher))
    resumed = Checkpoints(tmp_path, 1e9, watcher)
    (saved,) = tmp_path.iterdir()
    ends = saved.stem.removeprefix("finished-").split("-")[:2]
    assert Checkpoints(tmp_path, 1e9, watcher).restore(range(*map(int, ends))).step > 0
    xr.testing.assert_identical(job(model).run(1, resumed), result(model))


@pytest.mark.long
@and_regions
def test_its_progress_ends_at_the_whole(model, tmp_path):
    shown = []
    job(model).run(2, Checkpoints(tmp_path, 1e9, Progress(shown.append, 3, least=0.25)))
    assert max(shown) == shown[-1] == pytest.approx(1)


@every_model
def test_its_variables_are_described(model):
    found = result(model)
    assert all({"long_name", "units"} <= values.attrs.keys() for values in found.variables.values())
    assert found.status.dims == ("replicate",)
    assert set(found.status.values) <= set(Status)
    assert all(found[name].dims == ("replicate",) for name in found.attrs["measures"].split())
    assert found.attrs["references"]


@every_model
def test_bad_and_oversized_input_is_refused(model, monkeypatch):
    monkeypatch.setattr("foodweb_jax.engine.machine.usable_memory", lambda: 8e9)
    with pytest.raises(UserError, match="replicates=2000000000: the job needs"):
        job(model, "replicates=2000000000")
    needs_one = "treatment" in job(model).parts and model not in ("bioenergetic", "lotka_volterra")
    treatment = "none" if needs_one else "local"
    with pytest.raises(UserError, match=f"treatment={treatment}"):
        job(model, f"treatment={treatment}")
    settings = job(model).config["model"]
    for key in [key for key, value in settings.items() if type(value) in (int, float)]:
        signed = model == "lotka_volterra" and key in ("mean", "correlation", "growth_rate")
        too_low = -2 if key == "noise_correlation" else -1
        for bad in (np.nan,) if signed else (np.nan, too_low):
            with pytest.raises(UserError, match=f"model.{key}={bad}: must be"):
                Job.from_config(job(model).config | {"model": settings | {key: bad}})


@pytest.mark.long
@pytest.mark.parametrize("model", KERNELS)
def test_its_kernels_lower_for_cuda_and_tpu(model, monkeypatch, as_a_gpu):
    lowered = {}

    def spy(path):
        module, name = f"foodweb_jax.{path}".rsplit(".", 1)
        kernel = getattr(importlib.import_module(module), name)

        def export(*arguments, **static):
            for platform in ("cuda", "tpu"):
                lowered[path] = jax.export.export(kernel, platforms=[platform])(
                    *arguments, **static
                )
            monkeypatch.setattr(f"{module}.{name}", kernel)
            if len(lowered) == len(kernels):
                raise InterruptedError
            return kernel(*arguments, **static)

        monkeypatch.setattr(f"{module}.{name}", export)

    as_a_gpu()
    kernels = KERNELS[model]
    for path in kernels:
        spy(path)
    with pytest.raises(InterruptedError):
        job(model).run(1, None)
    assert not any("lapack" in exported.mlir_module() for exported in lowered.values())


@pytest.mark.long
@and_regions
def test_a_result_of_the_library_can_be_plotted(model):
    parts = dict(job(model).parts)
    found = parts.pop("model").run(**parts, replicates=3, workers=1)
    xr.testing.assert_equal(found, result(model))
    assert runners.plot(found).get_suptitle().startswith(model.split()[0])


@every_model
def test_the_help_of_run_names_every_variable(model):
    said = type(job(model).parts["model"]).run.__doc__.partition("The Dataset holds:")[2]
    named = re.findall(r"\w+…?", "".join(re.findall(r"(?m)^    ([^:]+:)", said)))
    starts = tuple(name[:-1] for name in named if name.endswith("…"))
    assert [n for n in result(model).data_vars if n not in named and not n.startswith(starts)] == []


def passes_the_cf_checker(path):
    """All checks but one, which wants any dimension called time to hold dates."""
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".txt")
    passed, errors = ComplianceChecker.run_checker(
        str(path),
        ["cf:1.11"],
        0,
        "normal",
        ["check_spatiotemporal_dims_have_coordinate_vars"],
        output_filename=str(report),
    )
    assert passed and not errors, report.read_text()
    return True


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return str(tmp_path_factory.mktemp("store") / "mlflow.db")


@pytest.mark.parametrize(
    "model", [m if m == "keitt97" else pytest.param(m, marks=pytest.mark.long) for m in SMALL]
)
@pytest.mark.filterwarnings("ignore")
def test_it_leaves_files_a_figure_and_metrics_and_replays(
    model, store, capsys, tmp_path, monkeypatch
):
    words = [
        *SMALL[model],
        "replicates=3",
        "workers=1",
        f"tracking.uri={store}",
        f"tracking.experiment={model}",
    ]
    done = call(capsys, "run", f"model={model}", *words, f"output={tmp_path}")
    assert (done.code, done.err) == (0, "")
    (file,), (figure,) = (list((tmp_path / folder).iterdir()) for folder in ("jobs", "figures"))
    assert figure.stat().st_size > 5000
    xr.testing.assert_equal(
        xr.load_dataset(tmp_path / "results.nc").drop_vars("job"), result(model)
    )
    assert passes_the_cf_checker(file)

    client, experiment = mlflow_store(Location.of(store, model))
    (run,) = client.search_runs([experiment], f"params.model = '{model}'")
    main = result(model).attrs["measures"].split()[0]
    assert run.data.metrics[main] == pytest.approx(float(result(model)[main].mean()))
    monkeypatch.setattr("foodweb_jax.engine.machine.usable_cores", lambda: 1)
    assert call(capsys, "replay", file).code == 0


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_jobs_of_different_models_merge(capsys, tmp_path):
    folder = tmp_path / "jobs"

    for model in SMALL:
        write_job(result(model), folder / f"{result(model).attrs['job_id']}.nc")
    assert call(capsys, "report", tmp_path, "figures=false").code == 0
    merged = xr.load_dataset(tmp_path / "results.nc")
    for model in SMALL:
        main = result(model).attrs["measures"].split()[0]
        np.testing.assert_array_equal(merged[main].sel(model=model), result(model)[main])
    assert json.loads(merged.attrs["sweep"]) == {"model": sorted(SMALL)}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
def test_a_merged_sweep_on_a_map_passes_the_cf_checker(capsys, tmp_path):

    words = [
        "landscape=file",
        f"landscape.path={geotiff(tmp_path / 'map.tif')}",
        "model.iterations=2",
    ]
    words += ["treatment=local,global", "model.species=3,4", "tracking=none", "figures=false"]
    assert call(capsys, "run", *words, f"output={tmp_path}", "-m").code == 0
    assert passes_the_cf_checker(Path(tmp_path, "results.nc"))
