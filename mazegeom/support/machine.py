"""How much memory this process can still take."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path

# A container's limit, its use, and the name of the part of that which is cache; for both versions of Linux's cgroups.
CGROUPS = (
    ("/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def free_memory() -> float:
    """In bytes: the least of what the machine, a container and a limit on the address space leave."""
    import psutil

    room = [float(psutil.virtual_memory().available), *(_room_in_cgroup(*names) for names in CGROUPS)]
    with suppress(ImportError):  # Windows has no such limit
        import resource

        soft = resource.getrlimit(resource.RLIMIT_AS)[0]
        if soft != resource.RLIM_INFINITY:
            room.append(soft - psutil.Process().memory_info().vms)
    return max(min(room), 0.0)


def _room_in_cgroup(folder: str, limit: str, usage: str, cache: str) -> float:
    try:
        counts = dict(line.split() for line in Path(folder, "memory.stat").read_text().splitlines())
        return int(Path(folder, limit).read_text()) - int(Path(folder, usage).read_text()) + int(counts[cache])
    except (OSError, ValueError, KeyError):  # there is no such group, or its limit is "max"
        return math.inf
