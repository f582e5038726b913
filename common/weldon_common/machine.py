"""The memory and cores that this process may use, in a container or outside one."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")
_SHARE_OF_MEMORY = 0.75
_UNKNOWN_MEMORY = 4 << 30


def shared_memory() -> int:
    """The bytes that this process and its children have between them."""
    if sys.platform == "win32":
        return _UNKNOWN_MEMORY
    caps = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):
                caps.append(int((group / name).read_text()))
    return min(caps)


def usable_memory() -> int:
    """Most of the least of: the machine's memory, its container's, and the process's own limit."""
    if sys.platform == "win32":
        return _UNKNOWN_MEMORY
    import resource

    caps, mapped = [shared_memory()], 0
    with contextlib.suppress(OSError):
        mapped = int((_PROCESS / "statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            caps.append(max(0, soft - mapped))
    return int(min(caps) * _SHARE_OF_MEMORY)


def usable_cores() -> int:
    """The cores that it may run on, or fewer if its container has a quota."""
    caps = [len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1]
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0:
                    caps.append(math.ceil(quota / period))
    return min(caps)


def _groups(controller: str) -> Iterator[Path]:
    """Its control groups, of either version, and all above them: each one's limit holds."""
    yield from (_GROUPS, _GROUPS / controller)
    with contextlib.suppress(OSError, ValueError):
        for line in (_PROCESS / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                inner = Path(path.lstrip("/"))
                root = _GROUPS / controller if controllers else _GROUPS
                yield from (root / group for group in (inner, *inner.parents))
