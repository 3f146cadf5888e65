"""How much memory and how many cores this process can have, also in a container or a batch job."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
# A group's limit on memory, its use, and the name of the part of that which is cache; in both versions of cgroups.
MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# The files that hold the time that it may run in each period, and then the period.
QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
_NO_LIMIT = (OSError, ValueError, KeyError)  # there is no such file, or the limit is "max"


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of all that it is nested in, as a limit on any of them binds it."""
    with suppress(OSError):  # only Linux has them
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2 names none
                own = PurePosixPath(path.lstrip("/"))
                yield from (CGROUPS / (controllers and controller) / group for group in (own, *own.parents))


def free_memory() -> float:
    """In bytes: the least of what the machine, the cgroups and a limit on the address space leave."""
    import psutil

    room = [float(psutil.virtual_memory().available)]
    for group in _groups("memory"):
        for limit, usage, cached in MEMORY_FILES:
            with suppress(*_NO_LIMIT):
                counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                room.append(int((group / limit).read_text()) - int((group / usage).read_text()) + int(counts[cached]))
    with suppress(ImportError):  # Windows has no such limit
        import resource

        soft = resource.getrlimit(resource.RLIMIT_AS)[0]
        if soft != resource.RLIM_INFINITY:
            room.append(soft - psutil.Process().memory_info().vms)
    return max(min(room), 0.0)


@cache
def cpu_quota() -> float:
    """The cores' worth of time that the cgroups allow. Dask knows this too, but takes longer to import than a solve."""
    quotas = [math.inf]
    for group in _groups("cpu"):
        for names in QUOTA_FILES:
            with suppress(*_NO_LIMIT):
                time, period = (int(word) for name in names for word in (group / name).read_text().split())
                quotas += [time / period] if time > 0 else []
    return min(quotas)


def cores() -> int:
    """The number of cores that this process can keep busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, cpu_quota()))
