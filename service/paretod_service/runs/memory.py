"""How much memory the server's runs may take together, and how much one may come to need."""

import ctypes
import os
import sys
from pathlib import Path

import numpy as np

from paretod import v1
from paretod_engine.fronts.archive import Archive
from paretod_engine.search import UNLIMITED, Search
from paretod_service.algorithms.table import algorithm_of

# The rest is for the interpreter, compiled code, requests in flight and the cache of fronts.
_SHARE_FOR_RUNS = 0.6
_LEAST_BYTES = 2 << 20  # Mostly a run's history of snapshots.
# A snapshot and a checkpoint each copy the search's arrays, and the store packs the checkpoint.
_COPIES = 4
_CGROUPS = Path("/sys/fs/cgroup")


def default_budget() -> int:
    return int(_SHARE_FOR_RUNS * min(_physical_memory(), *container_limits()))


def container_limits(root: Path = _CGROUPS, own: Path = Path("/proc/self/cgroup")) -> list[int]:
    """The memory limits of this process's control group and those above it, version 2 or 1."""
    limits = [UNLIMITED]
    try:
        groups = [line.split(":", 2)[1:] for line in own.read_text("utf-8").splitlines()]
    except OSError:
        return limits
    for controllers, group in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (
            (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
        )
        inner = Path(group.lstrip("/"))
        for folder in (inner, *inner.parents):
            try:
                limits.append(int((top / folder / name).read_text("utf-8")))
            except (OSError, ValueError):  # A container sees only its own group, and "max" is none.
                continue
    return limits


def _physical_memory() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value << 10 if known else UNLIMITED
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def memory_needed(spec: v1.RunSpec, search: Search) -> int:
    """An estimate of the run's peak, meant to err on the high side."""
    problem, limit = search.problem, spec.limits.max_evaluations or UNLIMITED
    designs = min(search.plan().evaluations or UNLIMITED, limit)
    row_bytes = 8 * (problem.variable_count + 3 * problem.objective_count)
    held, seen, waiting = 0, {id(problem)}, [search]
    # Found by looking, so that a new algorithm need not account for itself.
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            held += part.nbytes
        elif isinstance(part, Archive):
            held += min(part.limit, designs) * row_bytes
        elif isinstance(part, tuple | list):
            waiting += part
        elif type(part).__module__.startswith("paretod_engine"):
            waiting += getattr(part, "__dict__", {}).values()
    growth = algorithm_of(spec).growth_bytes
    return _LEAST_BYTES + problem.memory_bytes + spec.ByteSize() + _COPIES * held + growth
