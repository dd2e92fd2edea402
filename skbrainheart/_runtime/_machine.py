"""The cores and the memory that this process may use: the machine's, its container's, and its scheduler's share."""

import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import joblib

ROOT = Path("/")
# For each scheduler, the variable that marks a job, and those with its cores on this node, the most exact first.
_SCHEDULERS = {
    "SLURM_JOB_ID": ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "PBS_JOBID": ("NCPUS", "PBS_NUM_PPN", "PBS_NP"),
    "SGE_TASK_ID": ("NSLOTS",),
    "LSB_JOBID": ("LSB_DJOB_NUMPROC", "LSB_MAX_NUM_PROCESSORS"),
}
# The files with a control group's limit and use, and the entry for the cached files that it can drop. Version 2 first.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def usable_cores() -> int:
    """joblib knows the affinity and a container's quota, but not that of a group inside, nor any scheduler."""
    return max(min([joblib.cpu_count(), *_quotas(), *_granted_cores()]), 1)


def free_memory() -> float:
    """The bytes that this process and its workers may yet take."""
    return max(min([_machine_memory(), *_group_memory(), *_granted_memory()]), 0)


def free_temporary_space() -> float:
    try:
        return shutil.disk_usage(tempfile.gettempdir()).free
    except OSError:
        return 0


def own_memory() -> tuple[float, float]:
    """The bytes that this process holds, and the most that it has held."""
    status = _entries(ROOT / "proc/self/status")
    if "VmHWM" in status:
        return 1024 * status["VmRSS"], 1024 * status["VmHWM"]
    with suppress(ImportError):
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return peak, peak
    return 1e9, 1e9  # on Windows, a generous guess


def _granted_cores() -> Iterator[int]:
    for marker, names in _SCHEDULERS.items():
        granted = [(name, count) for name in names if (count := _variable(name))]
        if granted:
            name, count = granted[0]
            sharers = _variable("SLURM_STEP_TASKS_PER_NODE") if name == "SLURM_CPUS_ON_NODE" else None
            yield count // (sharers or 1)
        elif marker in os.environ:  # a job that asked for nothing has one core
            yield 1


def _granted_memory() -> Iterator[float]:
    """SLURM may enforce its limit by watching the job, without a control group."""
    per_core = (_variable("SLURM_MEM_PER_CPU") or 0) * min(_granted_cores(), default=1)
    if megabytes := _variable("SLURM_MEM_PER_NODE") or per_core:
        yield megabytes * 2**20 - own_memory()[0]


def _variable(name: str) -> int | None:
    """Its first number, as in SLURM's "4(x2),3"."""
    found = re.match(r"\d+", os.environ.get(name, "").strip())
    return int(found[0]) if found else None


def _quotas() -> Iterator[int]:
    for group in _control_groups("cpu"):
        old_style = _text(group / "cpu.cfs_quota_us") + " " + _text(group / "cpu.cfs_period_us")
        with suppress(ValueError):  # "max", or no such file
            quota, period = map(int, (_text(group / "cpu.max") or old_style).split())
            if quota > 0:
                yield math.ceil(quota / period)


def _group_memory() -> Iterator[float]:
    for group in _control_groups("memory"):
        for limit, used, droppable in _MEMORY_FILES:
            with suppress(ValueError):  # "max", or no such file
                free = int(_text(group / limit)) - int(_text(group / used))
                yield free + _entries(group / "memory.stat").get(droppable, 0)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, each of which can set a limit."""
    for line in _text(ROOT / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (ROOT / "sys/fs/cgroup" / controllers / each for each in (own, *own.parents))


def _machine_memory() -> float:
    if kilobytes := _entries(ROOT / "proc/meminfo").get("MemAvailable"):
        return 1024 * kilobytes
    with suppress(ImportError):
        import psutil

        return psutil.virtual_memory().available
    with suppress(AttributeError, ValueError, OSError):  # half of all that there is
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    return 4e9


def _entries(path: Path) -> dict[str, int]:
    return {name: int(value) for name, value in re.findall(r"^(\w+):?[ \t]+(\d+)", _text(path), re.MULTILINE)}


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
