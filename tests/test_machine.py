import os
import shutil
import sys
import threading

import numpy as np
import pytest

import seedsearch
from seedsearch import machine
from seedsearch.machine import MemoryLimit, parse_size, size_text
from seedsearch.threads import Threads
from tests.samples import SEARCHES, P

GB = 1 << 30

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="grants are read on Linux")


@pytest.fixture
def grant(tmp_path, monkeypatch):
    """A machine of 64 cores and 512 GB, with these files under /proc and /sys/fs/cgroup."""

    def lay_out(files, cores=64, **variables):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        monkeypatch.setattr(os, "environ", variables)
        monkeypatch.setattr(machine, "_PROC", str(tmp_path / "proc"))
        monkeypatch.setattr(machine, "_CGROUPS", str(tmp_path / "cg"))
        monkeypatch.setattr(machine, "resident_memory", lambda **_: 0)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)))
        monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 1 << 27, "SC_PAGE_SIZE": 4096}.get)
        with Threads(None) as pool:
            return pool.threads, machine.granted_memory()

    return lay_out


def test_a_container_with_cgroups_2(grant):
    files = {"cg/cpu.max": "150000 100000", "cg/memory.max": str(2 * GB), "cg/memory.high": "max"}
    assert grant({"proc/self/cgroup": "0::/", **files}) == (2, 2 * GB)
    assert GB < MemoryLimit.of(None).bytes < 2 * GB


def test_a_batch_job_whose_limit_is_on_an_ancestor(grant):
    files = {
        "proc/self/cgroup": "0::/slurm/job_7/step_0",
        "cg/slurm/job_7/memory.max": str(2 * GB),
        "cg/slurm/job_7/step_0/memory.max": "max",
        "cg/slurm/job_7/step_0/cpu.max": "max 100000",
    }
    assert grant(files, cores=2) == (2, 2 * GB)


def test_cgroups_1(grant):
    files = {
        "proc/self/cgroup": "5:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n1:name=systemd:/",
        "cg/memory/memory.limit_in_bytes": str(2 * GB),
        "cg/cpu/cpu.cfs_quota_us": "200000",
        "cg/cpu/cpu.cfs_period_us": "100000",
    }
    assert grant(files) == (2, 2 * GB)
    unlimited = {"cg/memory/memory.limit_in_bytes": str(2**63 - 4096)}
    assert grant(unlimited | {"cg/cpu/cpu.cfs_quota_us": "-1"}) == (64, 512 * GB)


@pytest.mark.parametrize(
    ("cgroup", "folder", "limit", "used", "prefix"),
    [
        ("0::/", "cg", "max", "current", ""),
        ("5:memory:/", "cg/memory", "limit_in_bytes", "usage_in_bytes", "total_"),
    ],
)
def test_what_a_cgroup_uses_but_for_cached_files(grant, cgroup, folder, limit, used, prefix):
    files = {
        "proc/self/cgroup": cgroup,
        f"{folder}/memory.{limit}": str(8 * GB),
        f"{folder}/memory.{used}": str(7 * GB),
        f"{folder}/memory.stat": f"{prefix}active_file {GB}\n{prefix}inactive_file {GB}",
    }
    assert grant(files) == (64, 3 * GB)


def test_the_variables_of_batch_systems(grant):
    assert grant({}, SLURM_CPUS_PER_TASK="4", SLURM_MEM_PER_CPU="1024") == (4, 4 * GB)
    assert grant({}, SLURM_CPUS_ON_NODE="8", SLURM_MEM_PER_NODE="2048") == (8, 2 * GB)
    assert grant({}, NSLOTS="3", SLURM_MEM_PER_NODE="0", SLURM_CPUS_PER_TASK="") == (3, 512 * GB)


def test_a_thread_that_cannot_start(cli, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    outcome = cli("search", *SEARCHES["blastp"])
    assert outcome.status == 1 and "lower --threads" in outcome.err


def test_a_size_may_be_any_number_of_bytes():
    assert parse_size(4e9) == parse_size(np.int64(4e9)) == 4_000_000_000
    assert next(seedsearch.search(P, P, memory=4e9)).hits


def test_memory_that_others_use_is_not_granted(grant):
    assert grant({"proc/meminfo": f"MemFree: 5 kB\nMemAvailable:  {3 << 20} kB"}) == (64, 3 * GB)


@pytest.mark.parametrize("proc", ["/proc", "/no such folder"])
def test_held_memory_follows_an_allocation(proc, monkeypatch):
    if proc != "/proc" and not shutil.which("ps"):
        pytest.skip("needs ps")
    monkeypatch.setattr(machine, "_PROC", proc)
    before = machine.resident_memory(exact=True)
    block = b"x" * (64 << 20)
    assert machine.resident_memory(exact=True) - before == pytest.approx(len(block), rel=0.1)


@pytest.mark.parametrize(
    ("text", "size"),
    [("500M", 500 << 20), ("2g", 2 * GB), ("1.5 GB", 3 << 29), ("4GiB", 4 * GB), (GB, GB)],
)
def test_sizes(text, size):
    assert parse_size(text) == size == parse_size(size_text(size))


@pytest.mark.parametrize(
    "text", ["", "lots", "-1G", "0", "2X", "1e9", "nan", "9" * 400, 0, True, 0.5, np.inf, np.nan]
)
def test_what_is_not_a_size(text):
    with pytest.raises(seedsearch.OptionError, match="such as 500M or 2G"):
        seedsearch.search("MKVLA", "MKVLA", memory=text)
