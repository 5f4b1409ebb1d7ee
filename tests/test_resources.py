import os

import pytest

from spata import resources
from spata.resources import memory_ceiling, usable_cores, usable_memory

MB = 1 << 20
UNLIMITED_V1 = 9223372036854771712


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lays out /proc and the cgroups of a machine with 64 cores, of which the process may use 16."""
    monkeypatch.setattr(resources, "PROC", tmp_path / "proc")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))

    def lay_out(groups, mounts, files, swap=0):
        lines = [
            f"30 20 0:26 {root} {tmp_path}/{mount} rw shared:4 - {kind} cgroup {options}"
            for root, mount, kind, options in mounts
        ]
        files |= {
            "proc/self/cgroup": "\n".join(groups),
            "proc/self/mountinfo": "\n".join(["1 0 8:1 / / rw - ext4 /dev/sda1 rw", *lines]),
            "proc/meminfo": f"MemTotal: 1 kB\nSwapTotal:    {swap // 1024} kB",
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


def test_a_limit_on_the_job_binds_its_steps_under_v2(machine):
    files = {
        "c groups/job/cpu.max": "250000 100000",
        "c groups/job/memory.max": 300 * MB,
        "c groups/job/memory.swap.max": 50 * MB,
        "c groups/job/step/cpu.max": "max 100000",
        "c groups/job/step/memory.max": "max",
        "c groups/other/memory.max": MB,
    }
    machine(["0::/job/step"], [("/", r"c\040groups", "cgroup2", "rw")], files, swap=900 * MB)
    assert (usable_cores(), usable_memory(), memory_ceiling()) == (3, 300 * MB, 350 * MB)


def test_a_container_under_v1_sees_only_its_own_part_of_the_hierarchy(machine):
    files = {
        "cpu/cpu.cfs_quota_us": 50_000,
        "cpu/cpu.cfs_period_us": 100_000,
        "memory/memory.limit_in_bytes": 200 * MB,
        "memory/memory.memsw.limit_in_bytes": 400 * MB,
        "foreign/memory.limit_in_bytes": MB,
    }
    mounts = [
        ("/docker/a", "cpu", "cgroup", "rw,cpu,cpuacct"),
        ("/docker/a", "memory", "cgroup", "rw,memory"),
        ("/docker/b", "foreign", "cgroup", "rw,memory"),
    ]
    machine(["5:memory:/docker/a", "4:cpu,cpuacct:/docker/a", "3:cpuset:/", "0::/"], mounts, files, 900 * MB)
    assert (usable_cores(), usable_memory(), memory_ceiling()) == (1, 200 * MB, 400 * MB)


@pytest.mark.parametrize("quota", [-1, 3_200_000])
def test_without_a_tighter_limit_affinity_and_the_machine_decide(machine, quota):
    installed = usable_memory()
    files = {
        "all/cpu.cfs_quota_us": quota,
        "all/cpu.cfs_period_us": 100_000,
        "all/memory.limit_in_bytes": UNLIMITED_V1,
    }
    machine(["1:cpu,memory:/"], [("/", "all", "cgroup", "rw,cpu,memory")], files, swap=MB)
    assert (usable_cores(), usable_memory(), memory_ceiling()) == (16, installed, installed + MB)


def test_without_proc_no_ceiling_is_known(machine):
    assert (usable_cores(), memory_ceiling()) == (16, None)
