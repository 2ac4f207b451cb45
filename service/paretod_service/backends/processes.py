"""Plug-in processes, for the server or for a worker of a cluster.

Pools built on multiprocessing will not do: Dask's workers may not start them, and they leave their
processes, and whatever those started, running after a SIGKILL.
"""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Pipe
from typing import IO, Any, NamedTuple

from paretod import EvaluationError
from paretod.common.values import Counts
from paretod_service.children import users_environment

_POLL_SECONDS = 0.05
_IMPORT_SECONDS = 300.0
_LINE_BYTES = 2000
# Leads the process group, and kills all of it when its input closes, as it does if we die. A thread
# in the plug-in's process could not: a plug-in may hang while it holds the GIL.
_GUARD = ("/bin/sh", "-c", "trap '' TERM; read line; kill -s KILL 0")
_HOST = (sys.executable, "-P", "-u", "-m", "paretod_service.backends.plugin_host")

NOT_ON_WINDOWS = "plug-ins do not run on Windows; evaluate with `paretod worker` or the client"

Unwanted = Callable[[], bool]


class Call(NamedTuple):
    run_id: str
    target: str
    variables: list[float]
    counts: Counts
    timeout: float


class Outcome(NamedTuple):
    objectives: list[float]
    constraints: list[float]
    outputs: list[float]
    error: str
    truths: list[int]  # The constraints that it gave as True or False.


class UnusablePluginError(Exception):
    """No design is at fault: the plug-in cannot be started or imported."""


class AbandonedError(Exception):
    """The work was stopped because nobody waits for it any more."""


class _Process:
    """One plug-in's process, with all that it starts. One thread at a time uses it."""

    def __init__(self, log: logging.Logger) -> None:
        self.run_id = ""
        self._last_line = ""
        with contextlib.ExitStack() as parts:
            self._connection, theirs = Pipe()
            parts.callback(self._connection.close)
            with theirs:
                guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0)
                self._group = parts.enter_context(guard).pid
                self._host = subprocess.Popen(
                    [*_HOST, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    pass_fds=[theirs.fileno()],
                    process_group=self._group,
                    env=users_environment(),
                )
            self._parts = parts.pop_all()
        self._reader = threading.Thread(
            target=self._relay, args=(self._host.stdout, log), name="plugin-output", daemon=True
        )
        self._reader.start()

    def _relay(self, output: IO[bytes], log: logging.Logger) -> None:
        with output:
            while line := output.readline(_LINE_BYTES):
                if text := line.decode(errors="replace").rstrip():
                    self._last_line = text
                    log.info("plug-in output: %s", text, extra={"run_id": self.run_id})

    @property
    def alive(self) -> bool:
        return self._host.poll() is None

    @property
    def terminated(self) -> bool:
        return self._host.returncode == -signal.SIGTERM

    def ask(self, request: object, timeout: float, unwanted: Unwanted) -> Any:
        """Raises EvaluationError if the process dies or takes too long."""
        self._last_line = ""
        deadline = time.monotonic() + timeout
        with contextlib.suppress(EOFError, ConnectionError):
            self._connection.send(request)
            # Its death does not close the connection while a process that it forked lives on.
            while self.alive or self._connection.poll():
                if self._connection.poll(min(_POLL_SECONDS, timeout)):
                    return self._connection.recv()
                if unwanted():
                    raise AbandonedError
                if time.monotonic() >= deadline:
                    raise EvaluationError(f"was killed after {timeout:g} s (--plugin-timeout)")
        raise EvaluationError(self._cause_of_death())

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._host.wait(1)  # The connection closes a moment before the process ends.
        self.kill()
        self._reader.join(1)
        status = self._host.returncode
        fate = f"exited with status {status}"
        if status < 0:
            fate = f"died of signal {-status} ({signal.strsignal(-status)})"
        return fate + (f"; its last output was: {self._last_line[-300:]}" * bool(self._last_line))

    def kill(self) -> None:
        if self._connection.closed:
            return
        with self._parts:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._group, signal.SIGKILL)
            self._host.kill()  # It may have left the group.
            self._host.wait()


class PluginProcesses:
    """Lends each calling thread a process, and keeps the sound ones for later calls."""

    def __init__(self, log: logging.Logger) -> None:
        self._log = log
        self._lock = threading.Lock()
        self._idle: dict[str, list[_Process]] = {}

    def evaluate(self, call: Call, unwanted: Unwanted, *, may_repeat: bool = True) -> Outcome:
        process = self._take_idle(call.target) or self._start(call.target, call.timeout, unwanted)
        process.run_id = call.run_id
        try:
            outcome = Outcome(*process.ask((call.variables, call.counts), call.timeout, unwanted))
        except BaseException as fate:
            process.kill()
            if not isinstance(fate, EvaluationError):
                raise
            # systemd and batch queues stop a service by SIGTERM to all of its processes. That must
            # not fail a design for good: the second attempt is abandoned as we stop in our turn.
            if process.terminated and may_repeat:
                return self.evaluate(call, unwanted, may_repeat=False)
            self._log.warning("the plug-in %s", fate, extra={"run_id": call.run_id})
            return Outcome([], [], [], f"the plug-in {fate}", [])
        self._keep(call.target, process)
        return outcome

    def add(self, target: str, unwanted: Unwanted) -> None:
        """Starts a process ahead of need."""
        self._keep(target, self._start(target, _IMPORT_SECONDS, unwanted))

    def _keep(self, target: str, process: _Process) -> None:
        with self._lock:
            self._idle.setdefault(target, []).append(process)

    def _take_idle(self, target: str) -> _Process | None:
        with self._lock:
            while idle := self._idle.get(target):
                if (process := idle.pop()).alive:
                    return process
                process.kill()
        return None

    def _start(self, target: str, timeout: float, unwanted: Unwanted) -> _Process:
        if sys.platform == "win32":
            raise UnusablePluginError(NOT_ON_WINDOWS)
        with contextlib.ExitStack() as on_failure:
            try:
                process = _Process(self._log)
                on_failure.callback(process.kill)
                cause = process.ask((target, sys.path), max(timeout, _IMPORT_SECONDS), unwanted)
            except OSError as error:
                cause = f"no process can be started: {error}"
            except EvaluationError as fate:
                cause = f"its process {fate}"
            if cause:
                raise UnusablePluginError(f"{target} cannot be loaded ({cause})")
            on_failure.pop_all()
        return process

    def close(self) -> None:
        """Call it once no thread is evaluating."""
        while self._idle:
            for process in self._idle.popitem()[1]:
                process.kill()
