"""Helper processes that compile kernels, since numba compiles one at a time in each."""

import os
import subprocess
import sys

from paretod_engine.kernels.cache import can_share
from paretod_service.kernels.groups import Group
from paretod_service.machine import usable_cores

_started: dict[Group | None, subprocess.Popen[bytes] | None] = {}


def share_out(missing: list[Group]) -> None:
    """This process comes to the first group by itself, so spare cores start from the last."""
    running = sum(helper is not None and helper.poll() is None for helper in _started.values())
    waiting = [group for group in missing[:0:-1] if group not in _started]
    for group in waiting[: max(usable_cores() - 1 - running, 0)]:
        _started[group] = _start(group.name)


def compile_the_rest() -> None:
    """Waits while another process compiles every kernel, which leaves this one free for calls."""
    helper = _started[None] = _start()
    if helper:
        helper.wait()


def _start(*arguments: str) -> subprocess.Popen[bytes] | None:
    """A helper only saves time, so it may fail in silence."""
    if not can_share():
        return None
    try:
        return subprocess.Popen(
            # -P keeps the working folder's files from being imported.
            [sys.executable, "-P", "-m", "paretod_service.warmup", *arguments],
            stdin=subprocess.PIPE,  # It stops when this closes.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except OSError:
        return None
