"""Ending every process that a simulator started."""

import contextlib
import os
import time
from pathlib import Path

import psutil

from paretod_service.launcher.folders import SCRATCH_VARIABLE

# Time to release a licence, within the ten seconds that Docker gives the worker itself.
GRACE_SECONDS = 5.0
_KILL_SECONDS = 2.0


def end_processes(folder: Path, sessions: set[int]) -> None:
    """SIGTERM for all that work in or below `folder`, or in these sessions, and later SIGKILL."""
    tree = _tree(folder, sessions, set())
    for process in sorted(tree, key=lambda process: process.pid):
        with contextlib.suppress(psutil.Error):
            process.terminate()
            process.resume()  # A stopped process would not act on the signal.
    # What starts from here on may be a wrapper's cleaning up, so it has the rest of the grace too.
    deadline = time.monotonic() + GRACE_SECONDS
    while tree and time.monotonic() < deadline + _KILL_SECONDS:
        for process in tree if time.monotonic() > deadline else ():
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.02)
        tree = set(filter(_is_alive, tree))
        if not tree or time.monotonic() > deadline:
            tree = _tree(folder, sessions, tree)


def _tree(folder: Path, sessions: set[int], known: set[psutil.Process]) -> set[psutil.Process]:
    """A process can leave its group, its session, its parent or its environment, but seldom all."""
    children: dict[int, list[psutil.Process]] = {}
    waiting = list(known)
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            children.setdefault(process.ppid(), []).append(process)
            session = os.getsid(pid) if hasattr(os, "getsid") else pid
            if session in sessions or _works_in(process, folder):
                waiting.append(process)
    tree = set()
    while waiting:
        tree.add(process := waiting.pop())
        waiting += children.pop(process.pid, [])
    return set(filter(_is_alive, tree))


def _works_in(process: psutil.Process, folder: Path) -> bool:
    return Path(process.environ().get(SCRATCH_VARIABLE, "")).is_relative_to(folder)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
