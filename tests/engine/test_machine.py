"""The limits of a container or a Slurm job, from a made-up tree of control groups."""

import pytest

from foodweb_jax.engine import machine

JOB = "slurm/uid_1/job_7"
V1 = f"5:memory:/{JOB}/step_0\n4:cpu,cpuacct:/{JOB}/step_0\n1:name=systemd:/system.slice/slurmd\n"
V1_FILES = {
    "memory/memory.limit_in_bytes": "9223372036854771712",
    f"memory/{JOB}/memory.limit_in_bytes": "3000000000",
    f"cpu,cpuacct/{JOB}/cpu.cfs_quota_us": "100000",
    f"cpu,cpuacct/{JOB}/cpu.cfs_period_us": "100000",
    f"cpu,cpuacct/{JOB}/step_0/cpu.cfs_quota_us": "-1",
    f"cpu,cpuacct/{JOB}/step_0/cpu.cfs_period_us": "100000",
}
CONTAINER = {
    "memory/memory.limit_in_bytes": "3000000000",
    "cpu/cpu.cfs_quota_us": "50000",
    "cpu/cpu.cfs_period_us": "100000",
}
V2_FILES = {
    f"{JOB}/memory.max": "3000000000",
    f"{JOB}/cpu.max": "100000 100000",
    f"{JOB}/step_0/memory.max": "max",
    f"{JOB}/step_0/cpu.max": "max 100000",
}


@pytest.mark.parametrize(
    ("membership", "files", "cores", "memory"),
    [
        (V1, V1_FILES, 1, 3e9),
        (V1 + "0::/system.slice/slurmd\n", V1_FILES, 1, 3e9),
        (V1, CONTAINER, 1, 3e9),
        (f"0::/{JOB}/step_0\n", V2_FILES, 1, 3e9),
        ("0::/another:job\n", V2_FILES, 8, 2e10),
    ],
    ids=["v1", "hybrid", "v1 in a container", "v2", "no limit"],
)
def test_the_limits_of_a_job_are_found(tmp_path, monkeypatch, membership, files, cores, memory):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_installed_memory", lambda: 2e10)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8))
    assert (machine.usable_cores(), machine.usable_memory()) == (cores, 0.75 * memory)
