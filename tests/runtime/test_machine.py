"""The share of cores and memory, read from files and variables like those of containers and schedulers."""

import os

import joblib
import pytest

from skbrainheart._runtime import _machine
from skbrainheart._runtime._machine import free_memory, usable_cores

GB = 2**30


@pytest.fixture
def write(tmp_path, monkeypatch):
    """On a machine with 32 cores and 64 GB free, of which this process holds 1."""

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(_machine, "ROOT", tmp_path)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 32)
    monkeypatch.setattr(os, "environ", {})
    status = f"Name:\tpython\nVmHWM:\t{2**21} kB\nVmRSS:\t{2**20} kB"
    write({"proc/meminfo": f"MemFree:  1 kB\nMemAvailable:   {64 * 2**20} kB", "proc/self/status": status})
    return write


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({}, 32),
        ({"SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4),
        ({"SLURM_JOB_ID": "7", "SLURM_CPUS_ON_NODE": "16"}, 16),
        ({"SLURM_JOB_ID": "7", "SLURM_CPUS_ON_NODE": "16", "SLURM_STEP_TASKS_PER_NODE": "8(x2)"}, 2),
        ({"SLURM_CPUS_PER_TASK": "1"}, 1),
        ({"SLURM_CPUS_PER_TASK": "128"}, 32),
        ({"SLURM_CPUS_PER_TASK": "many"}, 32),
        ({"PBS_JOBID": "7.head", "PBS_NUM_PPN": "6", "PBS_NP": "24"}, 6),
        ({"PBS_JOBID": "7.head", "NCPUS": "3"}, 3),
        ({"PBS_JOBID": "7.head"}, 1),
        ({"NSLOTS": "5"}, 5),
        ({"LSB_JOBID": "7", "LSB_DJOB_NUMPROC": "12"}, 12),
    ],
)
def test_a_schedulers_share_of_the_cores(write, variables, cores):
    os.environ.update(variables)
    assert usable_cores() == cores


def test_the_tightest_control_group_above_the_process_counts(write):
    write(
        {
            "proc/self/cgroup": "0::/jobs/mine",
            "sys/fs/cgroup/jobs/mine/cpu.max": "max 100000",
            "sys/fs/cgroup/jobs/cpu.max": "250000 100000",
            "sys/fs/cgroup/jobs/mine/memory.max": "max",
            "sys/fs/cgroup/jobs/mine/memory.current": GB,
            "sys/fs/cgroup/jobs/memory.max": 8 * GB,
            "sys/fs/cgroup/jobs/memory.current": 7 * GB,
            "sys/fs/cgroup/jobs/memory.stat": f"anon 5\ninactive_file {2 * GB}",
        }
    )
    assert (usable_cores(), free_memory()) == (3, 3 * GB)


def test_control_groups_of_the_first_version(write):
    write(
        {
            "proc/self/cgroup": "4:memory:/docker/a\n2:cpu,cpuacct:/job\n0::/",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": -1,
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": 100000,
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": 200000,
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": 100000,
            "sys/fs/cgroup/memory/memory.limit_in_bytes": 4 * GB,  # a container sees its own group as the top
            "sys/fs/cgroup/memory/memory.usage_in_bytes": GB,
        }
    )
    assert (usable_cores(), free_memory()) == (2, 3 * GB)


@pytest.mark.parametrize(
    ("variables", "gigabytes"),
    [
        ({}, 64),
        ({"SLURM_MEM_PER_NODE": "8192"}, 7),
        ({"SLURM_MEM_PER_NODE": "0"}, 64),
        ({"SLURM_MEM_PER_CPU": "2048", "SLURM_CPUS_PER_TASK": "3"}, 5),
    ],
)
def test_slurms_share_of_the_memory(write, variables, gigabytes):
    os.environ.update(variables)
    assert free_memory() == gigabytes * GB
