"""Runs copies of a program through the launcher, which leaves none of their processes behind."""

import contextlib
import itertools
import json
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from paretod import EvaluationError
from paretod_engine.errors import quoted
from paretod_service.children import users_environment
from paretod_service.cli.console import number
from paretod_service.launcher.folders import remove_folders

_LAUNCHER = (sys.executable, "-P", "-m", "paretod_service.launcher")
# Windows runs a batch file through cmd.exe, which acts on these even within an argument.
_ACTIVE_IN_BATCH = re.compile(r'[&|<>^%!"\r\n]')


class StopWorking(BaseException):
    """Its arguments are a field and a cause.

    It is not an Exception, which would count as the design's failure and use up the run.
    """


class Ended(NamedTuple):
    """The end of what a program printed. `fault` says how it failed, and is empty if it did not."""

    stdout: str
    stderr: str
    fault: str


class Processes:
    """`root` holds the designs' folders. Those that are not kept go when this closes, or we die."""

    def __init__(self, root: Path, timeout: float) -> None:
        self.closed = False
        self._root, self._timeout = root, timeout
        self._lock, self._writing = threading.Lock(), threading.Lock()
        self._ids = itertools.count()
        self._waiting: dict[int, Future[dict[str, Any] | None]] | None = {}
        self._launcher = subprocess.Popen(
            [*_LAUNCHER, str(root), repr(timeout)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=users_environment(),
            encoding="utf-8",
            close_fds=False,  # Python then needs no fork, which gRPC's handlers may abort.
        )
        threading.Thread(target=self._take_answers, name="launcher", daemon=True).start()

    def run(
        self, command: Sequence[str], line: str, folder: Path | None, settings: Mapping[str, str]
    ) -> Ended:
        """Waits for the program, which has `line` on stdin and `settings` in its environment."""
        job = {"command": command, "line": line, "cwd": folder and str(folder)}
        if (answer := self._ask(job | {"settings": settings})) is None:
            if self.closed:
                raise EvaluationError("the worker is stopping")
            raise StopWorking(command[0], "the process that starts it was killed; start again")
        if "error" in answer:
            cause = (
                f"cannot be started: {answer['error']}; a script needs a first line, such as "
                "#!/bin/sh, that names an installed interpreter and has a Unix line end"
            )
            raise StopWorking(command[0], cause)
        status = answer["status"]
        if answer["timed_out"]:
            fault = f"was killed after {number(self._timeout)} s (--timeout)"
        elif status < 0:
            fault = f"died of signal {-status} ({signal.strsignal(-status)})"
        else:
            fault = f"exited with status {status}" if status else ""
        return Ended(answer["stdout"], answer["stderr"], fault)

    def close(self) -> None:
        self.closed = True
        assert self._launcher.stdin
        with self._writing, contextlib.suppress(OSError):
            self._launcher.stdin.close()
        if self._launcher.wait():  # It was killed before it could do this.
            from paretod_service.launcher.tree import end_processes

            end_processes(self._root, set())
            remove_folders(self._root)

    def _ask(self, job: Mapping[str, object]) -> dict[str, Any] | None:
        """None if the launcher ends first."""
        with self._lock:
            if self._waiting is None:
                return None
            answer = self._waiting[job_id := next(self._ids)] = Future()
        with self._writing, contextlib.suppress(OSError, ValueError):  # The pipe is closed.
            print(json.dumps({"id": job_id, **job}), file=self._launcher.stdin, flush=True)
        return answer.result()

    def _take_answers(self) -> None:
        assert self._launcher.stdout and self._waiting is not None
        waiting = self._waiting
        with self._launcher.stdout as lines:
            for line in lines:
                # Anything else is cut short, or was printed by Python's own start-up.
                if line.startswith('{"id"') and line.endswith("\n"):
                    answer = json.loads(line)
                    waiting.pop(answer["id"]).set_result(answer)
        with self._lock:
            self._waiting = None
        for unanswered in waiting.values():
            unanswered.set_result(None)


def check_arguments(program: str, given: Sequence[str], filled: Sequence[str]) -> None:
    """An option's name must not become a command. `filled` has the design's values in it."""
    if sys.platform == "win32" and program.lower().endswith((".bat", ".cmd")):
        for before, after in zip(given, filled, strict=True):
            if _ACTIVE_IN_BATCH.findall(after) != _ACTIVE_IN_BATCH.findall(before):
                cause = (
                    f"cmd.exe would act on {quoted(after)}; put that value in a file of the case"
                )
                raise StopWorking(program, cause)
