"""The cores and the memory that the machine, or the container, gives this process."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

# The rest is for the interpreter, compiled code, requests in flight and the cache of fronts.
_SHARE_FOR_RUNS = 0.6
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *map(math.ceil, cpu_quotas())])


def default_memory_budget() -> int:
    return int(_SHARE_FOR_RUNS * min([_physical_memory(), *memory_limits()]))


def memory_limits(root: Path = _CGROUPS, own: Path = _OWN_CGROUPS) -> list[int]:
    """In bytes, for this process's control group and those above it."""
    files = (("memory.max",), ("memory.limit_in_bytes",))
    return [numbers[0] for numbers in _limits("memory", *files, root, own)]


def cpu_quotas(root: Path = _CGROUPS, own: Path = _OWN_CGROUPS) -> list[float]:
    """In cores, likewise."""
    files = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return [numbers[0] / numbers[-1] for numbers in _limits("cpu", *files, root, own)]


def _limits(
    controller: str, version_2: tuple[str, ...], version_1: tuple[str, ...], root: Path, own: Path
) -> Iterator[list[int]]:
    """The numbers in each group's files. A container sees only its own, and "max" or -1 is none."""
    try:
        groups = [line.split(":", 2)[1:] for line in own.read_text("utf-8").splitlines()]
    except OSError:
        return
    for controllers, group in groups:
        if controllers and controller not in controllers.split(","):
            continue
        top, names = (root / controller, version_1) if controllers else (root, version_2)
        inner = Path(group.lstrip("/"))
        for folder in (inner, *inner.parents):
            try:
                words = " ".join((top / folder / name).read_text("utf-8") for name in names).split()
                numbers = list(map(int, words))
            except (OSError, ValueError):
                continue
            if numbers and min(numbers) > 0:
                yield numbers


def _physical_memory() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value << 10 if known else sys.maxsize
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
