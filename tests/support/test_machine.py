"""The limits of nested cgroups, on a made-up tree of them."""

import os

import pytest

from mazegeom.support import machine

VERSION_2 = {
    "job/memory.max": "3000",
    "job/memory.current": "1500",
    "job/memory.stat": "anon 1\ninactive_file 500",
    "job/cpu.max": "250000 100000",
    "job/step/memory.max": "max",
    "job/step/memory.current": "1000",
    "job/step/memory.stat": "inactive_file 0",
    "job/step/cpu.max": "max 100000",
}
VERSION_1 = {
    "memory/job/step/memory.limit_in_bytes": "3000",
    "memory/job/step/memory.usage_in_bytes": "1500",
    "memory/job/step/memory.stat": "total_inactive_file 500",
    "cpu/job/cpu.cfs_quota_us": "250000",
    "cpu/job/cpu.cfs_period_us": "100000",
    "cpu/job/step/cpu.cfs_quota_us": "-1",
    "cpu/job/step/cpu.cfs_period_us": "100000",
}


@pytest.mark.parametrize(
    ("own", "files"),
    [("0::/job/step", VERSION_2), ("5:memory:/job/step\n4:cpu,cpuacct:/job/step\n3:pids:/", VERSION_1)],
)
def test_the_tightest_group_binds(own, files, tmp_path, monkeypatch):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "cpu_quota", machine.cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.free_memory(), machine.cores()) == (2000, 3)
