"""What users stored with a release opens, whole, in every later one.

The folders in `format1/` were written by the first release, and the others by the release whose
commit they are named for. Never write them again.
"""

import json
import re
import shutil
from pathlib import Path

import pytest
import xarray as xr

from runners.planning.job import Job
from runners.storage.job_files import read_job
from runners.workflows.sameness import compare
from tests.runners.commands import PLAIN, ROOT, call

STORED = sorted(Path(__file__).parent.glob("*/*/manifest.json"))
every_folder = pytest.mark.parametrize(
    "stored", [path.parent for path in STORED], ids=lambda path: f"{path.parent.name}-{path.name}"
)
# The folders with a corrected job: a word of the reason, and the variables that may differ.
CORRECTED = {
    "bioenergetic": ("biomass_cv", "biomass_cv"),
    "lotka_volterra": ("biomass_cv", "biomass_cv"),
    "temperature": ("attack rates", "(?!body_mass|trophic_level|eats|status).*"),
    "invasion": ("an invasion's control", "(?!.*(trophic_level|eats|status|affected)).*"),
    "robustness": ("ties", "r50|richness"),
    "metacommunity_loops": ("a loop", ".*(richness|occupancy)|extinction_time|chain_length"),
    "sites": ("pass for an equilibrium", "(?!used_[^i]|area|quality|patch_[xy]|eats|status).*"),
    "blocks": ("transient after the event", "(?!.*(used_[^i]|area|habitat|eats|status)).*"),
    "noisy_patches": ("started alike", "(?!used_[^i]|area|quality|patch_[xy]|status).*"),
    "migrants": ("created and lost", "(?!used_[^i]|area|quality|patch_[xy]|eats|status).*"),
}
# The version that wrote a folder, and the next.
VERSIONS = {"e64f949": ("0.1.0", "0.2.0"), "98ab531": ("0.2.0", "0.3.0")}
pytestmark = pytest.mark.xdist_group("all models")  # whose compiled code these reuse


@pytest.fixture(autouse=True)
def _in_a_project(stored, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(stored, tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@every_folder
def test_it_reports_the_same_results(stored, capsys):
    for name in ("results.nc", "summary.csv"):
        Path("out", name).unlink(missing_ok=True)
    done = call(capsys, "report", "out")
    assert (done.code, done.err) == (0, "")
    assert ("from before version" in done.out) == (stored.name in CORRECTED)
    if stored.name in CORRECTED:
        assert f"from before version {VERSIONS[stored.parent.name][1]}" in done.out
    merged = xr.load_dataset("out/results.nc")
    if (stored / "results.nc").exists():
        xr.testing.assert_identical(merged, xr.load_dataset(stored / "results.nc"))
        assert Path("out/summary.csv").read_text() == (stored / "summary.csv").read_text()
        old, new = (json.loads(Path(f, "findings.json").read_text()) for f in (stored, "out"))
        assert old.keys() <= new.keys()
        assert old["analysis"] == new["analysis"]
    else:
        xr.testing.assert_equal(merged.drop_vars("job"), read_job(*stored.glob("jobs/*")))


@pytest.mark.long
@every_folder
def test_its_command_computes_only_what_was_corrected(stored, capsys):
    manifest = json.loads((stored / "manifest.json").read_text())
    done = call(capsys, "run", "-cd", "conf", *manifest["command"], *PLAIN, "output=out", "-m")
    count = len(manifest["jobs"])
    assert done.code == 0
    if stored.name not in CORRECTED:
        assert f"{count} of {count} jobs were already done" in done.out
        assert "computed again" not in done.out
        return
    reason = CORRECTED[stored.name][0]
    assert re.search(f"1 of {count} jobs are computed again: .*{reason}", done.out)
    assert "from before version" not in done.out
    for old in stored.glob("jobs/*.nc"):
        assert Path("out/jobs", old.name).read_bytes() == old.read_bytes()
    both = call(capsys, "report", "out", "--all")
    assert (both.code, both.err) == (0, "")
    assert re.search(f"1 of {count + 1} jobs are from before .*{reason}", both.out)
    assert f"release={VERSIONS[stored.parent.name][0]}" in both.out
    assert reason.replace("'", "&#39;") in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.long
@every_folder
def test_its_jobs_come_out_the_same(stored):
    """By the same table as a replay."""
    for path in stored.glob("jobs/*.nc"):
        old = read_job(path)
        config = json.loads(old.attrs["config"])
        for section in (config.get(group, {}) for group in ("web", "landscape")):
            for key in (key for key in ("path", "traits") if section.get(key)):
                section[key] = Path(section[key]).name
        job = Job.from_config(config)
        assert path.stem in (job.id, *job.earlier_ids)
        changed = CORRECTED[stored.name][1] if job.id != path.stem else ""
        new = job.run(1, None)
        assert job.id == path.stem or not new[list(old.data_vars)].equals(old)
        differing = compare(old, new, job).differing
        assert [name for name in differing if not re.fullmatch(changed, name)] == []


@pytest.mark.long
@pytest.mark.parametrize("stored", [Path(__file__).parent / "format1/rozdilsky04"])
def test_rounding_is_no_difference_to_a_replay(stored, capsys):
    done = call(capsys, "replay", *Path("out/jobs").iterdir())
    assert done.code == 0
    assert re.match(r"Identical|The same to rounding: .* \d.\de-1\d of the value", done.out)


@pytest.mark.long
@pytest.mark.parametrize("stored", [Path(__file__).parent / "e64f949/temperature"])
def test_a_replay_names_a_correction(stored, capsys):
    done = call(capsys, "replay", *Path("out/jobs").iterdir())
    assert done.code == 1
    assert "corrected in version 0.2.0. Before that:\n  attack rates" in done.out
